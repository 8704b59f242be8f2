// What lies under and over the routes, each with a switch: zones, streets and tiles.

function extraLayer({ name, features, colour, dashed, filled }) {
  const pane = "georoute-layers";
  const style = { pane, color: colour, weight: 1.5, dashArray: dashed ? "5 5" : null };
  return L.geoJSON(features, {
    pane,
    style: ({ geometry, colour: color = colour }) =>
      geometry.type.includes("Line") ? { ...style, weight: 4 } : { ...style, color, fill: filled, fillOpacity: 0.14 },
    pointToLayer: (_, latLng) => L.circleMarker(latLng, { pane, radius: 7 }),
    onEachFeature({ properties }, layer) {
      const facts = Object.entries(properties ?? {}).map(([key, value]) => [key, String(value ?? "")]);
      layer.options.interactive = facts.length > 0;
      layer.bindPopup(() => make("div.card", make("strong", name), factList(facts)), { className: "georoute" });
    },
  });
}

// A credit as HTML. OpenStreetMap asks that its name link to its licence.
function credit(text) {
  const link = '<a href="https://www.openstreetmap.org/copyright" target="_blank" rel="noopener">OpenStreetMap</a>';
  return make("span", text).innerHTML.replace("OpenStreetMap", link);
}

function tileLayer({ url, credit: owed }) {
  const options = { maxNativeZoom: 19, maxZoom: 20, opacity: 0.6, referrerPolicy: "origin" };
  return L.tileLayer(url, { ...options, attribution: credit(owed) });
}

// Shows each entry's layer if it is `shown`, and gives the entry a way to `set` that.
function switchable(map, entries) {
  for (const entry of entries) {
    entry.set = (shown) => setShown(map, entry.layer, (entry.shown = shown));
    entry.set(entry.shown);
  }
  return entries;
}
