// The second screen: a saved plan, changed by hand or planned again.
// A move is saved at once. Locks, ticks and what is drawn wait for "Plan the rest again".

const OWN_CONTROLS = ["add", "remove", "done", "lock", "move", "start_time"];

function blankChanges() {
  return { locked: [], done: [], remove: [], sketch: blankSketch(), values: {} };
}

class PlanScreen {
  layers = [];
  #opened = new Map();
  #queue = Promise.resolve();
  #unsaved = 0;

  constructor(plan, streets, { warnings = [], isNew = false }) {
    Object.assign(this, { first: plan, streets, warnings });
    this.journal = new Journal(`plan ${plan.name}`, blankChanges, (isShown) => app.screen === this && render(isShown));
    if (isNew) this.journal.forget();
  }

  get changes() {
    return this.journal.state;
  }

  enter() {
    document.getElementById("welcome").replaceChildren();
    if (this.streets) app.backdrop.showStreets(this.streets, this.first.attribution);
    this.#show(this.first, false);
    this.#prepare();
  }

  leave() {
    this.drawn?.remove();
    for (const { layer } of this.layers) layer?.remove();
  }

  // Has the server measure the paths now, so that the first drag is as quick as the rest.
  #prepare() {
    ask("POST", planPath(this.plan.name, "price"), {}).catch(() => null);
  }

  #show(view, keepsView = true) {
    if (app.screen !== this) return;
    const focus = this.drawn?.focus?.number;
    this.leave();
    const plan = (this.plan = linked(view));
    this.drawn = drawPlan(app.map, plan, {
      keepsView,
      isBusy: () => app.sketcher.tool,
      onFocus: () => render(),
      controlsFor: (place) => stopControls(place, plan, this),
      onMarker: (element, place) => !place.role && !place.done && draggable(element, place, this),
    });
    if (!keepsView) fit(app.map, this.drawn.bounds.pad(0.08));
    this.layers = switchable(app.map, plan.layers.map((layer) => ({ ...layer, layer: extraLayer(layer) })));
    this.drawn.setFocus(plan.agents.find((agent) => agent.number === focus && agent.trips.length) ?? null);
  }

  // One change at a time, each on the plan that the last one saved.
  #inTurn(work) {
    return (this.#queue = this.#queue.then(() => attempt(work)));
  }

  #post(step, body) {
    return ask("POST", planPath(this.plan.name, ...step.split("/")), { version: this.plan.version, ...body });
  }

  isOpen(agent) {
    return this.#opened.get(agent.number) ?? (agent === this.drawn.focus || this.plan.places.length <= ALL_OPEN_UP_TO);
  }

  toggleOpen(agent) {
    this.#opened.set(agent.number, !this.isOpen(agent));
    render();
  }

  toggleFocus(agent) {
    this.drawn.setFocus(agent === this.drawn.focus ? null : agent);
    fit(app.map, (this.drawn.focus ?? this.drawn).bounds.pad(0.08));
  }

  flip(list, item) {
    this.journal.change((changes) => {
      changes[list] = changes[list].includes(item) ? changes[list].filter((other) => other !== item) : [...changes[list], item];
    });
  }

  // Returns in words what a move would do to each agent's time or distance.
  async quote(place, to) {
    try {
      const { agents, faults } = await this.#post("price", { move: { [place.id]: to }, version: null });
      const words = this.plan.agents.flatMap((agent, index) => {
        const more = agents[index].cost - agent.cost;
        const size = this.plan.timed ? `${(Math.abs(more) / 60).toFixed(1)} min` : `${(Math.abs(more) / 1000).toFixed(2)} km`;
        return Math.abs(more) < 1 ? [] : `${agent.name} ${more > 0 ? "+" : "−"}${size}`;
      });
      const fault = faults.length > this.plan.faults.length && faults.find((each) => !this.plan.faults.includes(each));
      return { words: [words.join(", ") || "No difference", fault].filter(Boolean).join("\n"), isFault: Boolean(fault) };
    } catch (error) {
      return { words: error.message, isFault: true };
    }
  }

  move(place, to) {
    const body = { move: { [place.id]: to } };
    this.#unsaved++;
    return this.#inTurn(async () => {
      const name = this.plan.name;
      try {
        this.#show(await this.#post("price", body));
        const { version, undo, redo, warnings } = await this.#post("move", body);
        Object.assign(this.plan, { version, undo, redo });
        this.warnings = warnings;
        this.#lockAfterMove(this.plan.places.find(({ id }) => id === place.id).agent);
      } catch (error) {
        this.#show(await ask("GET", planPath(name)));
        throw error;
      } finally {
        this.#unsaved--;
        render();
      }
    });
  }

  #lockAfterMove(agent) {
    const locks = agent && !this.changes.locked.includes(agent.number);
    this.journal.change(({ locked }) => locks && locked.push(agent.number), { isSaved: true });
    const caution = agent?.faults.length ? " Unlock it to have its broken limit mended." : "";
    if (locks) toast(`${agent.name} is now locked, so planning again keeps your change.${caution}`);
  }

  canGo(direction) {
    return Boolean(this.journal.next(direction) ?? this.plan[direction]);
  }

  go(direction) {
    this.#inTurn(async () => {
      if (!this.canGo(direction)) return;
      if (this.journal.next(direction)?.isSaved ?? true) {
        const view = await this.#post(`history/${direction}`);
        this.warnings = view.warnings;
        this.#show(view);
        this.#prepare();
      }
      this.journal.go(direction);
    });
  }

  async takeFile(file) {
    const add = await upload(file);
    this.journal.change(({ values }) => (values.add = add));
  }

  async #replanRequest() {
    const { locked, done, remove, sketch, values } = this.changes;
    const taken = new Set(this.plan.places.map(({ id }) => id));
    // The command line may have changed the plan since these were marked.
    const marked = { done: done.filter((id) => taken.has(id)), remove: remove.filter((id) => taken.has(id)) };
    const lock = locked.filter((number) => number <= this.plan.agents.length);
    const options = { ...(await withShapes(values, sketch, this.#tools())), ...marked, lock };
    let number = 0;
    const rows = sketch.stops.map(([point]) => {
      do number++;
      while (taken.has(`P${number}`));
      return `P${number},${point.join(",")}`;
    });
    const placed = rows.length ? await upload(new File([["id,lat,lon", ...rows].join("\n")], "placed.csv")) : [];
    const add = [values.add ?? [], placed].flat();
    return { options: add.length ? { ...options, add } : options };
  }

  #replan() {
    this.#inTurn(async () => {
      const job = await runJob(async () => this.#post("replan", await this.#replanRequest()));
      if (!job.plan) return;
      const { locked } = this.changes;
      this.warnings = job.warnings;
      this.#show(await ask("GET", planPath(job.plan)));
      const kept = locked.filter((number) => number <= this.plan.agents.length);
      this.journal.change((changes) => Object.assign(changes, blankChanges(), { locked: kept }), { isSaved: true });
      toast(`Planned again. ${this.plan.changed}`);
      this.#prepare();
    });
  }

  #tools() {
    return [...(["streets", "flights"].includes(this.plan.kind) ? ["stops"] : []), this.plan.flies ? "no_fly" : "avoid"];
  }

  draw() {
    const { plan, changes } = this;
    app.sketcher.show(changes.sketch, this.#tools(), plan.flies, (edit) => this.journal.change(({ sketch }) => edit(sketch)));
    const status = this.#unsaved ? make("span.status.busy", "Saving") : make("span.status", "Saved");
    const title = make("div.row", make("h1", plan.name), attributed(status, { title: `In outputs/${plan.name}` }));
    const shared = plan.faults.filter((fault) => !plan.agents.some((agent) => agent.faults.includes(fault)));
    const broken = plan.faults.length > 0 && make("b", `This plan breaks ${counted(plan.faults.length, "limit")}.`);
    // The board shows these two kinds where they belong.
    const warnings = this.warnings.filter((text) => !/^The plan could not keep|^[\d,]+ (stop|site|stretch).* cannot be (served|covered):/.test(text));
    const setValue = (name, value) => this.journal.change(({ values }) => setOption(values, name, value), { isShown: true });
    const isHidden = (name, topic) => OWN_CONTROLS.includes(name) || DRONE_TOPICS.includes(topic) !== plan.flies && [...DRONE_TOPICS, "Streets", "Trips"].includes(topic);
    const check = button(".link", () => this.#inTurn(() => showCheck(plan)), "Check the saved plan");
    const body = make(
      "div.scroller",
      notice("fault", broken, shared),
      notice("warning", warnings),
      routeBoard(plan, this),
      plan.isForEmptyStreets && make("p.soft.aside", "The times are for empty streets. Traffic, under More options, allows for busy ones."),
      plan.briefings.length > 0 && fold("Briefings", false, briefingLinks(plan)),
      plan.pictures.length > 0 && fold("Charts", false, plan.pictures.map(chart)),
      fold(`About this plan (${counted(plan.notes.length, "note")})`, false, factList(plan.figures), plan.notes.map((note) => make("p", note)), make("p", check)),
      moreOptions("ReplanOptions", changes.values, setValue, isHidden),
    );
    const head = make("header", title, make("p", [plan.title, plan.subtitle].join(" · ")), headlines(plan));
    return [head, body, app.progress ?? this.#footer(setValue)];
  }

  #footer(setValue) {
    const { locked, done, remove, sketch, values } = this.changes;
    const pending = [
      locked.length && `${counted(locked.length, "route")} locked`,
      done.length && `${done.length} ticked off`,
      remove.length && `${remove.length} to remove`,
      sketch.stops.length && `${sketch.stops.length} to add`,
      values.add && `the stops of ${baseName(values.add)} to add`,
      sketch.avoid.length && `${counted(sketch.avoid.length, "street")} to close`,
      sketch.no_fly.length && counted(sketch.no_fly.length, "new zone"),
    ].filter(Boolean);
    const isUnderWay = done.length || this.plan.places.some((place) => place.done) || values.start_time;
    const now = isUnderWay && optionField("ReplanOptions", "start_time", values, setValue, { label: "Time now" });
    const told = pending.join(" · ") || `Drag a ${this.plan.stop} to move it. Lock a route to keep it.`;
    const isWaiting = pending.length > Math.sign(locked.length);
    const offer = () => {
      const unplanned = isWaiting && "What you ticked, added or drew since is not in these until you plan again.";
      const files = downloadButtons(this.plan, (work) => this.#inTurn(work));
      dialog("Download", notice("warning", unplanned), files, this.plan.flies && make("p.soft", "The pilot must check each mission before flying it."));
    };
    const replan = button(".action.primary.large", () => this.#replan(), "Plan the rest again");
    return make("footer", make("div.row", make("p.soft.text", told), now), make("div.row", replan, button(".action.large", offer, icon("download"), "Download")));
  }
}
