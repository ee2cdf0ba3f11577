// The stretch of the work that every plot shows, with the playhead and the selection that they share.
// It fires "view" when that stretch changes, and "select" when the selection does.

import { find, html } from "../dom.js";
import { clamp } from "./timing.js";

/**
 * @typedef {import("./timing.js").Span} Span
 * @typedef {object} Surface
 * @property {CanvasRenderingContext2D} pen
 * @property {number} width
 * @property {number} height
 * @property {Span} view
 * @property {(time: number) => number} x
 * @property {(token: string) => string} colour
 * @typedef {{ box: HTMLElement, draw: (surface: Surface) => void, playhead: HTMLElement, selection: HTMLElement }} Plot
 */

const NARROWEST_S = 3;

export class Timeline extends EventTarget {
  /** @type {Span | null} */
  selection = null;
  position = 0;
  /** @type {Plot[]} */
  plots = [];
  #frame = 0;

  /** @param {HTMLElement} root @param {number} duration_s @param {AbortSignal} signal */
  constructor(root, duration_s, signal) {
    super();
    this.root = root;
    this.duration_s = Math.max(duration_s, 0.1);
    this.view = { start_s: 0, end_s: this.duration_s };
    const resizing = new ResizeObserver(() => this.redraw());
    resizing.observe(root);
    signal.addEventListener("abort", () => resizing.disconnect());
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.redraw(), { signal });
  }

  get length_s() {
    return this.view.end_s - this.view.start_s;
  }

  /** @param {HTMLElement} box @param {Plot["draw"]} draw */
  add(box, draw) {
    const [selection, playhead] = [html("div", { class: "work-selection" }), html("div", { class: "work-playhead" })];
    box.append(selection, playhead);
    this.plots.push({ box, draw, playhead, selection });
    this.redraw();
  }

  /** @param {number} start_s @param {number} [length_s] */
  show(start_s, length_s = this.length_s) {
    const length = clamp(length_s, NARROWEST_S, this.duration_s);
    const start = clamp(start_s, 0, this.duration_s - length);
    this.view = { start_s: start, end_s: start + length };
    this.dispatchEvent(new Event("view"));
    this.redraw();
  }

  /** @param {number} factor @param {number} around_s */
  zoom(factor, around_s) {
    const length = clamp(this.length_s * factor, NARROWEST_S, this.duration_s);
    this.show(around_s - this.#fraction(around_s) * length, length);
  }

  /** @param {Span} passage */
  select(passage) {
    this.selection = passage;
    this.dispatchEvent(new Event("select"));
    this.#placeMarks();
  }

  /** Selects a passage and zooms in on it. @param {Span} passage */
  reveal(passage) {
    const length = passage.end_s - passage.start_s;
    this.show(passage.start_s - length, 3 * length);
    this.select(passage);
  }

  /** The view turns the page when the playhead leaves it, unless the person was looking elsewhere. @param {number} time */
  moveTo(time) {
    if (this.sees(this.position) && !this.sees(time)) this.show(time - 0.05 * this.length_s);
    this.position = time;
    this.#placeMarks();
  }

  /** @param {number} time */
  sees(time) {
    return this.view.start_s <= time && time <= this.view.end_s;
  }

  redraw() {
    cancelAnimationFrame(this.#frame);
    this.#frame = requestAnimationFrame(() => this.#draw());
  }

  #draw() {
    /** @type {Record<string, string>} */
    const colours = {};
    // A canvas does not understand light-dark(), so an element resolves each token.
    const probe = this.root.appendChild(html("span", { hidden: true }));
    const colour = (/** @type {string} */ token) => {
      if (!colours[token]) probe.style.color = `var(--${token})`;
      colours[token] ??= getComputedStyle(probe).color;
      return colours[token];
    };
    const sized = this.plots.map((plot) => ({ ...plot, width: plot.box.clientWidth, height: plot.box.clientHeight }));
    for (const { box, draw, width, height } of sized) {
      const canvas = find(box, "canvas", HTMLCanvasElement);
      [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
      const pen = canvas.getContext("2d");
      if (!pen || !width) continue;
      pen.scale(devicePixelRatio, devicePixelRatio);
      pen.font = "11px system-ui, sans-serif";
      draw({ pen, width, height, view: this.view, colour, x: (time) => width * this.#fraction(time) });
    }
    probe.remove();
    this.#placeMarks();
  }

  #placeMarks() {
    const passage = this.selection;
    for (const { playhead, selection } of this.plots) {
      playhead.style.left = `${100 * this.#fraction(this.position)}%`;
      if (!passage) continue;
      selection.style.left = `${100 * this.#fraction(passage.start_s)}%`;
      selection.style.width = `${(100 * (passage.end_s - passage.start_s)) / this.length_s}%`;
    }
  }

  /** @param {number} time */
  #fraction(time) {
    return (time - this.view.start_s) / this.length_s;
  }
}
