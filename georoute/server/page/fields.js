// A field for each option, made from the server's own description of them.

const LABELS = {
  agents: "How many",
  profile: "Travelling by",
  start_time: "Leaving from",
  time_limit: "Search time (s)",
  max_duration: "Longest route (min)",
  objective: "Minimise",
  altitude: "Height (m)",
  endurance: "Battery (min)",
  speed: "Speed (m/s)",
  overlap: "Overlap (%)",
  no_fly: "No-fly zones",
  avoid: "Closed streets",
};
const USUAL_WORDS = { aircraft: "Any PX4 or ArduCopter", camera: "The aircraft's own" };

function optionTitle(name) {
  return LABELS[name] ?? name[0].toUpperCase() + name.slice(1).replaceAll("_", " ");
}

function optionsOf(group) {
  return app.schemas[group].properties;
}

// `values` holds the options that are given. `onChange(name, value)` gets undefined for a blank.
function optionField(group, name, values, onChange, { label, hasHelp = false, choices } = {}) {
  const option = optionsOf(group)[name];
  const kinds = option.anyOf.filter(({ type }) => type !== "null");
  const has = (...types) => kinds.some(({ type }) => types.includes(type));
  const set = (value) => onChange(name, value === "" || value === false ? undefined : value);
  const title = label ?? optionTitle(name);
  const help = hasHelp && make("small", option.description);
  if (has("boolean")) {
    return make("label.field.check", toggle(title, values[name] ?? false, set), make("span", title, help));
  }
  choices ??= kinds.length === 1 && kinds[0].enum?.map((choice) => [choice, choice]);
  let control;
  if (choices) {
    const usual = option["x-usual"];
    const others = choices.filter(([value]) => value !== usual);
    const own = values[name] && !choices.some(([value]) => value === values[name]) ? [[values[name], baseName(values[name])]] : [];
    const blank = USUAL_WORDS[name] ?? (usual || "none");
    control = selector([["", blank], ...others, ...own], values[name], set);
  } else {
    const isNumber = has("integer", "number");
    const type = name.endsWith("_time") ? "time" : name === "date" ? "date" : "text";
    const placeholder = option["x-usual"].length < 24 || hasHelp ? option["x-usual"] : "";
    control = Object.assign(make("input"), { type, placeholder, value: values[name] ?? "" });
    if (isNumber) control.inputMode = "decimal";
    on(control, "change", () => {
      const text = control.value.trim();
      set(isNumber && text && Number.isFinite(Number(text)) ? Number(text) : text);
    });
  }
  attributed(control, { "aria-label": title });
  const browse = async (file) => (set(await upload(file)), render());
  const picker = option["x-file"] && iconButton("folder", `Choose a file: ${title}`, () => chooseFile(browse));
  const field = make("div.field", make("span", title), make("div.control", control, picker), help);
  return attributed(picker ? acceptsFiles(field, browse) : field, { title: hasHelp ? "" : option.description });
}

// Every other option of a group, by topic.
function moreOptions(group, values, onChange, isHidden) {
  const topics = new Map();
  for (const [name, option] of Object.entries(optionsOf(group))) {
    const topic = option["x-topic"];
    if (!isHidden(name, topic)) topics.set(topic, [...(topics.get(topic) ?? []), name]);
  }
  const numbered = (title, names) => {
    const given = names.filter((name) => name in values).length;
    return given ? `${title} (${given} set)` : title;
  };
  const folds = [...topics].map(([topic, names]) =>
    fold(numbered(topic, names), false, names.map((name) => optionField(group, name, values, onChange, { hasHelp: true }))),
  );
  const all = fold(numbered("More options", [...topics.values()].flat()), false, folds);
  all.classList.add("options");
  return all;
}

function setOption(values, name, value) {
  if (value === undefined) delete values[name];
  else values[name] = value;
}
