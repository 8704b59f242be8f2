// Stops and depots. Every stop is a painted dot; those with room get a numbered marker on top.

const ALWAYS_NUMBERED = 60;
const MAX_NUMBERED_IN_SIGHT = 600;
const MAX_DOTS_IN_A_TILE = 10000;
const UNSERVED_COLOUR = "#d92d20";

function badge(place) {
  if (place.role) return make(`span.badge.${place.role}`);
  if (!place.agent) return make("span.badge.unserved", "!");
  return tinted(make("span.badge.stop", place.order), place.agent.colour);
}

function describe(place, { timeOfDay, stop }, controls) {
  const facts = place.name && place.name !== place.id ? [["Id", place.id]] : [];
  if (place.time) facts.push(timeOfDay ? ["Arrives at", place.time] : ["Arrives after", `${place.time} h`]);
  const role = { depot: "Depot", centre: "Centre", end: "End of route" }[place.role];
  const about = role ?? (place.agent ? `${place.agent.name}, ${stop} ${place.order}` : "Not served");
  return make(
    "div.card",
    make("div.heading", badge(place), make("div", make("strong.name", place.title), make("small", about))),
    place.reason && make("p.reason", place.reason),
    controls,
    factList([...facts, ...(place.facts ?? [])]),
  );
}

// `controlsFor(place)` adds to a popup, and `onMarker(element, place)` sees each marker.
function drawStops(map, plan, { controlsFor, onMarker }) {
  const stops = plan.places.filter((place) => !place.role);
  const depots = plan.places.filter((place) => place.role);
  const markers = new Map();
  let [focus, numbered] = [null, true];
  const isShown = (place) => !place.agent || place.agent.shown;
  const isPale = (place) => focus && place.agent && place.agent !== focus;

  // Opens one popup for all that lie at a place, since they hide each other.
  function open(place) {
    const here = plan.places.filter((p) => p !== place && p.x === place.x && p.y === place.y);
    const cards = [place, ...here.slice(0, 50)].map((each) => describe(each, plan, controlsFor?.(each)));
    const options = { maxHeight: 280, minWidth: 170, offset: [0, -4], className: "georoute" };
    map.openPopup(make("div", cards), place.latLng, options);
  }

  function markerFor(place) {
    const size = place.role ? 30 : 22;
    const kind = place.role ?? (place.agent ? "stop" : "unserved");
    const icon = L.divIcon({
      html: badge(place),
      className: `georoute pin ${kind}-marker`,
      iconSize: [size, size],
      iconAnchor: [size / 2 - 17 * Math.min(place.stacked, 8), size / 2],
    });
    const zIndexOffset = place.role ? 2000 : place.agent ? 0 : 1000;
    const marker = L.marker(place.latLng, { icon, zIndexOffset, riseOnHover: true });
    marker.on("add", () => {
      marker.getElement().setAttribute("aria-label", place.title);
      onMarker?.(marker.getElement(), place);
    });
    marker.bindTooltip(() => make("span.name", place.title), { direction: "top", offset: [0, -12] });
    return marker.on("click", () => open(place)).addTo(map);
  }

  const dots = paintedLayer("georoute-stops", 200, (pen, view, zoom) => {
    const inView = stops.filter((stop) => view.holds(stop.x, stop.y) && isShown(stop));
    const isDense = inView.length > MAX_DOTS_IN_A_TILE;
    const radius = isDense ? 1 : inView.length > 1200 ? 2 : zoom < 13 ? 2.9 : 3.6;
    const at = (x, y) => [x * view.scale - view.left, y * view.scale - view.top];
    for (const stop of inView) {
      if (isDense && stop.agent) continue; // It would only thicken its route.
      pen.globalAlpha = isPale(stop) ? 0.2 : 1;
      pen.fillStyle = pen.strokeStyle = stop.agent?.colour ?? UNSERVED_COLOUR;
      if (stop.agent && zoom >= 15) {
        pen.beginPath(); // The step from the street to the stop.
        pen.moveTo(...at(stop.x, stop.y));
        pen.lineTo(...at(stop.streetX, stop.streetY));
        pen.setLineDash([1, 3]);
        pen.stroke();
        pen.setLineDash([]);
      }
      pen.beginPath();
      pen.arc(...at(stop.x, stop.y), radius, 0, 2 * Math.PI);
      pen.fill();
      pen.strokeStyle = "#fff";
      if (radius > 2) pen.stroke();
    }
  }).addTo(map);

  const depotMarkers = depots.map(markerFor);

  function spaced(places, gap, { scale }) {
    const claim = spacing(gap);
    const fits = (place) => claim(place.x * scale + 21 * place.stacked, place.y * scale);
    depots.forEach(fits);
    return places.filter(fits);
  }

  // Where the numbers would bury the routes, only a sample of them shows.
  function withRoom(inSight, view) {
    const unserved = inSight.filter((stop) => !stop.agent);
    const marked = unserved.length <= ALWAYS_NUMBERED ? unserved : spaced(unserved, 40, view);
    const served = inSight.filter((stop) => stop.agent);
    if (!numbered || served.length > MAX_NUMBERED_IN_SIGHT) return marked;
    const close = spaced(served, 21, view);
    const roomy = close.length >= 0.66 * served.length;
    return [...marked, ...(roomy ? close : spaced(served, served.length > 150 ? 64 : 36, view))];
  }

  return {
    open,
    remove() {
      for (const layer of [dots, ...depotMarkers, ...markers.values()]) layer.remove();
    },
    // Opens the dot under a click, if there is one.
    openAt(latLng) {
      const scale = 256 * 2 ** map.getZoom();
      const { x, y } = map.project(latLng);
      let [nearest, least] = [null, 12];
      for (const stop of stops) {
        const away = Math.hypot(stop.x * scale - x, stop.y * scale - y);
        if (away < least && isShown(stop)) [nearest, least] = [stop, away];
      }
      if (nearest) open(nearest);
      return Boolean(nearest);
    },
    repaint(newFocus, newNumbered) {
      [focus, numbered] = [newFocus, newNumbered];
      dots.redraw();
    },
    // Chooses the markers anew, and returns how many stops are in sight.
    refresh() {
      const view = viewOf(map, 20);
      const active = stops.filter((stop) => isShown(stop) && !isPale(stop));
      const inSight = active.filter((stop) => view.holds(stop.x, stop.y));
      const few = numbered && stops.length <= ALWAYS_NUMBERED;
      const wanted = new Set(few ? active : withRoom(inSight, view));
      for (const [stop, marker] of markers) {
        if (!wanted.has(stop)) {
          marker.remove();
          markers.delete(stop);
        }
      }
      for (const stop of wanted) if (!markers.has(stop)) markers.set(stop, markerFor(stop));
      return inSight.length;
    },
  };
}
