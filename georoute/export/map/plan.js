// A plan on a map: its routes and stops, and which agent is in focus.

const PANES = { streets: 210, layers: 340, routes: 350, stops: 360 };

function prepareMap(map) {
  map.getContainer().classList.add("georoute-map");
  for (const [name, z] of Object.entries(PANES)) map.createPane(`georoute-${name}`).style.zIndex = z;
  map.getPane("georoute-stops").style.pointerEvents = "none";
  map.invalidateSize();
  L.control.zoom({ position: "topright" }).addTo(map);
  L.control.scale({ imperial: false, position: "topleft" }).addTo(map);
  map.attributionControl.setPrefix("Leaflet");
}

function fit(map, bounds) {
  map.fitBounds(bounds, { padding: [28, 28], maxZoom: 18, animate: false });
}

// Links places, trips and agents to each other, in place of their indices.
function linked(plan) {
  const { xs, ys } = unpackPoints(plan.points, 6);
  const heights = new Map();
  plan.places.forEach((place, i) => {
    place.x = xs[i];
    place.y = ys[i];
    place.latLng = latLngOf(xs[i], ys[i]);
    place.title = place.name ?? place.id;
  });
  for (const place of [...plan.places].sort((a, b) => !a.role - !b.role)) {
    const spot = `${place.x},${place.y},${place.day}`;
    place.stacked = heights.get(spot) ?? 0;
    heights.set(spot, place.stacked + 1);
  }
  for (const agent of plan.agents) {
    Object.assign(agent, { shown: agent.trips.length > 0, calls: 0 });
    for (const trip of agent.trips) {
      trip.line = unpackPoints(trip.line, 6);
      trip.places = trip.places.map((index) => plan.places[index]);
      trip.places.forEach((place, i) => {
        if (agent.level && place.role === "depot") agent.calls++;
        if (place.role) return;
        const [streetX, streetY] = [trip.line.xs[trip.vertices[i]], trip.line.ys[trip.vertices[i]]];
        Object.assign(place, { agent, order: ++agent.calls, time: trip.times[i], streetX, streetY });
      });
    }
  }
  return plan;
}

// The routes and their stops. One that is not served counts only if near: it may be a typing slip.
function boundsOf(plan) {
  const bounds = L.latLngBounds([]);
  for (const agent of plan.agents) if (agent.trips.length) bounds.extend(agent.bounds);
  const near = bounds.isValid() && bounds.pad(0.3);
  for (const place of plan.places) {
    if (!near || place.agent || near.contains(place.latLng)) bounds.extend(place.latLng);
  }
  return bounds.isValid() ? bounds : L.latLngBounds([[-60, -170], [70, 170]]);
}

// `hooks` may have onFocus(agent), isBusy(), and what `drawStops` takes.
function drawPlan(map, plan, hooks) {
  const routes = drawRoutes(map, plan.agents, (agent, event) => {
    if (hooks.isBusy?.()) return;
    L.DomEvent.stopPropagation(event);
    if (!stops.openAt(event.latlng)) drawn.setFocus(agent === drawn.focus ? null : agent);
  });
  const bounds = boundsOf(plan);
  if (!hooks.keepsView) fit(map, bounds);
  const stops = drawStops(map, plan, hooks);
  const events = {
    moveend: () => routes.refresh(drawn.focus, stops.refresh()),
    click: ({ latlng }) => hooks.isBusy?.() || stops.openAt(latlng) || (drawn.focus && drawn.setFocus(null)),
  };
  map.on(events);

  let numbered = true;
  const drawn = {
    bounds,
    focus: null,
    numbers: { name: "Stop numbers", shown: true, set: (on) => ((numbered = on), drawn.setFocus(drawn.focus)) },
    setFocus(agent) {
      drawn.focus = agent;
      routes.restack(agent);
      stops.repaint(agent, numbered);
      hooks.onFocus(agent);
      events.moveend();
    },
    visit(place) {
      map.setView(place.latLng, Math.max(map.getZoom(), 16), { animate: false });
      stops.open(place);
    },
    remove() {
      map.off(events).closePopup();
      routes.remove();
      stops.remove();
    },
  };
  return drawn;
}
