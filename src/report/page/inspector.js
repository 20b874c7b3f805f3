/* exported describeState, usageHint */

/**
 * Strings become text nodes, so a name in the model is never read as markup.
 * @param {string} tag
 * @param {string} className
 * @param {(Node | string)[]} children
 */
function make(tag, className, ...children) {
  const element = document.createElement(tag);
  element.className = className;
  element.append(...children);
  return element;
}

/**
 * Nothing if there are no items.
 * @param {string} title
 * @param {(Node | string)[]} items
 */
function titledList(title, items) {
  if (items.length === 0) return [];
  return [make("h3", "", title), make("ul", "terms", ...items.map((item) => make("li", "", item)))];
}

function usageHint() {
  return [make("p", "hint", "Click a state for its labels, steps and folds. Drag to pan, scroll to zoom.")];
}

/**
 * A state's labels, its steps, and what was folded into it.
 * @param {Pane} pane
 * @param {number} index
 * @param {(state: number) => void} goTo
 */
function describeState(pane, index, goTo) {
  /** @type {(target: number, step: Step, term: string, remark: string) => HTMLElement} */
  const link = (target, step, term, remark) => {
    const binding = step.substitution && ` with ${step.substitution}`;
    const button = make("button", "", make("b", "", step.rule), `${binding}\n${term}`, make("small", "", remark));
    button.addEventListener("click", () => goTo(target));
    return button;
  };
  /** @type {(matcher: string) => string} */
  const by = (matcher) => matcher && `, by ${matcher}`;

  const state = pane.states[index];
  const steps = state.steps.map((step) => {
    const target = pane.states[step.target].term;
    return step.folded
      ? link(step.target, step, step.folded.successor, `folded into ${target}${by(step.folded.matcher)}`)
      : link(step.target, step, target, "");
  });
  const arrivals = pane.edges.filter(({ step }) => step.target === index);
  const folds = arrivals.flatMap(({ source, step }) => {
    if (!step.folded) return [];
    return [link(source, step, step.folded.successor, `from ${pane.states[source].term}${by(step.folded.matcher)}`)];
  });
  const sources = arrivals
    .filter(({ step }) => !step.folded)
    .map(({ source, step }) => link(source, step, pane.states[source].term, ""));
  return [
    make("h2", "", `State ${index}`),
    make("p", "hint", [`depth ${state.depth}`, ...state.traits].join(" · ")),
    make("code", "", state.term),
    make("p", "hint", state.variables.join(", ")),
    ...titledList("Constraints", state.constraints),
    ...titledList("True predicates", state.predicates),
    ...titledList("Steps", steps),
    ...titledList("Folded into it", folds),
    ...titledList("Reached from", sources),
  ];
}
