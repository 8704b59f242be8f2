// Starts the planner, and goes between its two screens. The address names the plan that is open.

const app = {};

// With `isShown`, the change is in a field that has it already, and must keep the cursor.
function render(isShown = false) {
  const panel = document.getElementById("panel");
  for (const direction of ["undo", "redo"]) app[direction].disabled = Boolean(app.progress) || !app.screen.canGo(direction);
  if (isShown === true) return;
  const [scrolled, focused] = [panel.querySelector(".scroller")?.scrollTop, document.activeElement];
  const label = panel.contains(focused) && focused.getAttribute("aria-label");
  const typed = focused.matches("input:not([type=checkbox])") ? focused.value : null;
  focused.closest("#panel input")?.blur(); // What was being typed is entered first.
  const parts = app.screen.draw();
  while (app.bar.nextSibling) app.bar.nextSibling.remove();
  panel.append(...parts);
  app.back.hidden = app.screen === app.setup;
  const list = Object.assign(panel.querySelector(".scroller"), { scrollTop: scrolled });
  for (const element of [list, document.getElementById("tools")]) element.inert = Boolean(app.progress);
  const again = label && [...panel.querySelectorAll("[aria-label]")].find((each) => each.getAttribute("aria-label") === label);
  if (again) again.focus({ preventScroll: true });
  if (again && typed && again.type === "text") again.setSelectionRange(typed.length, typed.length);
}

function enter(screen, name) {
  app.sketcher.choose(null);
  app.screen?.leave();
  document.getElementById("toast").replaceChildren();
  document.querySelector(".scroller")?.remove();
  (app.screen = screen).enter();
  const hash = name ? `#${encodeURIComponent(name)}` : "";
  if (location.hash !== hash) history.pushState(null, "", hash || location.pathname);
  document.title = name ? `${name} · georoute` : "georoute";
  render();
}

async function openPlan(name, how = {}) {
  const [plan, streets] = await Promise.all([ask("GET", planPath(name)), ask("GET", planPath(name, "streets"))]);
  enter(new PlanScreen(plan, streets, how), name);
}

async function followAddress() {
  try {
    if (location.hash) await openPlan(decodeURIComponent(location.hash.slice(1)));
    else enter(app.setup);
  } catch (error) {
    enter(app.setup);
    toast(error.message, "fault");
  }
}

async function choosePlan() {
  const plans = await ask("GET", "api/plans");
  const row = ({ name, saved }) => {
    const time = new Date(1000 * saved).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
    return button(".saved", () => (box.close(), attempt(() => openPlan(name))), make("b.name.text", name), make("span.soft", time));
  };
  const box = dialog("Saved plans", plans.length ? longList(plans, row) : make("p.soft", "There are none yet. Each plan is saved as it is made."));
}

function topBar() {
  const idle = (work) => () => app.progress || attempt(work);
  app.undo = iconButton("undo", "Undo", () => app.screen.go("undo"));
  app.redo = iconButton("redo", "Redo", () => app.screen.go("redo"));
  app.back = button(".quiet", idle(() => enter(app.setup)), icon("back"), "Setup");
  const fresh = iconButton("plus", "New plan", idle(() => (enter(app.setup), app.setup.journal.clear())));
  const brand = make("span.brand", icon("logo"), "georoute");
  return make("nav", brand, app.back, make("span.text"), app.undo, app.redo, iconButton("folder", "Saved plans", idle(choosePlan)), fresh);
}

function onKey(event) {
  if (!(event.ctrlKey || event.metaKey) || event.target.closest("input:not([type=checkbox]), dialog")) return;
  const key = event.key.toLowerCase();
  if (key === "z" || key === "y") app[key === "y" || event.shiftKey ? "redo" : "undo"].click();
}

async function start() {
  const [choices, description] = await Promise.all([ask("GET", "api/choices"), ask("GET", "openapi.json")]);
  const map = L.map("map", choices.map).setView([30, 0], 2);
  prepareMap(map);
  Object.assign(app, { choices, map, schemas: description.components.schemas, bar: topBar() });
  Object.assign(app, { backdrop: new Backdrop(map, choices.tiles), sketcher: new Sketcher(map), setup: new SetupScreen() });
  document.getElementById("panel").append(app.bar);
  acceptsFiles(document.body, (file) => app.progress || app.screen.takeFile(file));
  on(document, "keydown", onKey);
  on(window, "popstate", followAddress);
  window.georoute = { map };
  await followAddress();
}

on(document, "DOMContentLoaded", () => attempt(start));
