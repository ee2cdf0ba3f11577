// The timeline: its lanes, the playhead, and the band that is chosen for looping.

import { clock, find, html, svg } from "../dom.js";
import { remember } from "../navigation.js";
import { around, lengthOf } from "./groups.js";
import { bandOf, describe, lanesOf, sectionName } from "./lanes.js";
import { holds } from "./playback.js";
import { connectGestures, View } from "./view.js";

/** @typedef {import("./playback.js").Span & { name: string }} Choice */

const STEP_S = 5;
// Groups that differ by less than this would make Wider and Narrower seem to do nothing.
const LEAST_CHANGE_S = 0.05;

export class Timeline {
  /** @type {import("./lanes.js").Lane[]} */
  #lanes = [];
  /** @type {Choice | null} */
  #chosen = null;
  #layer = svg("g");
  #marker = svg("rect", { class: "chosen", height: "100%" });
  #playhead = svg("rect", { class: "playhead", width: 2, height: "100%" });
  #lastTime_s = 0;
  #frame = 0;

  /**
   * @param {HTMLElement} card
   * @param {import("./lanes.js").Analysis} analysis
   * @param {import("./playback.js").Playback} playback
   * @param {AbortSignal} signal
   */
  constructor(card, analysis, playback, signal) {
    this.card = card;
    this.analysis = analysis;
    this.playback = playback;
    this.plot = find(card, "[data-part=plot]", SVGSVGElement);
    this.pan = find(card, "[data-part=pan]", HTMLInputElement);
    this.loopButton = this.#part("loop");
    this.view = new View(analysis.duration_s, () => {
      cancelAnimationFrame(this.#frame);
      this.#frame = requestAnimationFrame(() => this.#draw());
    });
    this.plot.append(this.#layer, this.#marker, this.#playhead);
    this.showChords([]);
    this.#connectControls();
    const [start_s = 0, end_s = 0] = (new URLSearchParams(location.search).get("passage") ?? "").split("-").map(Number);
    if (start_s < end_s && start_s < analysis.duration_s)
      this.#choose({ name: "Passage", start_s, end_s: Math.min(end_s, analysis.duration_s) });
    else if (playback.loop) this.#choose({ name: "Loop", ...playback.loop });
    playback.watch(() => this.#follow());
    const resizing = new ResizeObserver(this.view.changed);
    resizing.observe(this.plot);
    signal.addEventListener("abort", () => resizing.disconnect());
  }

  /** @param {import("./lanes.js").NamedChord[]} chords */
  showChords(chords) {
    this.#lanes = lanesOf(this.analysis, chords);
    const labels = this.#lanes.map(({ label, height, gap }) => {
      const element = html("span", {}, label);
      Object.assign(element.style, { height: `${height}px`, marginTop: `${gap}px` });
      return element;
    });
    this.#part("labels").replaceChildren(...labels);
    this.#draw();
  }

  /** @param {string} name */
  #part(name) {
    return find(this.card, `[data-part=${name}]`, HTMLElement);
  }

