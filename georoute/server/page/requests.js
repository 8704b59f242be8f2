// Calls to the server. A refusal becomes an Error with the server's own words.

const POLL_S = 0.25;

async function fetched(method, path, body) {
  const isFile = body instanceof Blob;
  const headers = body && !isFile ? { "Content-Type": "application/json" } : {};
  let reply;
  try {
    reply = await fetch(path, { method, headers, body: isFile ? body : JSON.stringify(body) });
  } catch {
    throw new Error("The server does not answer. Start georoute serve again; your saved plans are safe.");
  }
  if (reply.ok) return reply;
  const refusal = await reply.json().catch(() => ({}));
  const message = refusal.error?.replace(/^options\.(\w+):/gm, (_, name) => `${optionTitle(name)}:`);
  throw new Error(message ?? `The server answered ${reply.status}. Try again.`);
}

async function ask(method, path, body) {
  return (await fetched(method, path, body)).json();
}

function planPath(name, ...steps) {
  return ["api/plans", ...[name, ...steps].map(encodeURIComponent)].join("/");
}

// Returns the file's name on the server.
async function upload(file) {
  const most = app.choices.maxUploadMb;
  if (file.size > most * 1e6) {
    throw new Error(`${file.name} is over the limit of ${most} MB. Start georoute serve with it as NETWORK.`);
  }
  return (await ask("PUT", `api/uploads/${encodeURIComponent(file.name)}`, file)).file;
}

async function download(path) {
  const reply = await fetched("GET", path);
  const name = decodeURIComponent(reply.headers.get("Content-Disposition").split("''")[1]);
  const href = URL.createObjectURL(await reply.blob());
  Object.assign(make("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

// Tells `onProgress` of a job until it ends, and returns its last state.
async function follow(job, onProgress) {
  while (["waiting", "running"].includes(job.state)) {
    onProgress(job);
    job = await ask("GET", `api/jobs/${job.id}?wait=${POLL_S}`);
  }
  if (job.error) throw new Error(job.error);
  return job;
}
