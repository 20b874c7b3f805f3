/* exported Camera */
"use strict";

const GREATEST_SCALE = 4;
/** A small graph is not blown up beyond this to fill its pane. */
const GREATEST_FITTED_SCALE = 1.3;
/** Below this scale text cannot be read, and is not drawn. */
const READABLE_SCALE = 0.25;
/** A press that moves fewer pixels is a click. */
const DRAG_THRESHOLD = 4;

/**
 * Read from the attributes, because measuring would force a layout.
 * @param {Element} rectangle
 */
function boxOf(rectangle) {
  return new DOMRect(...["x", "y", "width", "height"].map((name) => Number(rectangle.getAttribute(name))));
}

/** Pans and zooms a drawing. Its point (0, 0) is at the pixel (x, y) of the SVG element. */
class Camera {
  /** @param {SVGSVGElement} svg */
  constructor(svg) {
    this.svg = svg;
    this.width = Number(svg.dataset.width);
    this.height = Number(svg.dataset.height);
    this.x = 0;
    this.y = 0;
    this.scale = 1;
    /** Whether the latest press was a drag, and so no click. */
    this.dragged = false;
    /** @type {Map<number, PointerEvent>} The last that was seen of each pointer that is down. */
    this.pointers = new Map();
    /** The states and edge labels: each group that has text, and where that is. */
    this.labels = [...svg.querySelectorAll("g > rect:first-of-type")].map((border) => ({
      group: /** @type {Element} */ (border.parentElement),
      box: boxOf(border),
    }));

    svg.addEventListener("wheel", (event) => this.onWheel(event), { passive: false });
    svg.addEventListener("pointerdown", (event) => {
      if (event.button !== 0) return;
      this.pointers.set(event.pointerId, event);
      this.dragged = false;
    });
    new ResizeObserver(() => this.apply()).observe(svg);
    window.addEventListener("pointermove", (event) => this.onPointerMove(event));
    window.addEventListener("pointerup", (event) => this.pointers.delete(event.pointerId));
    window.addEventListener("pointercancel", (event) => this.pointers.delete(event.pointerId));
  }

  fittedScale() {
    const { width, height } = this.svg.getBoundingClientRect();
    return Math.min((0.96 * width) / this.width, (0.96 * height) / this.height, GREATEST_FITTED_SCALE);
  }

  fit() {
    this.centreOn(this.width / 2, this.height / 2, this.fittedScale());
  }

  /**
   * Shows the whole drawing, unless it is a long strip that can be read only a part at a time.
   * @param {Element} first The box to start at.
   */
  open(first) {
    const view = this.svg.getBoundingClientRect();
    const scale = Math.min(0.96 * Math.max(view.width / this.width, view.height / this.height), 1);
    if (this.fittedScale() >= READABLE_SCALE || scale < READABLE_SCALE) return this.fit();
    /** @type {(at: number, extent: number, seen: number) => number} */
    const within = (at, extent, seen) =>
      extent <= seen ? extent / 2 : Math.min(Math.max(at, seen / 2), extent - seen / 2);
    const x = within(boxOf(first).x, this.width, view.width / scale);
    this.centreOn(x, within(boxOf(first).y, this.height, view.height / scale), scale);
  }

  /**
   * Brings a box into view at a readable size, unless it is there already.
   * @param {Element} border
   */
  reveal(border) {
    const { x, y, width, height } = boxOf(border);
    const seen = this.seen();
    const inView = x >= seen.left && y >= seen.top && x + width <= seen.right && y + height <= seen.bottom;
    if (!inView || this.scale < 2 * READABLE_SCALE) {
      this.centreOn(x + width / 2, y + height / 2, Math.max(this.scale, 0.9));
    }
  }

  /**
   * @param {number} x
   * @param {number} y
   * @param {number} scale
   */
  centreOn(x, y, scale) {
    const { width, height } = this.svg.getBoundingClientRect();
    this.scale = scale;
    this.x = width / 2 - x * scale;
    this.y = height / 2 - y * scale;
    this.apply();
  }

  /**
   * @param {number} right
   * @param {number} down
   */
  pan(right, down) {
    this.x += right;
    this.y += down;
    this.apply();
  }

  /**
   * @param {number} factor
   * @param {MouseEvent} [about] Where the drawing stays still; by default, at the centre.
   */
  zoom(factor, about) {
    const view = this.svg.getBoundingClientRect();
    const x = about ? about.clientX - view.left : view.width / 2;
    const y = about ? about.clientY - view.top : view.height / 2;
    const scale = Math.min(Math.max(this.scale * factor, this.fittedScale() / 2), GREATEST_SCALE);
    this.x = x - ((x - this.x) * scale) / this.scale;
    this.y = y - ((y - this.y) * scale) / this.scale;
    this.scale = scale;
    this.apply();
  }

  /** The part of the drawing that is in view. */
  seen() {
    const { width, height } = this.svg.getBoundingClientRect();
    return new DOMRect(...[-this.x, -this.y, width, height].map((pixels) => pixels / this.scale));
  }

  apply() {
    const { left, top, right, bottom } = this.seen();
    const far = this.scale < READABLE_SCALE;
    for (const { group, box } of this.labels) {
      const inView = box.right > left && box.left < right && box.bottom > top && box.top < bottom;
      group.classList.toggle("legible", inView && !far);
    }
    this.svg.firstElementChild?.setAttribute("transform", `translate(${this.x} ${this.y}) scale(${this.scale})`);
    this.svg.classList.toggle("far", far);
  }

  /** @param {WheelEvent} event */
  onWheel(event) {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30);
    this.zoom(Math.exp(-pixels / 400), event);
  }

  /**
   * One pointer pans, and two pinch.
   * @param {PointerEvent} event
   */
  onPointerMove(event) {
    /** @type {(one: MouseEvent, other: MouseEvent) => number} */
    const distance = (one, other) => Math.hypot(one.clientX - other.clientX, one.clientY - other.clientY);
    const last = this.pointers.get(event.pointerId);
    if (!last || (!this.dragged && distance(event, last) < DRAG_THRESHOLD)) return;
    this.dragged = true;
    this.pointers.set(event.pointerId, event);
    const other = [...this.pointers.values()].find((pointer) => pointer !== event);
    if (other) {
      this.zoom(distance(event, other) / Math.max(distance(last, other), 1), other);
    } else {
      this.pan(event.clientX - last.clientX, event.clientY - last.clientY);
    }
  }
}
