/* exported all, indices, texts, press, type, click, drag, wheel, view, observe */
// What the page's tests do as a user, and what they look at. It is appended to the page under test.

/** @param {string} selector */
function all(selector) {
  return [...document.querySelectorAll(selector)];
}

/** @param {string} selector */
function indices(selector) {
  return all(selector).map((element) => Number(element.getAttribute("data-index")));
}

/**
 * The text of the elements that are displayed.
 * @param {string} selector
 */
function texts(selector) {
  return all(selector).flatMap((element) => (element.getClientRects().length > 0 ? [element.textContent] : []));
}

/** @param {string} key */
function press(key, shiftKey = false) {
  document.activeElement?.dispatchEvent(new KeyboardEvent("keydown", { key, shiftKey, bubbles: true }));
}

/** @param {string} text */
function type(text) {
  const input = /** @type {HTMLInputElement} */ (document.activeElement);
  input.value = text;
  input.dispatchEvent(new Event("input"));
}

/**
 * Presses on whatever is painted at the element's centre, moves, and lets go.
 * @param {string} selector
 * @param {number} right
 * @param {number} down
 */
function drag(selector, right, down) {
  const { x, y, width, height } = all(selector)[0].getBoundingClientRect();
  const from = { clientX: Math.round(x + width / 2), clientY: Math.round(y + height / 2), bubbles: true };
  const to = { ...from, clientX: from.clientX + right, clientY: from.clientY + down };
  const target = document.elementFromPoint(from.clientX, from.clientY);
  target?.dispatchEvent(new PointerEvent("pointerdown", from));
  for (const kind of ["pointermove", "pointerup", "click"]) target?.dispatchEvent(new PointerEvent(kind, to));
}

/** @param {string} selector */
function click(selector) {
  drag(selector, 0, 0);
}

/**
 * Scrolls over the element's top left corner.
 * @param {string} selector
 * @param {number} deltaY
 */
function wheel(selector, deltaY) {
  const [element] = all(selector);
  const { x, y } = element.getBoundingClientRect();
  element.dispatchEvent(new WheelEvent("wheel", { deltaY, clientX: x, clientY: y, bubbles: true }));
}

/**
 * Where the element is on the screen: left, top and width.
 * @param {string} selector
 */
function view(selector) {
  const { x, y, width } = all(selector)[0].getBoundingClientRect();
  return [x, y, width];
}

/**
 * Leaves the scenario's result, or its error, as all that `--dump-dom` has to print.
 * @param {() => unknown} scenario
 */
function observe(scenario) {
  /** @type {string[]} */
  const errors = [];
  window.addEventListener("error", (event) => errors.push(event.message));
  let result = null;
  try {
    result = scenario();
  } catch (error) {
    errors.push(String(error));
  }
  const escaped = JSON.stringify({ result, errors }).replace(
    /[<>&\u00a0]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
  document.body.replaceChildren(`\nOBSERVED ${escaped}\n`);
}
