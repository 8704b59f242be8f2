// Show which column of a table took which meaning, and let the user put that right.

const MEANING_WORDS = {
  lat: "latitude",
  lon: "longitude",
  latlon: "latitude, longitude",
  lonlat: "longitude, latitude",
  wkt: "geometry (WKT)",
  demand: "load",
  service: "service time",
  open: "opens",
  close: "closes",
  window: "time window",
  role: "stop or depot",
  priority: "priority (high first)",
  rank: "priority (1 first)",
};
const READING = ["sheet", "layer", "separator", "encoding", "crs", "skip_hidden", "geocode"];

function meaningWords(meaning) {
  return MEANING_WORDS[meaning] ?? meaning.replaceAll("_", " ");
}

// A table is { file, columns: { meaning: heading or "none" }, reading: { option: value } }.
function columnOptions(table, holds) {
  const prefix = holds === "fleet" ? "fleet." : "";
  return Object.entries(table?.columns ?? {}).map(([meaning, heading]) => `${prefix}${meaning}=${heading}`);
}

const previews = new Map();

// Returns what is known of a table so far. `onRead` is called when more is.
function previewOf(table, holds, onRead) {
  const key = JSON.stringify([table, holds]);
  if (!previews.has(key)) {
    const options = { ...table.reading, column: columnOptions(table, holds) };
    const preview = { isPending: true, columns: [], warnings: [] };
    preview.read = ask("POST", "api/previews/table", { file: table.file, holds, options })
      .catch((error) => ({ error: error.message }))
      .then((found) => onRead(Object.assign(preview, found, { isPending: false })));
    previews.set(key, preview);
  }
  return previews.get(key);
}

function tableSummary({ isPending, error, isVroom, agents, stops, depots }) {
  if (isPending) return "Reading…";
  if (error) return "Needs a look";
  if (isVroom) return "A VROOM problem, with its own vehicles";
  if (agents) return counted(agents, "agent");
  return [counted(stops, "stop"), depots && counted(depots, "depot")].filter(Boolean).join(", ");
}

function fileCard(file, about, onRemove, ...children) {
  const text = make("span.text", make("b.name", baseName(file)), make("small", about));
  return make("div.file", make("div.row", icon("file"), text, iconButton("close", `Remove ${baseName(file)}`, onRemove)), ...children);
}

function tableCard(table, preview, onCorrect, onRemove) {
  const chips = preview.columns.map(({ title, meaning }) => {
    if (!meaning) return attributed(make("span.chip.idle", title), { title: "Not used" });
    const isPlain = [meaning, meaningWords(meaning)].includes(title.toLowerCase());
    return make("span.chip", title, !isPlain && make("b", meaningWords(meaning)));
  });
  return fileCard(
    table.file,
    tableSummary(preview),
    onRemove,
    make("div.chips", chips.slice(0, 24)),
    notice("fault", preview.error),
    notice("warning", preview.warnings),
    !preview.isPending && !preview.isVroom && button(".link", onCorrect, "Correct the columns"),
  );
}

// `current()` gives the table and its preview, and `edit(change)` changes the table.
function correctColumns(current, edit) {
  const box = dialog(`Columns of ${baseName(current()[0].file)}`);
  box.classList.add("wide");

  function give(column, meaning) {
    change(({ columns }) => {
      for (const [other, heading] of Object.entries(columns)) if (heading === column.key) delete columns[other];
      if (meaning) columns[meaning] = column.key;
      else if (column.meaning) columns[column.meaning] = "none";
    });
  }

  function change(work) {
    edit(work);
    current()[1].read.then(fill);
  }

  function fill() {
    const [table, preview] = current();
    const choices = [["", "not used"], ...(preview.meanings ?? []).map((meaning) => [meaning, meaningWords(meaning)])];
    const heads = preview.columns.map((column) => {
      const chosen = column.meaning ?? Object.keys(table.columns).find((key) => table.columns[key] === column.key);
      const select = selector(choices, chosen, (meaning) => give(column, meaning));
      return make(chosen ? "th.used" : "th", make("b", column.title), attributed(select, { "aria-label": `Meaning of ${column.title}` }));
    });
    const rows = (preview.columns[0]?.cells ?? []).map((_, row) => make("tr", preview.columns.map(({ cells }) => make("td", cells[row]))));
    const setReading = (name, value) => change(({ reading }) => setOption(reading, name, value));
    const reading = READING.map((name) => optionField("FileOptions", name, table.reading, setReading, { hasHelp: true }));
    const scrolled = box.querySelector(".sheet")?.scrollLeft;
    box.fill(
      make("p.soft", "Choose what each column means. One that is not used is still copied to the plan."),
      make("div.sheet", make("table", make("tr", heads), rows)),
      notice("fault", preview.error),
      notice("warning", preview.warnings),
      fold("How the file is read", !preview.columns.length, make("div.grid", reading)),
      make("footer", make("span.soft", tableSummary(preview)), button(".action.primary", () => box.close(), "Done")),
    );
    box.querySelector(".sheet").scrollLeft = scrolled;
  }
  fill();
}
