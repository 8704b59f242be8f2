// What the user places and draws on the map, and the tools for that.

// A sketch has a list under each kind. An item is a list of [lat, lon]; a point's has one.
const SKETCH_KINDS = {
  depot: { icon: "depot", label: "Depot", flying: "Launch site", least: 1, hint: "Click the map to place it." },
  stops: { icon: "stop", label: "Stop", flying: "Site", least: 1, hint: "Click the map to add one after another." },
  area: { icon: "area", label: "Area", item: "Area", least: 3, colour: "#2563eb", hint: "Click each corner of the area." },
  avoid: { icon: "barrier", label: "Close a street", item: "Closure", least: 2, colour: "#d92d20", hint: "Click points along the street, or across it." },
  no_fly: { icon: "zone", label: "No-fly zone", item: "Zone", least: 3, colour: "#d92d20", hint: "Click each corner of the zone." },
};
const SAME_SPOT_PX = 10;

function blankSketch() {
  return Object.fromEntries(Object.keys(SKETCH_KINDS).map((kind) => [kind, []]));
}

// Saves the shapes of a kind as a file, so that the plan can name it. Returns a list of names.
async function savedShapes(sketch, kind) {
  const features = sketch[kind].map((points, index) => {
    const line = points.map(([lat, lon]) => [lon, lat]);
    const isLine = SKETCH_KINDS[kind].least < 3;
    const geometry = isLine ? { type: "LineString", coordinates: line } : { type: "Polygon", coordinates: [[...line, line[0]]] };
    return { type: "Feature", geometry, properties: { name: `${SKETCH_KINDS[kind].item} ${index + 1}` } };
  });
  const text = JSON.stringify({ type: "FeatureCollection", features });
  return features.length ? [await upload(new File([text], `drawn-${kind}.geojson`))] : [];
}

class Sketcher {
  #shown = L.layerGroup();
  #trail = L.layerGroup();
  #points = [];
  tool = null;
  kinds = [];

  constructor(map) {
    this.map = map;
    map.addLayer(this.#shown).addLayer(this.#trail);
    map.on("click", (event) => this.tool && this.#add(event));
    map.on("mousemove", ({ latlng }) => this.#points.length && this.#drawTrail(latlng));
    on(document, "keydown", ({ key, target }) => {
      if (!this.tool || target.matches("input, select")) return;
      if (key === "Escape") this.choose(null);
      if (key === "Enter" && this.#points.length) this.#finish();
    });
  }

  // `edit(change)` is to make a change to the sketch that can be undone.
  show(sketch, kinds, flies, edit) {
    Object.assign(this, { kinds, flies, edit });
    this.#shown.clearLayers();
    for (const kind of kinds) sketch[kind].forEach((points, index) => this.#drawItem(kind, index, points));
    if (this.tool && !kinds.includes(this.tool)) this.choose(null);
    this.#drawTools();
  }

  choose(tool) {
    [this.tool, this.#points] = [tool, []];
    this.#trail.clearLayers();
    this.map.closePopup().getContainer().classList.toggle("sketching", Boolean(tool));
    this.map.doubleClickZoom[tool ? "disable" : "enable"]();
    this.#drawTools();
  }

  #label(kind) {
    return (this.flies && SKETCH_KINDS[kind].flying) || SKETCH_KINDS[kind].label;
  }

  #drawTools() {
    const buttons = this.kinds.map((kind) => {
      const pick = () => this.choose(kind === this.tool ? null : kind);
      return attributed(button("", pick, icon(SKETCH_KINDS[kind].icon), this.#label(kind)), { "aria-pressed": kind === this.tool });
    });
    document.getElementById("tools").replaceChildren(...buttons);
    const kind = SKETCH_KINDS[this.tool];
    const finish = kind?.least > 1 && button(".action.primary", () => this.#finish(), "Finish");
    if (finish) finish.disabled = this.#points.length < kind.least;
    const leave = button(".action", () => this.choose(null), finish ? "Cancel" : "Done");
    document.getElementById("hint").replaceChildren(...(kind ? [make("div", kind.hint, finish, leave)] : []));
  }

  #add({ latlng, containerPoint }) {
    const isAt = (point) => point && this.map.latLngToContainerPoint(point).distanceTo(containerPoint) < SAME_SPOT_PX;
    if (isAt(this.#points[0]) || isAt(this.#points.at(-1))) return this.#finish();
    this.#points.push(asPoint(latlng));
    if (SKETCH_KINDS[this.tool].least === 1) return this.#finish();
    this.#drawTrail(latlng);
    this.#drawTools();
  }

  #finish() {
    const [kind, points] = [this.tool, this.#points];
    if (points.length < SKETCH_KINDS[kind].least) return;
    this.edit((sketch) => sketch[kind].push(points));
    this.#points = [];
    // The click must first pass the plan's own listeners, which leave it alone while a tool is on.
    if (kind !== "stops") setTimeout(() => this.choose(null));
  }

  #drawTrail(pointer) {
    const style = { color: SKETCH_KINDS[this.tool].colour, weight: 2, interactive: false };
    this.#trail.clearLayers().addLayer(L.polyline([...this.#points, pointer], { ...style, dashArray: "6 5" }));
    for (const point of this.#points) {
      this.#trail.addLayer(L.circleMarker(point, { ...style, radius: 4, fillColor: "#fff", fillOpacity: 1 }));
    }
  }

  #drawItem(kind, index, points) {
    const { least, colour, item } = SKETCH_KINDS[kind];
    const remove = () => (this.map.closePopup(), this.edit((sketch) => sketch[kind].splice(index, 1)));
    const title = `${item ?? this.#label(kind)} ${index + 1}`;
    const card = () => make("div.card", make("strong", title), make("small", "Drag it to move it."), button(".action", remove, "Remove"));
    const style = { color: colour, weight: least === 2 ? 5 : 2, fillOpacity: 0.12, className: "sketched" };
    const shape = least > 1 && (least === 2 ? L.polyline : L.polygon)(points, style);
    const handles = points.map((point, corner) => {
      const html = shape ? tinted(make("span.corner"), colour) : kind === "depot" ? badge({ role: kind }) : make("span.badge.placed", "+");
      const size = shape ? 18 : kind === "depot" ? 30 : 22;
      const marker = L.marker(point, { icon: L.divIcon({ html, className: "georoute pin", iconSize: [size, size] }), draggable: true, title });
      marker.on("drag", () => shape && shape.setLatLngs(handles.map((handle) => handle.getLatLng())));
      return marker.on("dragend", () => this.edit((sketch) => (sketch[kind][index][corner] = asPoint(marker.getLatLng()))));
    });
    for (const layer of shape ? [shape, ...handles] : handles) {
      this.#shown.addLayer(layer.bindPopup(card, { className: "georoute" }));
    }
  }
}

function asPoint(latLng) {
  const { lat, lng } = latLng.wrap();
  return [lat, lng].map((degrees) => Number(degrees.toFixed(7)));
}
