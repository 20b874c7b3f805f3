/* global Pane, describeState, usageHint */

const ZOOM_STEP = 1.4;
const PAN_STEP = 80;

/** @param {string} id */
function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/** Joins the panes, the search box, the counterexample and the keyboard. */
class Page {
  constructor() {
    /** @type {State[][]} */
    const graphs = JSON.parse(byId("graphs").textContent ?? "[]");
    const [sections, articles] = [document.querySelectorAll(".pane"), document.querySelectorAll("article")];
    this.panes = graphs.map((states, index) => new Pane(sections[index], articles[index], states));
    /** The pane that the keyboard and the side column are about. */
    this.active = this.panes[this.panes.length - 1];
    this.searchBox = /** @type {HTMLInputElement} */ (byId("search"));
    /** @type {{pane: Pane, state: number}[]} */
    this.matches = [];
    this.currentMatch = -1;
  }

  start() {
    this.select(this.active, null);
    for (const pane of this.panes) {
      if (pane.states.length > 0) pane.camera.open(pane.border(0));
      pane.section.addEventListener("click", (event) => this.onPaneClick(pane, event));
      for (const step of pane.findings.querySelectorAll(".step")) {
        step.addEventListener("click", () => this.showStep(step));
      }
    }
    byId("zoom-in").addEventListener("click", () => this.active.camera.zoom(ZOOM_STEP));
    byId("zoom-out").addEventListener("click", () => this.active.camera.zoom(1 / ZOOM_STEP));
    byId("fit").addEventListener("click", () => this.panes.forEach((pane) => pane.camera.fit()));
    this.searchBox.addEventListener("input", () => this.search());
    document.addEventListener("keydown", (event) => this.onKey(event));
  }

  /**
   * @param {Pane} chosen
   * @param {number | null} state
   */
  select(chosen, state) {
    this.active = chosen;
    for (const pane of this.panes) {
      pane.select(pane === chosen ? state : null);
      pane.section.classList.toggle("active", pane === chosen);
      pane.findings.hidden = pane !== chosen;
    }
    const inspector = byId("inspector");
    const content = state === null ? usageHint() : describeState(chosen, state, (next) => this.goTo(chosen, next));
    inspector.replaceChildren(...content);
    inspector.scrollTop = 0;
  }

  /**
   * @param {Pane} pane
   * @param {number} state
   */
  goTo(pane, state) {
    this.select(pane, state);
    pane.camera.reveal(pane.border(state));
  }

  /**
   * @param {Pane} pane
   * @param {Event} event
   */
  onPaneClick(pane, event) {
    const target = /** @type {Element} */ (event.target);
    if (pane.camera.dragged && pane.camera.svg.contains(target)) return;
    const box = target.closest(".state");
    this.select(pane, box && Number(box.getAttribute("data-index")));
  }

  search() {
    const text = this.searchBox.value;
    this.matches = this.panes.flatMap((pane) => pane.search(text).map((state) => ({ pane, state })));
    this.currentMatch = -1;
    const count = this.matches.length;
    const found = count === 0 ? "No state matches" : `${count} found; Enter goes to the next`;
    byId("found").textContent = text.trim() && found;
  }

  /** @param {1 | -1} direction */
  nextMatch(direction) {
    const count = this.matches.length;
    if (count === 0) return;
    const from = direction < 0 ? Math.max(this.currentMatch, 0) : this.currentMatch;
    this.currentMatch = (from + direction + count) % count;
    const { pane, state } = this.matches[this.currentMatch];
    this.goTo(pane, state);
    byId("found").textContent = `${this.currentMatch + 1} of ${count}`;
  }

  /** @param {number} distance How many steps of the counterexample to go forward. */
  moveStep(distance) {
    const steps = [...this.active.findings.querySelectorAll(".step")];
    const current = steps.findIndex((step) => step.classList.contains("current"));
    if (steps.length > 0) this.showStep(steps[Math.min(Math.max(current + distance, 0), steps.length - 1)]);
  }

  /** @param {Element} step */
  showStep(step) {
    this.active.findings.querySelector(".current")?.classList.remove("current");
    step.classList.add("current");
    const state = step.getAttribute("data-state");
    if (state === null) this.select(this.active, null);
    else this.goTo(this.active, Number(state));
    step.scrollIntoView({ block: "nearest" });
  }

  /** @param {KeyboardEvent} event */
  onKey(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const bindings = event.target === this.searchBox ? this.searchKeys() : this.graphKeys();
    const action = (event.shiftKey && bindings[`Shift+${event.key}`]) || bindings[event.key];
    if (action) {
      event.preventDefault();
      action();
    }
  }

  /** @returns {Record<string, (() => void) | undefined>} */
  searchKeys() {
    return {
      Enter: () => this.nextMatch(1),
      "Shift+Enter": () => this.nextMatch(-1),
      Escape: () => {
        this.searchBox.value = "";
        this.searchBox.blur();
        this.search();
      },
    };
  }

  /** @returns {Record<string, (() => void) | undefined>} */
  graphKeys() {
    const camera = this.active.camera;
    return {
      ArrowRight: () => this.moveStep(1),
      ArrowLeft: () => this.moveStep(-1),
      Home: () => this.moveStep(-Infinity),
      End: () => this.moveStep(Infinity),
      "Shift+ArrowRight": () => camera.pan(-PAN_STEP, 0),
      "Shift+ArrowLeft": () => camera.pan(PAN_STEP, 0),
      "Shift+ArrowDown": () => camera.pan(0, -PAN_STEP),
      "Shift+ArrowUp": () => camera.pan(0, PAN_STEP),
      "+": () => camera.zoom(ZOOM_STEP),
      "=": () => camera.zoom(ZOOM_STEP),
      "-": () => camera.zoom(1 / ZOOM_STEP),
      0: () => camera.fit(),
      "/": () => this.searchBox.focus(),
      Escape: () => this.select(this.active, null),
    };
  }
}

new Page().start();
