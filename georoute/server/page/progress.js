// A search in the panel's footer: how far it is, and ways to end it.

// Returns the job's last state. `start` gives its first.
async function runJob(start) {
  const [title, detail] = [make("b", "Starting"), make("span.soft")];
  const meter = attributed(make("progress"), { "aria-label": "Progress" });
  let job = null;
  const order = (method, step) => () => attempt(() => ask(method, `api/jobs/${job.id}${step}`));
  const stop = Object.assign(button(".action.primary", order("POST", "/stop"), "Stop and keep the best"), { disabled: true });
  const cancel = Object.assign(button(".action", order("DELETE", ""), "Cancel"), { disabled: true });
  app.sketcher.choose(null);
  app.progress = make("footer.progress", make("div.row", title, detail), meter, make("div.row", stop, cancel));
  render();
  try {
    return await follow(await start(), (state) => {
      job = state;
      const isStarting = !job.stage;
      title.textContent = isStarting ? "Waiting for its turn" : job.stage;
      detail.textContent = isStarting ? "A first run compiles, for up to a minute" : job.detail;
      if (job.share === null) meter.removeAttribute("value");
      else meter.value = job.share;
      [stop.disabled, cancel.disabled] = [job.stage !== "Searching", false];
    });
  } finally {
    app.progress = null;
    render();
  }
}
