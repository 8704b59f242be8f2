// A fleet whose agents differ, typed in row by row.

const VEHICLE_COLUMNS = [
  ["name", "Name", "text"],
  ["capacity", "Capacity", "text"],
  ["shift_start", "From", "time"],
  ["shift_end", "Until", "time"],
  ["skills", "Skills", "text"],
];

function blankVehicle(index) {
  return { name: `Van ${index + 1}` };
}

// `onDone` gets the rows when the dialog closes.
function listVehicles(vehicles, onDone) {
  const rows = structuredClone(vehicles);
  const box = on(dialog("The fleet"), "close", () => onDone(rows));
  box.classList.add("roomy");

  function cell(row, index, [key, label, type]) {
    const input = Object.assign(make("input"), { type, value: row[key] ?? "" });
    on(input, "input", () => setOption(row, key, input.value.trim() || undefined));
    return make("td", attributed(input, { "aria-label": `${label} of row ${index + 1}` }));
  }

  function fill() {
    const lines = rows.map((row, index) => {
      const remove = iconButton("close", `Remove row ${index + 1}`, () => (rows.splice(index, 1), fill()));
      return make("tr", VEHICLE_COLUMNS.map((column) => cell(row, index, column)), make("td", remove));
    });
    const add = button(".action", () => (rows.push(blankVehicle(rows.length)), fill()), icon("plus"), "Add one");
    box.fill(
      make("p.soft", "A blank sets no limit of its own."),
      make("table.vehicles", make("tr", VEHICLE_COLUMNS.map(([, label]) => make("th", label))), lines),
      make("footer", add, button(".action.primary", () => box.close(), "Done")),
    );
  }
  fill();
}
