// The summary beside the map, or under it on a phone.

const ROWS_AT_ONCE = 300;
const MAX_UNFOLDED = 12;

function toggle(label, checked, onChange) {
  const box = Object.assign(make("input"), { type: "checkbox", checked });
  box.setAttribute("aria-label", label);
  box.addEventListener("change", () => onChange(box.checked));
  return box;
}

function button(selector, onClick, ...children) {
  const element = Object.assign(make(`button${selector}`, ...children), { type: "button" });
  element.addEventListener("click", onClick);
  return element;
}

// A list that grows on demand, so that thousands of rows cost nothing until they are wanted.
function longList(items, rowOf) {
  const list = make("div.list");
  function extend(from) {
    list.append(...items.slice(from, from + ROWS_AT_ONCE).map(rowOf));
    const left = items.length - from - ROWS_AT_ONCE;
    if (left <= 0) return;
    const more = button(".more", () => (more.remove(), extend(from + ROWS_AT_ONCE)), `${left} more`);
    list.append(more);
  }
  extend(0);
  return list;
}

function folded(title, open, ...children) {
  return Object.assign(make("details", make("summary", title), ...children), { open });
}

// Gives a way to draw each agent's bar. They share one scale: by time, a timeline of the fleet.
function agentBars(plan) {
  const used = plan.agents.filter((agent) => agent.trips.length);
  const spans = new Map(
    used.map((agent) => {
      let sum = 0;
      const spanOf = ({ span }) => (plan.timed ? span : [sum, (sum += span[1])]);
      return [agent, agent.trips.map(spanOf)];
    }),
  );
  const first = Math.min(...[...spans.values()].map((own) => own[0][0]));
  const range = Math.max(...[...spans.values()].map((own) => own.at(-1)[1])) - first || 1;

  return (agent) => {
    const parts = spans.get(agent).map(([start, end]) => {
      const part = make("i");
      part.style.left = `${(100 * (start - first)) / range}%`;
      part.style.width = `${(100 * (end - start)) / range}%`;
      return part;
    });
    return make("div.bar", parts);
  };
}

function headlines(plan) {
  return make("div.headlines", plan.headlines.map(([label, value]) => make("div", make("b", value), make("small", label))));
}

function layerSwitch({ name, shown, set, colour }) {
  return tinted(make("label.switch", toggle(name, shown, set), name), colour ?? "#475467");
}

function chart([caption, src]) {
  const figure = make("figure", Object.assign(make("img"), { src, alt: caption }), make("figcaption", caption));
  figure.addEventListener("click", () => figure.classList.toggle("enlarged"));
  return figure;
}

function buildPanel(plan, actions) {
  const bar = agentBars(plan);
  const rows = new Map();

  function placeRow(place, note, time) {
    const text = make("span.text", make("span.name", place.title), note && make("small", note));
    return button(".visit", () => actions.visit(place), badge(place), text, make("span.time", time));
  }

  function itinerary(agent) {
    return agent.trips.flatMap((trip, number) => [
      agent.trips.length > 1 && make("h3", `Trip ${number + 1} · ${trip.summary}`),
      factList(trip.facts),
      longList(trip.places.map((place, i) => [place, trip.times[i]]), ([place, time]) => placeRow(place, "", time)),
    ]);
  }

  function agentRows(agent) {
    const name = make("span.name", agent.name);
    if (!agent.trips.length) {
      const note = Object.assign(make("td", "unused"), { colSpan: 3 });
      return make("tbody.agent.unused", make("tr", make("td"), make("td", name), note));
    }
    const box = toggle(`Show ${agent.name}`, true, (shown) => actions.show([agent], shown));
    const figures = [agent.calls.toLocaleString("en"), agent.distance, agent.duration];
    const opener = make("button.opener", name);
    const line = make("tr.line", make("td", box), make("td", opener), figures.map((f) => make("td", f)));
    line.addEventListener("click", ({ target }) => target === box || actions.focus(agent));
    const details = make("div.itinerary");
    const under = Object.assign(make("td", bar(agent), details), { colSpan: 4 });
    const body = make(`tbody.agent.level-${agent.level}`, line, make("tr.under", make("td"), under));
    rows.set(agent, { body, box, details, opener });
    return tinted(body, agent.colour);
  }

  const groups = [];
  function table(title, counted, agents) {
    const active = agents.filter((agent) => agent.trips.length);
    const box = toggle(`Show all: ${title}`, true, (shown) => actions.show(active, shown));
    groups.push([box, active]);
    const headings = [box, title, counted, "Distance", "Time"].map((text) => make("th", text));
    return make("table", make("thead", make("tr", headings)), agents.map(agentRows));
  }

  const [local, supply] = [0, 1].map((level) => plan.agents.filter((a) => a.level === level));
  const unserved = plan.places.filter((place) => !place.role && !place.agent);
  const about = [factList(plan.figures), ...plan.notes.map((note) => make("p", note))].filter(Boolean);

  const header = make(
    "header",
    make("button.handle"),
    make("h1", plan.title),
    make("p", plan.subtitle),
    headlines(plan),
  );
  header.addEventListener("click", actions.slide);
  const body = make(
    "div.scroller",
    supply.length > 0 && table("Supply routes", "Depots", supply),
    table(supply.length ? "Local routes" : "Routes", plan.stopsHeading, local),
    unserved.length > 0 &&
      folded(
        `Not served (${unserved.length})`,
        unserved.length <= MAX_UNFOLDED,
        longList(unserved, (place) => placeRow(place, place.reason)),
      ),
    plan.pictures.length > 0 && folded("Charts", true, plan.pictures.map(chart)),
    folded("Layers", true, actions.layers.map(layerSwitch)),
    about.length > 0 && folded("About this plan", false, about),
  );

  return {
    element: make("aside.georoute.panel", header, body),
    refresh(focus) {
      for (const [agent, { body, box, details, opener }] of rows) {
        const opens = agent === focus && !body.classList.contains("open");
        box.checked = agent.shown;
        body.classList.toggle("off", !agent.shown);
        body.classList.toggle("open", agent === focus);
        opener.setAttribute("aria-expanded", agent === focus);
        if (agent !== focus) details.replaceChildren();
        if (opens) {
          details.append(...itinerary(agent).filter(Boolean));
          body.firstChild.scrollIntoView({ block: "nearest" });
        }
      }
      for (const [box, agents] of groups) {
        box.checked = agents.every((agent) => agent.shown);
        box.indeterminate = !box.checked && agents.some((agent) => agent.shown);
      }
    },
  };
}
