// A plan's downloads, and its check.

const DOWNLOADS = {
  missions: ["Missions", "A file for each sortie, for the ground station"],
  briefings: ["Briefings", "A page for the pilot of each sortie"],
  sheets: ["Route sheets", "A page to print for each agent"],
  xlsx: ["Excel workbook", "Routes, itinerary and stops"],
  gpx: ["GPX", "For navigation apps"],
  kml: ["KML", "For Google Earth"],
  gpkg: ["GeoPackage", "For QGIS and ArcGIS"],
  plan: ["The whole plan", "Its folder, with the map, CSV and GeoJSON"],
};

// `whenSaved(work)` runs work once the changes before it are in the plan's folder.
function downloadButtons(plan, whenSaved) {
  return plan.downloads.map((format) => {
    const [title, about] = DOWNLOADS[format];
    const fetchIt = async () => {
      element.classList.add("busy");
      await whenSaved(() => download(planPath(plan.name, "downloads", format)));
      element.classList.remove("busy");
    };
    const element = button(".download", fetchIt, icon("download"), make("span", make("b", title), make("small", about)));
    return element;
  });
}

function briefingLinks(plan) {
  return plan.briefings.map((file) => {
    const href = planPath(plan.name, "files", ...file.split("/"));
    return make("p", Object.assign(make("a", baseName(file).replace(".html", "")), { href, target: "_blank" }));
  });
}

async function showCheck(plan) {
  const box = dialog("Check", make("p.soft.busy", "Checking the saved plan…"));
  try {
    const { checked, skipped } = await ask("GET", planPath(plan.name, "check"));
    const verdicts = Object.entries(checked).map(([title, faults]) => [title, faults.length ? counted(faults.length, "fault") : "ok"]);
    const unchecked = Object.entries(skipped).map(([title, reason]) => [title, `not checked: ${reason}`]);
    const faults = Object.values(checked).flat();
    box.fill(factList([...verdicts, ...unchecked]), notice("fault", faults.slice(0, 50)) ?? notice("note", "No fault was found."));
  } catch (error) {
    box.fill(notice("fault", error.message));
  }
}
