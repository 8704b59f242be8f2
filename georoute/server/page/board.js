// The routes in the panel, stop by stop, and what can be done to one stop.

const ALL_OPEN_UP_TO = 60;

// `screen` is the PlanScreen that makes the changes.
function routeBoard(plan, screen) {
  const { locked, done, remove } = screen.changes;
  const bar = agentBars(plan);
  const lastNamed = new Map(plan.places.map((place) => [place.title, place]));
  const shared = new Set(plan.places.filter((place) => lastNamed.get(place.title) !== place).map(({ title }) => title));
  const isNameShared = (place) => shared.has(place.title);

  function stopRow(place, time) {
    const about = [isNameShared(place) && place.id, place.reason, place.hours, place.wait && `waits ${place.wait}`, place.late && "too late", remove.includes(place.id) && "to be removed"];
    const text = make("span.text", make("span.name", place.title), make("small", about.filter(Boolean).join(" · ")));
    const visit = button(".visit", () => screen.drawn.visit(place), badge(place), text, make("span.time", time));
    if (place.role) return make("div.stop-row.fixed", visit);
    const isDone = place.done || done.includes(place.id);
    const tick = place.agent && toggle(`Done: ${place.title}`, Boolean(isDone), () => screen.flip("done", place.id));
    if (tick) Object.assign(tick, { disabled: place.done, title: "Tick off as done" });
    const row = make("div.stop-row", make("span.grip", !isDone && icon("grip")), visit, tick);
    row.classList.toggle("done", Boolean(isDone));
    row.classList.toggle("late", Boolean(place.late));
    row.classList.toggle("removed", remove.includes(place.id));
    if (!isDone) draggable(row, place, screen);
    return Object.assign(row, { place });
  }

  function battery({ facts }) {
    const share = facts.find(([label]) => label === "Battery")?.[1];
    return share ? ` · ${share} battery` : "";
  }

  function itinerary(agent) {
    return agent.trips.flatMap((trip, number) => [
      (agent.trips.length > 1 || plan.flies) && make("h3", `${plan.flies ? "Sortie" : "Trip"} ${number + 1} · ${trip.summary}${battery(trip)}`),
      !plan.flies && factList(trip.facts),
      longList(trip.places.map((place, index) => [place, trip.times[index]]), (each) => stopRow(...each)),
    ]);
  }

  function card(agent) {
    const [isUsed, isLocked, isOpen] = [agent.trips.length > 0, locked.includes(agent.number), screen.isOpen(agent)];
    const figures = [counted(agent.calls, agent.level ? "depot" : plan.stop), agent.distance, agent.duration, agent.load && `load ${agent.load}`];
    const about = isUsed ? figures.filter(Boolean).join(" · ") : `Unused. Drop a ${plan.stop} here.`;
    const text = make("span.text", make("b.name", agent.name), make("small", about));
    const opener = attributed(button(".head", () => screen.toggleOpen(agent), icon("chevron"), text), { "aria-expanded": isOpen });
    const show = isUsed && iconButton("target", `Show only ${agent.name}`, () => screen.toggleFocus(agent));
    if (show) attributed(show, { "aria-pressed": agent === screen.drawn.focus });
    const lock = !agent.level && iconButton(isLocked ? "locked" : "unlocked", `Lock ${agent.name}`, () => screen.flip("locked", agent.number));
    if (lock) attributed(lock, { "aria-pressed": isLocked });
    const faults = notice("fault", agent.faults.map((fault) => fault.replace(`Agent ${agent.number}`, () => agent.name)));
    const element = make("article.route", make("div.row", opener, show, lock), isUsed && bar(agent), faults, isOpen && itinerary(agent));
    return Object.assign(tinted(attributed(element, { "aria-label": agent.name }), agent.colour), { agent });
  }

  const unserved = plan.places.filter((place) => !place.role && !place.agent);
  return [
    ...plan.agents.map(card),
    unserved.length > 0 && fold(`Not served (${unserved.length})`, true, longList(unserved, (place) => stopRow(place))),
  ];
}

// For a stop's popup: all that dragging does, for a keyboard too.
function stopControls(place, plan, screen) {
  if (place.role || place.done) return null;
  const others = plan.agents.filter((agent) => !agent.level && agent !== place.agent);
  const choices = [["", "Give to…"], ...others.map((agent) => [agent.number, agent.name])];
  const give = attributed(selector(choices, "", (number) => screen.move(place, Number(number))), { "aria-label": "Give to" });
  const route = place.agent?.trips.flatMap((trip) => trip.places).filter((each) => !each.role) ?? [];
  const shift = (label, side, step) => {
    const other = route[route.indexOf(place) + step];
    return other && !other.done && button(".action", () => screen.move(place, `${side}:${other.id}`), label);
  };
  const isRemoved = screen.changes.remove.includes(place.id);
  const remove = button(".action", () => (app.map.closePopup(), screen.flip("remove", place.id)), isRemoved ? "Keep" : "Remove");
  return make("div.controls", others.length > 0 && give, shift("Earlier", "before", -1), shift("Later", "after", 1), remove);
}
