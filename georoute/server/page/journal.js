// What the user has entered, with undo. The browser keeps it over a reload.

class Journal {
  #past = [];
  #future = [];

  constructor(key, blank, onChange) {
    Object.assign(this, { key: `georoute ${app.choices.folder} ${key}`, blank, onChange });
    this.state = { ...blank(), ...JSON.parse(localStorage.getItem(this.key)) };
  }

  // `isSaved` says that the server has changed the plan in the same step.
  change(edit, { isSaved = false, isShown = false } = {}) {
    this.#past.push({ state: structuredClone(this.state), isSaved });
    this.#future = [];
    edit(this.state);
    this.#keep(isShown);
  }

  clear() {
    this.change((state) => Object.assign(state, this.blank()));
  }

  // For a new plan that has the name of one that is gone.
  forget() {
    localStorage.removeItem(this.key);
    this.state = this.blank();
  }

  // Returns the step that "undo" or "redo" would take, if there is one.
  next(direction) {
    return (direction === "undo" ? this.#past : this.#future).at(-1);
  }

  // With no step of its own, it notes one that the server took alone.
  go(direction) {
    const [from, to] = direction === "undo" ? [this.#past, this.#future] : [this.#future, this.#past];
    const { state, isSaved } = from.pop() ?? { state: structuredClone(this.state), isSaved: true };
    to.push({ state: this.state, isSaved });
    this.state = state;
    this.#keep(false);
  }

  #keep(isShown) {
    localStorage.setItem(this.key, JSON.stringify(this.state));
    this.onChange(isShown);
  }
}
