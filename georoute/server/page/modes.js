// The kinds of job: what each asks for first, and the request that the user's entries make.

const DRONE_TOPICS = ["Drone", "Airspace", "Mission files"];
const MODES = {
  plan: {
    title: "Stops",
    icon: "van",
    group: "PlanOptions",
    holds: "stops",
    tools: ["depot", "stops", "avoid"],
    first: ["agents", "profile", "capacity", "start_time"],
  },
  cover: {
    title: "Every street",
    icon: "streets",
    group: "CoverOptions",
    tools: ["depot", "area", "avoid"],
    first: ["agents", "profile"],
  },
  fly: {
    title: "Drone sites",
    icon: "drone",
    group: "FlyOptions",
    holds: "sites",
    flies: true,
    tools: ["depot", "stops", "no_fly"],
    first: ["aircraft", "agents", "altitude", "endurance", "no_fly", "terrain"],
  },
  survey: {
    title: "Drone area",
    icon: "survey",
    group: "SurveyOptions",
    flies: true,
    tools: ["depot", "area", "no_fly"],
    first: ["aircraft", "camera", "agents", "altitude", "overlap", "endurance", "no_fly", "terrain"],
  },
};
const STREET_FILE = /\.(pbf|osm|graphml)(\.gz|\.bz2)?$/i;

function blankDraft() {
  const values = Object.fromEntries(Object.entries(MODES).map(([name, { flies }]) => [name, flies ? { agents: 1, aircraft: "m3e" } : { agents: 2 }]));
  // A network of "" is the server's own, and null is none.
  const network = app.choices.network ? "" : null;
  return { mode: "plan", name: "", network, stops: null, area: null, fleet: null, vehicles: [], sketch: blankSketch(), values };
}

// Returns the options that were typed, with the shapes that were drawn added to them.
async function withShapes(values, sketch, kinds) {
  const options = { ...values };
  for (const kind of kinds.filter((each) => SKETCH_KINDS[each].least > 1 && sketch[each].length)) {
    options[kind] = [values[kind] ?? [], await savedShapes(sketch, kind)].flat();
  }
  return options;
}

async function requestFor(draft) {
  const { holds, tools, flies } = MODES[draft.mode];
  const values = { ...draft.values[draft.mode], ...(tools.includes("area") && draft.area && { area: draft.area }) };
  const options = await withShapes(values, draft.sketch, tools);
  const stops = holds && draft.stops;
  const vehicles = flies ? [] : draft.vehicles;
  const depots = draft.sketch.depot.map(([point]) => point.join(","));
  if (depots.length) options.depot = [values.depot ?? [], depots].flat();
  if (draft.fleet || vehicles.length) Object.assign(options, { fleet: draft.fleet?.file ?? vehicles, agents: undefined });
  if (stops && previewOf(stops, holds, render).isVroom) delete options.agents;
  Object.assign(options, draft.fleet?.reading, stops?.reading);
  options.column = [...columnOptions(stops, holds), ...columnOptions(draft.fleet, "fleet")];
  const body = { name: draft.name || usualName(draft) || null, options };
  if (draft.mode === "survey") [body.areas, options.area] = [options.area, undefined];
  if (!flies) body.network = draft.network || null;
  if (holds) Object.assign(body, { stops: stops?.file, placed: draft.sketch.stops.map(([[lat, lon]]) => ({ lat, lon })) });
  return body;
}

function usualName(draft) {
  const file = MODES[draft.mode].holds ? draft.stops?.file : draft.area;
  return file ? baseName(file).split(".")[0] : "";
}

// Returns what must still be given before a plan can be made, if anything.
function missingFrom(draft) {
  const { holds, flies } = MODES[draft.mode];
  if (!flies && draft.network === null) return "Choose the streets first.";
  if (holds && !draft.stops && !draft.sketch.stops.length) return `Add some ${holds} first.`;
  if (flies && !holds && !draft.area && !draft.sketch.area.length) return "Draw the area first.";
  return null;
}
