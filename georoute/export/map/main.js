// map.html: reads the plan from the page, and ties the map to the panel.

function readData(id) {
  return JSON.parse(document.getElementById(id).textContent);
}

function show(map) {
  const [plan, streets] = [linked(readData("georoute-plan")), readData("georoute-streets")];
  prepareMap(map);
  const drawn = drawPlan(map, plan, { onFocus: (agent) => panel.refresh(agent) });
  const layers = switchable(map, [
    ...plan.layers.map((layer) => ({ ...layer, layer: extraLayer(layer) })),
    ...(streets ? [{ name: "Streets", shown: true, layer: streetLayer(streets) }] : []),
    { name: "Background map (online)", shown: plan.tiles.shown, layer: tileLayer(plan.tiles) },
  ]);
  const panel = buildPanel(plan, {
    layers: [drawn.numbers, ...layers],
    slide() {
      document.body.classList.toggle("georoute-open");
      map.invalidateSize({ animate: false });
    },
    show(agents, shown) {
      for (const agent of agents) agent.shown = shown;
      drawn.setFocus(drawn.focus?.shown ? drawn.focus : null);
    },
    focus(agent) {
      agent.shown = true;
      drawn.setFocus(agent === drawn.focus ? null : agent);
      fit(map, (drawn.focus ?? drawn).bounds);
    },
    visit: drawn.visit,
  });
  document.body.append(panel.element);
  map.attributionControl.addAttribution(credit(plan.attribution));
  drawn.setFocus(null);
  window.georoute.map = map;
}

window.georoute = { show };
