// Drag a stop, in the panel or on the map, and see the price before letting go.

const DRAG_FROM_PX = 5;
const ONTO_STOP_PX = 16;
const ONTO_ROUTE_PX = 28;
const QUOTE_AFTER_MS = 120;
const SCROLL_EDGE_PX = 48;

function draggable(element, place, screen) {
  // The map would pan, and the browser would select text.
  for (const name of ["mousedown", "touchstart"]) element.addEventListener(name, (event) => event.stopPropagation(), { passive: true });
  on(element, "pointerdown", (event) => {
    // A finger on the rest of a row scrolls the list.
    const mayDrag = event.pointerType === "mouse" || event.target.closest(".grip, .pin");
    if (event.button || !mayDrag || event.target.matches("input") || app.progress) return;
    event.stopPropagation();
    new Drag(event, element, place, screen);
  });
}

class Drag {
  #listening = new AbortController();
  #quote = make("small");
  #ghost = null;
  #target = null;

  constructor(start, source, place, screen) {
    Object.assign(this, { start, source, place, screen });
    const listen = (name, listener) => document.addEventListener(name, listener, { signal: this.#listening.signal });
    listen("pointermove", (event) => this.#move(event));
    listen("pointerup", () => this.#end(this.#target));
    listen("pointercancel", () => this.#end(null));
    listen("keydown", ({ key }) => key === "Escape" && this.#end(null));
  }

  #move({ clientX: x, clientY: y }) {
    if (!this.#ghost && Math.hypot(x - this.start.clientX, y - this.start.clientY) < DRAG_FROM_PX) return;
    if (!this.#ghost) this.#begin();
    this.#ghost.style.translate = `${Math.min(x + 14, innerWidth - this.#ghost.offsetWidth - 4)}px ${y + 10}px`;
    this.pointer = { x, y };
    const target = this.#targetAt(x, y);
    if (target?.to === this.#target?.to) return;
    this.#target?.element?.classList.remove(this.#target.mark);
    target?.element?.classList.add(target.mark);
    this.#target = target;
    this.#say(target?.words ?? "Drop it on a route or between stops");
    clearTimeout(this.timer);
    if (target) this.timer = setTimeout(() => this.#price(target), QUOTE_AFTER_MS);
  }

  #begin() {
    const text = make("span.text", make("b.name", this.place.title), this.#quote);
    this.#ghost = document.body.appendChild(make("div.georoute.ghost", badge(this.place), text));
    this.#say("Drop it on a route or between stops");
    this.source.classList.add("lifted");
    document.body.classList.add("dragging");
    app.map.closePopup();
    this.scroller = setInterval(() => this.#scroll(), 16);
  }

  #scroll() {
    const list = document.querySelector(".scroller");
    const [{ top, right, bottom }, { x, y }] = [list.getBoundingClientRect(), this.pointer];
    if (x < right) list.scrollTop += y < top + SCROLL_EDGE_PX ? -8 : y > bottom - SCROLL_EDGE_PX ? 8 : 0;
  }

  #say(words, isFault = false) {
    this.#quote.textContent = words;
    this.#ghost.classList.toggle("fault", isFault);
  }

  async #price(target) {
    const { words, isFault } = await this.screen.quote(this.place, target.to);
    if (target === this.#target) this.#say(`${target.words}\n${words}`, isFault);
  }

  #targetAt(x, y) {
    const under = document.elementFromPoint(x, y);
    const [row, card] = [under?.closest(".stop-row"), under?.closest("article.route")];
    if (row?.place === this.place) return null;
    if (row?.place?.agent) {
      const { top, height } = row.getBoundingClientRect();
      const side = y < top + height / 2 ? "before" : "after";
      return { ...this.#beside(row.place, side), element: row, mark: `drop-${side}` };
    }
    if (card && !card.agent.level) return { ...this.#onto(card.agent), element: card, mark: "dropping" };
    return under?.closest("#map") ? this.#onTheMap(x, y) : null;
  }

  #beside(place, side) {
    return { to: `${side}:${place.id}`, words: `${place.agent.name}, ${side} ${place.title}` };
  }

  #onto(agent) {
    return { to: agent.number, words: `${agent.name}, where it fits best` };
  }

  #onTheMap(clientX, clientY) {
    const { map } = app;
    const scale = 256 * 2 ** map.getZoom();
    const { x, y } = map.project(map.mouseEventToLatLng({ clientX, clientY }));
    const nearest = (items, most, distance) => {
      const near = items.map((item) => [distance(item), item]).filter(([away]) => away < most);
      return near.sort((a, b) => a[0] - b[0])[0]?.[1];
    };
    const { places, agents } = this.screen.plan;
    const stop = nearest(places.filter((each) => each.agent), ONTO_STOP_PX, (each) => Math.hypot(each.x * scale - x, each.y * scale - y));
    if (stop) return stop === this.place ? null : this.#beside(stop, "after");
    const toRoute = ({ trips }) => {
      let least = Infinity;
      for (const { line: { xs, ys, count } } of trips) {
        const at = (index) => L.point(xs[index] * scale, ys[index] * scale);
        for (let i = 1; i < count; i++) least = Math.min(least, L.LineUtil.pointToSegmentDistance(L.point(x, y), at(i - 1), at(i)));
      }
      return least;
    };
    const agent = nearest(agents.filter((each) => !each.level && each !== this.place.agent), ONTO_ROUTE_PX, toRoute);
    return agent ? this.#onto(agent) : null;
  }

  #end(target) {
    this.#listening.abort();
    if (!this.#ghost) return;
    clearTimeout(this.timer);
    clearInterval(this.scroller);
    this.#ghost.remove();
    this.#target?.element?.classList.remove(this.#target.mark);
    this.source.classList.remove("lifted");
    document.body.classList.remove("dragging");
    // Letting go is no click on what lies there.
    const swallow = (event) => event.stopPropagation();
    document.addEventListener("click", swallow, true);
    setTimeout(() => document.removeEventListener("click", swallow, true));
    if (target) this.screen.move(this.place, target.to);
  }
}