  #connectControls() {
    const { playback, view } = this;
    const step = (/** @type {number} */ by_s) => playback.playFrom((playback.time ?? 0) + by_s);
    /** @type {[part: string | null, keys: string[], action: () => void][]} */
    const controls = [
      ["zoom-in", ["+", "="], () => this.#zoom(2)],
      ["zoom-out", ["-"], () => this.#zoom(1 / 2)],
      ["wider", ["ArrowUp"], () => this.#chooseGroup(true)],
      ["narrower", ["ArrowDown"], () => this.#chooseGroup(false)],
      ["loop", ["l", "L"], () => this.#toggleLoop()],
      [null, ["ArrowLeft"], () => step(-STEP_S)],
      [null, ["ArrowRight"], () => step(STEP_S)],
      [null, ["Home"], () => playback.playFrom(0)],
    ];
    for (const [part, , action] of controls) if (part) this.#part(part).addEventListener("click", action);
    this.plot.addEventListener("keydown", (event) => {
      const action = controls.find(([, keys]) => keys.includes(event.key))?.[2];
      if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      action();
    });
    document.addEventListener("keydown", (event) => this.#jump(event), { signal: playback.signal });
    this.pan.addEventListener("input", () => view.moveTo(this.pan.valueAsNumber));
    connectGestures(this.plot, view, (target, seconds) => {
      const band = target && bandOf.get(target);
      if (band) this.#choose(band);
      playback.playFrom(band ? band.start_s : seconds);
    });
  }

  /** To the next section, or back to the start of this one or the one before. @param {KeyboardEvent} event */
  #jump({ key, target, metaKey }) {
    if ((key !== "[" && key !== "]") || metaKey || (target instanceof Element && target.closest("input, textarea")))
      return;
    const sections = this.analysis.sections ?? [];
    const time = this.playback.time ?? 0;
    const section =
      key === "]"
        ? sections.find((one) => one.start_s > time + 0.1)
        : sections.findLast((one) => one.start_s < time - 2);
    if (!section) return;
    this.#choose({ ...section, name: sectionName(section) });
    this.playback.playFrom(section.start_s);
  }

  /** @param {number} factor */
  #zoom(factor) {
    const { view } = this;
    const { time } = this.playback;
    view.zoom(factor, time !== null && view.includes(time) ? time : view.start_s + view.length_s / 2);
  }

  /** A loop that is running moves to the new choice. @param {Choice} choice */
  #choose(choice) {
    this.#chosen = choice;
    this.#part("chosen").textContent = describe(choice);
    remember({ passage: `${+choice.start_s.toFixed(3)}-${+choice.end_s.toFixed(3)}` });
    const { loop } = this.playback;
    if (loop && (loop.start_s !== choice.start_s || loop.end_s !== choice.end_s)) this.playback.setLoop(choice);
    this.#mark();
  }

  /** @returns {Choice} */
  #sectionAtPlayhead() {
    const section = this.analysis.sections?.find((one) => holds(one, this.playback.time ?? 0));
    const whole = { name: "The whole track", start_s: 0, end_s: this.analysis.duration_s };
    return section ? { ...section, name: sectionName(section) } : whole;
  }

  /** Steps up or down the tree, around the playhead. @param {boolean} wider */
  #chooseGroup(wider) {
    const chosen = this.#chosen;
    if (!chosen) return this.#choose(this.#sectionAtPlayhead());
    const time = this.playback.time ?? chosen.start_s;
    const groups = around(this.analysis.grouping, time);
    const group = wider
      ? groups.findLast((one) => lengthOf(one) > lengthOf(chosen) + LEAST_CHANGE_S)
      : groups.find((one) => lengthOf(one) < lengthOf(chosen) - LEAST_CHANGE_S);
    if (group) this.#choose({ ...group, name: "Group" });
  }

  #toggleLoop() {
    if (this.playback.loop) return this.playback.setLoop(null);
    if (!this.#chosen) this.#choose(this.#sectionAtPlayhead());
    this.playback.setLoop(this.#chosen);
  }

  #draw() {
    const { view } = this;
    view.width = this.plot.clientWidth || 1;
    let top = 0;
    const rows = this.#lanes.map(({ height, gap, draw }) => {
      top += gap + height;
      return svg("g", { transform: `translate(0 ${top - height})` }, ...draw(view));
    });
    this.#layer.replaceChildren(...rows);
    this.plot.setAttribute("height", String(top));
    this.pan.hidden = view.length_s >= view.duration_s;
    this.pan.max = String(view.duration_s - view.length_s);
    this.pan.value = String(view.start_s);
    this.#mark();
  }

  /** Turns the page when the playhead leaves it, but not when the listener has scrolled away from the playhead. */
  #follow() {
    const { view } = this;
    const { time } = this.playback;
    if (time !== null) {
      const jumped = Math.abs(time - this.#lastTime_s) > 1;
      const left = time !== this.#lastTime_s && view.includes(this.#lastTime_s);
      if (!view.includes(time) && (jumped || left)) view.moveTo(time - view.length_s / 10);
      this.#lastTime_s = time;
    }
    this.#mark();
  }

  #mark() {
    const { view, plot } = this;
    const { time, loop } = this.playback;
    const span = loop ?? this.#chosen;
    this.#playhead.setAttribute("x", String(time === null ? -9 : view.x(time) - 1));
    this.#marker.setAttribute("x", String(span ? view.x(span.start_s) : 0));
    this.#marker.setAttribute("width", String(span ? view.x(span.end_s) - view.x(span.start_s) : 0));
    this.#marker.classList.toggle("looping", Boolean(loop));
    this.loopButton.setAttribute("aria-pressed", String(Boolean(loop)));
    plot.setAttribute("aria-valuenow", String(Math.floor(time ?? 0)));
    plot.setAttribute("aria-valuetext", clock(time ?? 0));
  }
}
