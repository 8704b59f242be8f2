// The first screen: from streets, stops and a fleet to a plan.

const ROOM_DEGREES = 0.02;

// A network's name for some bounds, with room for the ways that lead round.
function boxRound(bounds) {
  const sides = [bounds.getWest(), bounds.getSouth(), bounds.getEast(), bounds.getNorth()];
  return `bbox:${sides.map((side, index) => (side + (index < 2 ? -ROOM_DEGREES : ROOM_DEGREES)).toFixed(3))}`;
}

class SetupScreen {
  layers = [];
  #given = L.layerGroup();
  #drawnFor = null;
  #streets = { network: undefined };
  #area = { file: null };
  #error = null;

  constructor() {
    app.map.on("zoomend layeradd", () => app.screen === this && this.#welcome());
    this.journal = new Journal(`draft ${app.choices.network}`, blankDraft, (isShown) => {
      this.#error = null;
      render(isShown);
    });
  }

  get #draft() {
    return this.journal.state;
  }

  get #mode() {
    return MODES[this.#draft.mode];
  }

  #change(edit, options) {
    this.journal.change(edit, options);
  }

  enter() {
    this.#given.addTo(app.map);
    app.backdrop.showStreets(this.#streets.streets, this.#streets.attribution);
  }

  leave() {
    this.#given.remove();
  }

  canGo(direction) {
    return Boolean(this.journal.next(direction));
  }

  go(direction) {
    this.journal.go(direction);
  }

  // A file that is dropped anywhere is taken for what its name and the mode suggest.
  takeFile(file) {
    if (STREET_FILE.test(file.name)) return this.#takeStreets(file);
    return this.#mode.holds ? this.#takeTable("stops", file) : this.#takeArea(file);
  }

  async #takeStreets(file) {
    const network = await upload(file);
    this.#change((draft) => (draft.network = network));
  }

  async #takeTable(key, file) {
    const table = { file: await upload(file), columns: {}, reading: {} };
    this.#change((draft) => (draft[key] = table));
  }

  async #takeArea(file) {
    const area = await upload(file);
    this.#change((draft) => (draft.area = area));
  }

  #preview(key) {
    return previewOf(this.#draft[key], key === "fleet" ? key : this.#mode.holds, () => render());
  }

  draw() {
    const { tools, flies } = this.#mode;
    app.sketcher.show(this.#draft.sketch, tools, flies, (edit) => this.#change(({ sketch }) => edit(sketch)));
    this.#loadStreets();
    this.#loadArea();
    this.#drawGiven();
    this.#welcome();
    const tabs = Object.entries(MODES).map(([name, mode]) => {
      const pick = () => this.#change((draft) => (draft.mode = name));
      return attributed(button("", pick, icon(mode.icon), mode.title), { "aria-pressed": mode === this.#mode });
    });
    const steps = [this.#streetStep(), this.#mode.holds ? this.#stopStep() : this.#areaStep(), this.#fleetStep()];
    const sections = steps.map(([title, ...parts], index) => make("section", make("h2", make("i", index + 1), title), ...parts));
    return [make("div.scroller", make("div.modes", tabs), sections, this.#moreOptions()), app.progress ?? this.#footer()];
  }

  // Fills the map while there is nothing to see on it.
  #welcome() {
    const holder = document.getElementById("welcome");
    const isBlank = this.#draft.network === null && !app.backdrop.tiles.shown && app.map.getZoom() < 4;
    if (!isBlank) return holder.replaceChildren();
    const cities = app.choices.cities.filter(({ downloads }) => !downloads);
    const pick = ({ name, title }) => button(".action", () => this.#change((draft) => (draft.network = name)), title);
    const told = make("p.soft", "Drop an OpenStreetMap file or a spreadsheet anywhere on this page, or try a bundled city. Your files stay on this machine.");
    holder.replaceChildren(make("div", icon("logo"), make("h2", "Where do you work?"), told, make("div.row", cities.map(pick))));
  }

  async #loadStreets() {
    const { network } = this.#draft;
    if (network === this.#streets.network) return;
    const streets = (this.#streets = { network, isPending: network !== null });
    app.backdrop.showStreets(null);
    if (network === null) return;
    const found = await ask("POST", "api/previews/streets", { network: network || null }).catch(({ message }) => ({ error: message }));
    Object.assign(streets, found, { isPending: false });
    if (streets !== this.#streets || app.screen !== this) return;
    app.backdrop.showStreets(found.streets, found.attribution);
    const given = this.#givenBounds();
    if (found.bounds && !(given.isValid() && given.intersects(found.bounds))) fit(app.map, found.bounds);
    render();
  }

  async #loadArea() {
    const file = this.#mode.holds ? null : this.#draft.area;
    if (file === this.#area.file) return;
    const area = (this.#area = { file });
    if (!file) return;
    Object.assign(area, await ask("POST", "api/previews/shapes", { file }).catch(({ message }) => ({ error: message })));
    render();
  }

  #givenBounds() {
    return L.featureGroup(this.#given.getLayers()).getBounds();
  }

  // The places or the shapes of the user's file.
  #drawGiven() {
    const { places, features } = this.#mode.holds ? (this.#draft.stops ? this.#preview("stops") : {}) : this.#area;
    if (this.#drawnFor === (places ?? features)) return;
    this.#drawnFor = places ?? features;
    this.#given.clearLayers();
    const shape = { color: "#2563eb", weight: 2, fillOpacity: 0.12, interactive: false };
    if (features) this.#given.addLayer(L.geoJSON(features, { ...shape, pointToLayer: (_, at) => L.circleMarker(at, shape) }));
    this.canvas ??= L.canvas({ pane: "georoute-routes" });
    const dot = { renderer: this.canvas, radius: places?.length > 300 ? 3.5 : 6, color: "#fff", weight: 1.5, fillColor: "#2563eb", fillOpacity: 1 };
    for (const [lat, lon, role, title] of places ?? []) {
      const pin = role !== "stop" && L.divIcon({ html: badge({ role }), className: "georoute pin", iconSize: [30, 30] });
      const layer = pin ? L.marker([lat, lon], { icon: pin }) : L.circleMarker([lat, lon], dot);
      this.#given.addLayer(layer.bindTooltip(() => make("span", title), { direction: "top" }));
    }
    if (this.#givenBounds().isValid()) fit(app.map, this.#givenBounds().pad(0.2));
  }

  #streetStep() {
    const { network } = this.#draft;
    const { isPending, error, warnings } = this.#streets;
    const set = (value) => this.#change((draft) => (draft.network = value));
    const cities = [
      ...(app.choices.network ? [["", app.choices.network]] : []),
      ...app.choices.cities.map(({ name, title, downloads }) => [name, downloads ? `${title} (a download)` : title]),
    ];
    if (network && !cities.some(([name]) => name === network)) cities.push([network, baseName(network).replace(/^place:/, "").replace(/^bbox:.*/, "Downloaded streets")]);
    const none = [":none", this.#mode.flies ? "No streets" : "Choose a city…"];
    const given = this.#givenBounds();
    const around = given.isValid() ? [[boxRound(given), "Download the streets round my file"]] : [];
    const choices = [none, ...cities, ...around.filter(([box]) => box !== network), [":place", "Download another place…"]];
    const select = selector(choices, network ?? ":none", (value) => {
      if (value === ":place") this.#askForPlace(set);
      else set(value === ":none" ? null : value);
    });
    const take = (file) => this.#takeStreets(file);
    const browse = button(".action", () => chooseFile(take), icon("upload"), "Street file");
    const showTiles = button(".link", () => (app.backdrop.tiles.set(true), render()), "Show the online background map");
    return [
      this.#mode.flies ? "Map" : "Streets",
      acceptsFiles(make("div.row", attributed(select, { "aria-label": "Streets" }), browse), take),
      isPending && make("p.soft.busy", "Loading the streets…"),
      this.#mode.flies && make("p.soft", "Streets only help you find your way. ", !app.backdrop.tiles.shown && showTiles),
      notice("fault", error),
      notice("warning", warnings),
    ];
  }

  #askForPlace(set) {
    const input = attributed(make("input"), { placeholder: "Porto, Portugal", "aria-label": "Place", required: "" });
    const form = make("form.row", input, make("button.action.primary", "Download"));
    const told = make("p.soft", "The name is sent to OpenStreetMap's servers, and its streets are kept on this machine.");
    const box = on(dialog("Download a place", told, form), "close", () => render());
    input.focus();
    on(form, "submit", (event) => (event.preventDefault(), box.close(), set(`place:${input.value.trim()}`)));
  }

  #tableCard(key) {
    const current = () => [this.#draft[key], this.#preview(key)];
    const correct = () => correctColumns(current, (edit) => this.#change((draft) => edit(draft[key])));
    return tableCard(...current(), correct, () => this.#change((draft) => (draft[key] = null)));
  }

  #stopStep() {
    const { stops, sketch, network } = this.#draft;
    const { holds, flies } = this.#mode;
    const take = (file) => this.#takeTable("stops", file);
    const sample = async () => {
      const reply = await fetched("POST", "api/previews/sample", { network: network || null });
      await take(new File([await reply.blob()], "sample.csv"));
    };
    const placed = [[sketch.stops.length, flies ? "site" : "stop"], [sketch.depot.length, flies ? "launch site" : "depot"]];
    const tally = placed.filter(([number]) => number).map((each) => counted(...each)).join(" and ");
    return [
      flies ? "Sites" : "Stops",
      stops ? this.#tableCard("stops") : dropZone("Drop a spreadsheet, or choose one", "Excel, CSV, GeoJSON, KML and more", take),
      make(
        "p.soft",
        tally && `${tally} placed by hand. `,
        button(".link", () => app.sketcher.choose("stops"), `Place ${holds} on the map`),
        !stops && network !== null && [" or ", button(".link", () => attempt(sample), "try a sample")],
      ),
      this.#depotHint(),
    ];
  }

  #depotHint() {
    const { sketch, stops, fleet, values, mode } = this.#draft;
    const { depots, isPending, isVroom, error } = stops && this.#mode.holds ? this.#preview("stops") : {};
    if (sketch.depot.length || depots || isPending || isVroom || error || fleet || values[mode].depot) return null;
    const place = button(".link", () => app.sketcher.choose("depot"), `Place the ${this.#mode.flies ? "launch site" : "depot"}`);
    return make("p.soft", place, ", or one is chosen for you.");
  }

  #areaStep() {
    const { area, sketch } = this.#draft;
    const { error, features } = this.#area;
    const about = error ? "Cannot be read" : features ? counted(features.length, "shape") : "Reading…";
    const tally = sketch.area.length ? `${counted(sketch.area.length, "area")} drawn.` : !area && !this.#mode.flies && "With no area, all the streets are covered.";
    return [
      "Area",
      button(".action.whole", () => app.sketcher.choose("area"), icon("area"), "Draw an area on the map"),
      area
        ? fileCard(area, about, () => this.#change((draft) => (draft.area = null)), notice("fault", error))
        : dropZone("Or drop a file of areas", "GeoJSON, KML, GeoPackage or a zipped Shapefile", (file) => this.#takeArea(file)),
      tally && make("p.soft", tally),
      this.#depotHint(),
    ];
  }

  #setOption = (name, value) => this.#change(({ values, mode }) => setOption(values[mode], name, value), { isShown: true });

  #fleetStep() {
    const { fleet, values, mode } = this.#draft;
    const { group, first, flies } = this.#mode;
    const vehicles = flies ? [] : this.#draft.vehicles;
    const names = first.filter((name) => name !== "agents" || !(fleet || vehicles.length));
    const choicesOf = (name) => app.choices[name] && Object.entries(app.choices[name]);
    const fields = names.map((name) => optionField(group, name, values[mode], this.#setOption, { choices: choicesOf(name) }));
    const setVehicles = (rows) => this.#change((draft) => (draft.vehicles = rows));
    const usual = () => Array.from({ length: Math.min(Number(values[mode].agents) || 2, 50) }, (_, index) => blankVehicle(index));
    const list = () => listVehicles(vehicles.length ? vehicles : usual(), setVehicles);
    const browse = button(".link", () => chooseFile((file) => this.#takeTable("fleet", file)), "choose a fleet file");
    const listed = () => fileCard("Your own list", counted(vehicles.length, "agent"), () => setVehicles([]), button(".link", list, "Change the list"));
    const offer = () => make("p.soft", "If they differ, ", !flies && [button(".link", list, "list them"), " or "], browse, ".");
    return [flies ? "Drones" : "Fleet", make("div.grid", fields), fleet ? this.#tableCard("fleet") : vehicles.length ? listed() : offer()];
  }

  #moreOptions() {
    const { group, first, flies } = this.#mode;
    const elsewhere = [...first, "fleet", "area", "network", "fly"];
    const isHidden = (name, topic) => elsewhere.includes(name) || topic === "Reading files" || (!flies && DRONE_TOPICS.includes(topic));
    return moreOptions(group, this.#draft.values[this.#draft.mode], this.#setOption, isHidden);
  }

  #footer() {
    const draft = this.#draft;
    const name = Object.assign(make("input"), { value: draft.name, placeholder: usualName(draft) || "Name of the plan" });
    on(name, "change", () => this.#change((own) => (own.name = name.value.trim()), { isShown: true }));
    const start = button(".action.primary.large", () => this.#plan(), this.#mode.flies ? "Plan flights" : "Plan routes");
    return make("footer", notice("fault", this.#error), make("div.row", attributed(name, { "aria-label": "Name of the plan" }), start));
  }

  async #plan() {
    this.#error = missingFrom(this.#draft);
    try {
      if (this.#error) return;
      const job = await runJob(async () => ask("POST", `api/jobs/${this.#draft.mode}`, await requestFor(this.#draft)));
      if (job.plan) await openPlan(job.plan, { warnings: job.warnings, isNew: true });
    } catch (error) {
      this.#error = error.message;
    } finally {
      render();
    }
  }
}
