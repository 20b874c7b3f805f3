/* global Camera */
/* exported Pane */

/**
 * @typedef {object} State
 * @property {string} term
 * @property {string[]} constraints
 * @property {string[]} variables
 * @property {string[]} predicates
 * @property {number} depth
 * @property {string[]} traits
 * @property {Step[]} steps
 *
 * @typedef {object} Step
 * @property {number} target
 * @property {string} rule
 * @property {string} substitution
 * @property {{successor: string, matcher: string} | null} folded
 */

/** One graph: its drawing, its states, and what is marked in it. */
class Pane {
  /**
   * @param {Element} section
   * @param {HTMLElement} findings
   * @param {State[]} states
   */
  constructor(section, findings, states) {
    this.section = section;
    this.findings = findings;
    this.states = states;
    this.camera = new Camera(/** @type {SVGSVGElement} */ (section.querySelector("svg")));
    this.boxes = [...section.querySelectorAll(".state")];
    this.edges = states.flatMap((state, source) => state.steps.map((step) => ({ source, step })));
    /** @type {Element[]} In the order of `edges`, which is not the order they are painted in. */
    this.arrows = new Array(this.edges.length);
    for (const arrow of section.querySelectorAll(".edge")) {
      this.arrows[Number(arrow.getAttribute("data-index"))] = arrow;
    }
    this.searchable = states.map((state) => squeezed([state.term, ...state.constraints, ...state.predicates]));
  }

  /**
   * Marks a state and its edges, and nothing else.
   * @param {number | null} state
   */
  select(state) {
    this.boxes.forEach((box, index) => box.classList.toggle("selected", index === state));
    this.edges.forEach(({ source, step }, index) => {
      this.arrows[index].classList.toggle("incident", source === state || step.target === state);
    });
  }

  /** @param {number} state */
  border(state) {
    return /** @type {Element} */ (this.boxes[state].firstElementChild);
  }

  /**
   * Marks the states whose term, constraints or predicates hold the text, and returns them.
   * @param {string} text
   */
  search(text) {
    const wanted = squeezed([text]);
    return this.searchable.flatMap((searchable, state) => {
      const matches = wanted !== "" && searchable.includes(wanted);
      this.boxes[state].classList.toggle("match", matches);
      return matches ? [state] : [];
    });
  }
}

/**
 * A search minds neither spaces nor case, and no match runs from one text into the next.
 * @param {string[]} texts
 */
function squeezed(texts) {
  return texts.map((text) => text.replace(/\s/g, "").toLowerCase()).join("\n");
}
