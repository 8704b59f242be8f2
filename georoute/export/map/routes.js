// Each agent's lines, and arrows along the part of them that is in sight.

const MAX_POINTS_AS_SVG = 100000;
const ARROW_EVERY = 80;

function drawRoutes(map, agents, onPick) {
  const points = agents.flatMap((a) => a.trips).reduce((sum, trip) => sum + trip.line.count, 0);
  const crowded = points > MAX_POINTS_AS_SVG;
  const renderer = (crowded ? L.canvas : L.svg)({ pane: "georoute-routes", padding: 0.3 });

  // Supply routes lie over the local ones, as dashes in a pale band.
  const stacked = [...agents].sort((a, b) => a.level - b.level);
  for (const agent of stacked) {
    const common = { renderer, color: agent.colour, interactive: false };
    const paths = agent.trips.map(({ line }) => Array.from(line.xs, (x, i) => latLngOf(x, line.ys[i])));
    agent.casing = L.polyline(paths, { ...common, color: agent.level ? agent.colour : "#fff" });
    agent.lines = paths.map((path, trip) => {
      const line = L.polyline(path, { ...common, interactive: true, className: "route" });
      const name = paths.length > 1 ? `${agent.name}, trip ${trip + 1}` : agent.name;
      line.bindTooltip(() => make("span", `${name} · ${agent.trips[trip].summary}`), { sticky: true });
      return line.on("click", (event) => onPick(agent, event));
    });
    agent.arrows = L.polygon([], {
      ...common,
      className: "arrows",
      color: "#fff",
      weight: 1,
      fillColor: agent.colour,
      fillOpacity: 1,
      smoothFactor: 0,
    });
    agent.bounds = agent.casing.getBounds();
    agent.layers = [...(crowded && !agent.level ? [] : [agent.casing]), ...agent.lines, agent.arrows];
  }

  function arrowsOf(agent, view, claim) {
    const arrows = [];
    const size = (agent.level ? 8 : 6.5) / view.scale;
    const every = ARROW_EVERY / view.scale;
    for (const { line: { xs, ys, count } } of agent.trips) {
      for (let i = 1, ahead = every / 2; i < count; i++) {
        const [dx, dy] = [xs[i] - xs[i - 1], ys[i] - ys[i - 1]];
        const length = Math.hypot(dx, dy);
        for (; ahead < length; ahead += every) {
          const [x, y] = [xs[i - 1] + (dx * ahead) / length, ys[i - 1] + (dy * ahead) / length];
          if (!view.holds(x, y) || !claim(x * view.scale, y * view.scale)) continue;
          // Aim along the last few pixels: one segment may be far too short to see.
          let behind = i - 1;
          while (behind > Math.max(0, i - 30) && Math.hypot(x - xs[behind], y - ys[behind]) < size / 2) behind--;
          const angle = Math.atan2(y - ys[behind], x - xs[behind]);
          const [u, v] = [Math.cos(angle) * size, Math.sin(angle) * size];
          const corners = [[1, 0], [-0.8, 0.85], [-0.35, 0], [-0.8, -0.85]];
          arrows.push([corners.map(([a, b]) => latLngOf(x + a * u - b * v, y + a * v + b * u))]);
        }
        ahead -= length;
      }
    }
    return arrows;
  }

  return {
    remove() {
      for (const layer of [...stacked.flatMap((agent) => agent.layers), renderer]) layer.remove();
    },
    // Shows the agents that are switched on, with the one in focus on top and the others pale.
    restack(focus) {
      for (const agent of [...stacked.filter((a) => a !== focus), ...(focus ? [focus] : [])]) {
        for (const layer of agent.layers) {
          setShown(map, layer, agent.shown);
          if (agent.shown) layer.bringToFront();
        }
      }
      if (!focus) for (const agent of stacked) if (agent.shown) agent.arrows.bringToFront();
    },
    refresh(focus, stopsInSight) {
      const view = viewOf(map, 40);
      const claim = spacing(46);
      const dense = stopsInSight > 3000;
      const weight = dense ? 1.3 : stopsInSight > 200 ? 2.2 : 3.2;
      for (const agent of stacked.filter((a) => a.shown).reverse()) {
        const pale = focus && agent !== focus;
        const opacity = pale ? 0.18 : 1;
        const band = { weight: weight + 9, opacity: 0.16 * opacity };
        agent.casing.setStyle(agent.level ? band : { weight: weight + 2, opacity: pale || dense ? 0 : 0.9 });
        const dashes = agent.level ? { dashArray: "9 7", lineCap: "butt" } : {};
        for (const line of agent.lines) line.setStyle({ weight, opacity, ...dashes });
        agent.arrows.setLatLngs(pale || dense ? [] : arrowsOf(agent, view, claim));
      }
    },
  };
}
