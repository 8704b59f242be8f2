// The planner's small parts: icons, buttons, messages, menus and dialogs.

const ICONS = {
  logo: "M5 18h9a3 3 0 0 0 0-6h-4a3 3 0 0 1 0-6h9",
  undo: "M9 5 4 10l5 5M4 10h10a5 5 0 0 1 0 10h-3",
  redo: "m15 5 5 5-5 5M20 10H10a5 5 0 0 0 0 10h3",
  plus: "M12 5v14M5 12h14",
  close: "M6 6l12 12M18 6 6 18",
  folder: "M3 6h6l2 2h10v11H3z",
  file: "M6 3h8l5 5v13H6zM14 3v5h5",
  upload: "M12 16V4M7 9l5-5 5 5M4 16v4h16v-4",
  download: "M12 4v12M7 11l5 5 5-5M4 17v3h16v-3",
  depot: "M3 11l9-8 9 8M6 9v11h12V9M10 20v-6h4v6",
  stop: "M12 21s7-6 7-11a7 7 0 0 0-14 0c0 5 7 11 7 11zM12 8a2 2 0 1 0 0 4 2 2 0 0 0 0-4",
  barrier: "M12 3a9 9 0 1 0 0 18 9 9 0 0 0 0-18M7.5 12h9",
  zone: "M12 3a9 9 0 1 0 0 18 9 9 0 0 0 0-18M6 6l12 12",
  area: "M4 9l8-6 9 5-3 12H7z",
  van: "M2 6h12v10H2zM14 9h5l3 4v3h-8M6 16a2 2 0 1 0 .1 0M18 16a2 2 0 1 0 .1 0",
  streets: "M3 8h18M3 16h18M8 3v18M16 3v18",
  drone: "M8 8l8 8M16 8l-8 8M6 3a3 3 0 1 0 .1 0M18 3a3 3 0 1 0 .1 0M6 15a3 3 0 1 0 .1 0M18 15a3 3 0 1 0 .1 0",
  survey: "M4 20V6a2 2 0 0 1 4 0v12a2 2 0 0 0 4 0V6a2 2 0 0 1 4 0v12a2 2 0 0 0 4 0V4",
  locked: "M5 11h14v10H5zM8 11V7a4 4 0 0 1 8 0v4",
  unlocked: "M5 11h14v10H5zM8 11V7a4 4 0 0 1 7.5-2",
  grip: "M9 6v.1M15 6v.1M9 12v.1M15 12v.1M9 18v.1M15 18v.1",
  chevron: "m9 6 6 6-6 6",
  back: "m15 6-6 6 6 6",
  layers: "m12 3 10 5-10 5L2 8zM2 13l10 5 10-5",
  target: "M12 6a6 6 0 1 0 0 12 6 6 0 0 0 0-12M12 2v5M12 17v5M2 12h5M17 12h5",
};
const TOAST_MS = 7000;

function icon(name) {
  const [svg, path] = ["svg", "path"].map((tag) => document.createElementNS("http://www.w3.org/2000/svg", tag));
  path.setAttribute("d", ICONS[name]);
  svg.append(path);
  return attributed(svg, { viewBox: "0 0 24 24", class: `icon ${name}-icon`, "aria-hidden": true });
}

function attributed(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return element;
}

function on(element, event, listener) {
  element.addEventListener(event, listener);
  return element;
}

function iconButton(name, label, onClick, disabled = false) {
  const element = attributed(button(".tool", onClick, icon(name)), { "aria-label": label, title: label });
  return Object.assign(element, { disabled });
}

function counted(number, noun) {
  const plural = noun.endsWith("ch") ? `${noun}es` : `${noun}s`;
  return `${number.toLocaleString("en")} ${number === 1 ? noun : plural}`;
}

function baseName(file) {
  return file.split("/").at(-1);
}

// `kind` is "fault", "warning" or "note".
function notice(kind, ...lines) {
  const texts = lines.flat().filter(Boolean);
  const box = make(`div.notice.${kind}`, texts.map((line) => (line instanceof Node ? line : make("p", line))));
  return texts.length ? attributed(box, { role: kind === "fault" ? "alert" : "note" }) : null;
}

function toast(message, kind = "note") {
  const holder = document.getElementById("toast");
  const box = make(`div.${kind}`, make("span", message), iconButton("close", "Dismiss", () => box.remove()));
  holder.replaceChildren(box);
  if (kind === "note") setTimeout(() => box.remove(), TOAST_MS);
}

// Runs something that the server may refuse, and shows why it did.
async function attempt(work) {
  try {
    return await work();
  } catch (error) {
    toast(error.message, "fault");
  }
}

// A fold that stays as the user left it when the panel is drawn again.
const openFolds = new Map();
function fold(title, open, ...children) {
  const key = title.replace(/ \(.*/, "");
  const element = folded(title, openFolds.get(key) ?? open, ...children);
  on(element.firstChild, "click", () => openFolds.set(key, !element.open));
  return element;
}

function dialog(title, ...children) {
  const box = attributed(make("dialog.georoute"), { "aria-label": title });
  const content = make("div.content", ...children);
  box.append(make("header", make("h2", title), iconButton("close", "Close", () => box.close())), content);
  on(box, "close", () => box.remove());
  on(box, "mousedown", ({ target }) => target === box && box.close());
  document.body.append(box);
  box.showModal();
  return Object.assign(box, { fill: (...parts) => content.replaceChildren(...parts.flat().filter(Boolean)) });
}

function chooseFile(onFile) {
  const input = Object.assign(make("input"), { type: "file" });
  on(input, "change", () => input.files[0] && attempt(() => onFile(input.files[0]))).click();
}

function acceptsFiles(element, onFile) {
  on(element, "dragover", (event) => (event.preventDefault(), element.classList.add("dropping")));
  on(element, "dragleave", () => element.classList.remove("dropping"));
  return on(element, "drop", async (event) => {
    event.preventDefault();
    event.stopPropagation();
    for (const each of document.querySelectorAll(".dropping")) each.classList.remove("dropping");
    for (const file of [...event.dataTransfer.files]) await attempt(() => onFile(file));
  });
}

function dropZone(title, formats, onFile) {
  const text = make("span", make("b", title), make("small", formats));
  return acceptsFiles(button(".drop", () => chooseFile(onFile), icon("upload"), text), onFile);
}

// `choices` are pairs of a value and its words.
function selector(choices, value, onChange) {
  const select = make("select", choices.map(([key, text]) => Object.assign(make("option", text), { value: key })));
  select.value = value ?? "";
  return on(select, "change", () => onChange(select.value));
}
