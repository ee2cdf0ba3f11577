// Which stretch of a track the timeline shows, and the gestures that change it.

const SHORTEST_S = 4;
const DRAG_PX = 6;

export class View {
  start_s = 0;
  width = 1;

  /**
   * @param {number} duration_s
   * @param {() => void} changed
   */
  constructor(duration_s, changed) {
    this.duration_s = Math.max(duration_s, 0.001);
    this.length_s = this.duration_s;
    this.changed = changed;
  }

  get end_s() {
    return this.start_s + this.length_s;
  }

  /** @param {number} seconds */
  x(seconds) {
    return ((seconds - this.start_s) / this.length_s) * this.width;
  }

  /** @param {number} x */
  time(x) {
    return this.start_s + (x / this.width) * this.length_s;
  }

  /** @param {number} seconds */
  includes(seconds) {
    return this.start_s <= seconds && seconds <= this.end_s;
  }

  /** @param {import("./playback.js").Span} span */
  overlaps(span) {
    return span.end_s > this.start_s && span.start_s < this.end_s;
  }

  /** @param {number} start_s */
  moveTo(start_s) {
    this.start_s = Math.max(0, Math.min(start_s, this.duration_s - this.length_s));
    this.changed();
  }

  /**
   * @param {number} factor
   * @param {number} anchor_s The time that stays where it is.
   */
  zoom(factor, anchor_s) {
    const share = (anchor_s - this.start_s) / this.length_s;
    this.length_s = Math.min(this.duration_s, Math.max(SHORTEST_S, this.length_s / factor));
    this.moveTo(anchor_s - share * this.length_s);
  }
}

/**
 * Dragging and sideways scrolling pan; pinching and Ctrl with the wheel zoom. Plain scrolling is left to the page.
 * @param {SVGSVGElement} plot
 * @param {View} view
 * @param {(target: EventTarget | null, seconds: number) => void} tapped
 */
export function connectGestures(plot, view, tapped) {
  /** @type {Map<number, number>} */
  const fingers = new Map();
  /** @type {{ target: EventTarget | null, x: number } | null} */
  let tap = null;
  const timeAt = (/** @type {number} */ x) => view.time(x - plot.getBoundingClientRect().left);
  const slide = (/** @type {number} */ pixels) => view.moveTo(view.time(pixels));

  plot.addEventListener("pointerdown", ({ button, pointerId, clientX, target }) => {
    if (button !== 0) return;
    fingers.set(pointerId, clientX);
    tap = fingers.size === 1 ? { target, x: clientX } : null;
    plot.setPointerCapture(pointerId);
  });
  plot.addEventListener("pointermove", ({ pointerId, clientX }) => {
    const before = fingers.get(pointerId);
    if (before === undefined || (tap && Math.abs(clientX - tap.x) < DRAG_PX)) return;
    tap = null;
    fingers.set(pointerId, clientX);
    const other = [...fingers].find(([id]) => id !== pointerId)?.[1];
    if (other === undefined) return slide(before - clientX);
    const gap = (/** @type {number} */ x) => Math.max(Math.abs(x - other), 4 * DRAG_PX);
    view.zoom(gap(clientX) / gap(before), timeAt(other));
  });
  plot.addEventListener("pointerup", ({ pointerId, clientX }) => {
    if (fingers.delete(pointerId) && tap) tapped(tap.target, timeAt(clientX));
  });
  plot.addEventListener("pointercancel", ({ pointerId }) => fingers.delete(pointerId));
  plot.addEventListener(
    "wheel",
    (event) => {
      if (event.ctrlKey || event.metaKey) view.zoom(2 ** (-event.deltaY / 150), timeAt(event.clientX));
      else if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) slide(event.deltaX);
      else return;
      event.preventDefault();
    },
    { passive: false },
  );
}
