// Reads the plan from the page, and ties the map to the panel.

const PANES = { streets: 210, layers: 340, routes: 350, stops: 360 };

function readData(id) {
  return JSON.parse(document.getElementById(id).textContent);
}

// Links places, trips and agents to each other, in place of their indices.
function readPlan() {
  const plan = readData("georoute-plan");
  const { xs, ys } = unpackPoints(plan.points, 6);
  const heights = new Map();
  plan.places.forEach((place, i) => {
    place.x = xs[i];
    place.y = ys[i];
    place.latLng = latLngOf(xs[i], ys[i]);
    place.title = place.name ?? place.id;
  });
  for (const place of [...plan.places].sort((a, b) => !a.role - !b.role)) {
    const spot = `${place.x},${place.y}`;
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

function extraLayer({ name, features, colour, dashed, filled }) {
  const pane = "georoute-layers";
  const style = { pane, color: colour, weight: 1.5, dashArray: dashed ? "5 5" : null };
  return L.geoJSON(features, {
    pane,
    style: ({ geometry }) =>
      geometry.type.includes("Line") ? { ...style, weight: 4 } : { ...style, fill: filled, fillOpacity: 0.14 },
    pointToLayer: (_, latLng) => L.circleMarker(latLng, { pane, radius: 7 }),
    onEachFeature({ properties }, layer) {
      const facts = Object.entries(properties ?? {}).map(([key, value]) => [key, String(value ?? "")]);
      layer.bindPopup(() => make("div.card", make("strong", name), factList(facts)), { className: "georoute" });
    },
  });
}

// A credit as HTML. OpenStreetMap asks that its name link to its licence.
function credit(text) {
  const link = '<a href="https://www.openstreetmap.org/copyright" target="_blank" rel="noopener">OpenStreetMap</a>';
  return make("span", text).innerHTML.replace("OpenStreetMap", link);
}

function switchableLayers(map, plan) {
  const streets = readData("georoute-streets");
  const attribution = credit(plan.tiles.credit);
  const options = { maxNativeZoom: 19, maxZoom: 20, opacity: 0.6, referrerPolicy: "origin", attribution };
  const tiles = L.tileLayer(plan.tiles.url, options);
  const layers = [
    ...plan.layers.map((layer) => ({ ...layer, layer: extraLayer(layer) })),
    ...(streets ? [{ name: "Streets", shown: true, layer: streetLayer(streets) }] : []),
    { name: "Background map (online)", shown: plan.tiles.shown, layer: tiles },
  ];
  for (const entry of layers) {
    entry.set = (shown) => setShown(map, entry.layer, shown);
    entry.set(entry.shown);
  }
  return layers;
}

function show(map) {
  const plan = readPlan();
  let [focus, numbered] = [null, true];
  map.getContainer().classList.add("georoute-map");
  for (const [name, z] of Object.entries(PANES)) map.createPane(`georoute-${name}`).style.zIndex = z;
  map.getPane("georoute-stops").style.pointerEvents = "none";
  map.invalidateSize();

  const routes = drawRoutes(map, plan.agents, (agent, event) => {
    L.DomEvent.stopPropagation(event);
    if (!stops.openAt(event.latlng)) setFocus(agent === focus ? null : agent);
  });
  const everything = boundsOf(plan);
  const fit = (bounds) => map.fitBounds(bounds, { padding: [28, 28], maxZoom: 18, animate: false });
  fit(everything);
  const stops = drawStops(map, plan);
  const refresh = () => routes.refresh(focus, stops.refresh());

  function setFocus(agent) {
    focus = agent;
    routes.restack(focus);
    stops.repaint(focus, numbered);
    panel.refresh(focus);
    refresh();
  }

  function slide(open) {
    document.body.classList.toggle("georoute-open", open);
    map.invalidateSize({ animate: false });
  }

  const numbers = { name: "Stop numbers", shown: true, set: (on) => ((numbered = on), setFocus(focus)) };
  const panel = buildPanel(plan, {
    layers: [numbers, ...switchableLayers(map, plan)],
    slide: () => slide(),
    show(agents, shown) {
      for (const agent of agents) agent.shown = shown;
      setFocus(focus?.shown ? focus : null);
    },
    focus(agent) {
      agent.shown = true;
      setFocus(agent === focus ? null : agent);
      fit(focus ? focus.bounds : everything);
    },
    visit(place) {
      map.setView(place.latLng, Math.max(map.getZoom(), 16), { animate: false });
      stops.open(place);
    },
  });
  document.body.append(panel.element);

  L.control.zoom({ position: "topright" }).addTo(map);
  L.control.scale({ imperial: false, position: "topleft" }).addTo(map);
  map.attributionControl.setPrefix("Leaflet").addAttribution(credit(plan.attribution));
  map.on("moveend", refresh);
  map.on("click", ({ latlng }) => stops.openAt(latlng) || (focus && setFocus(null)));
  setFocus(null);
  window.georoute.map = map;
}

window.georoute = { show };
