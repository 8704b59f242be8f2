// What lies under the work: streets from the server, and tiles only if the user asks.

class Backdrop {
  #streets = null;
  #credit = "";

  constructor(map, tiles) {
    this.map = map;
    [this.tiles] = switchable(map, [{ name: "Background map (online)", shown: tiles.shown, layer: tileLayer(tiles) }]);
    const control = Object.assign(L.control({ position: "topright" }), {
      onAdd: () => {
        const bar = make("div.leaflet-bar.georoute.map-buttons");
        bar.append(iconButton("layers", "Layers", () => this.#chooseLayers()), iconButton("target", "Go to a position", () => this.#goTo()));
        L.DomEvent.disableClickPropagation(bar);
        return bar;
      },
    });
    control.addTo(map);
  }

  showStreets(packed, attribution) {
    this.#streets?.remove();
    this.#streets = packed && streetLayer(packed).addTo(this.map);
    this.map.attributionControl.removeAttribution(this.#credit);
    this.map.attributionControl.addAttribution((this.#credit = credit(attribution ?? "")));
  }

  #chooseLayers() {
    const told = make("p.soft", "The background map comes from the internet, so its server learns which area you look at.");
    dialog("Layers", [...app.screen.layers, this.tiles].map(layerSwitch), told);
  }

  #goTo() {
    const input = attributed(make("input"), { placeholder: "60.1699, 24.9445", "aria-label": "Latitude, longitude", required: "" });
    const form = make("form.row", input, make("button.action.primary", "Go"));
    const box = dialog("Go to a position", make("p.soft", "Latitude and longitude, in degrees."), form);
    on(input, "input", () => input.setCustomValidity("")).focus();
    on(form, "submit", (event) => {
      event.preventDefault();
      const [lat, lon, ...rest] = input.value.trim().split(/[\s,;]+/).map(Number);
      if (rest.length || !(Math.abs(lat) <= 85 && Math.abs(lon) <= 180)) {
        input.setCustomValidity("Give two numbers, as in 60.1699, 24.9445.");
        return input.reportValidity();
      }
      this.map.setView([lat, lon], 16, { animate: false });
      box.close();
    });
  }
}
