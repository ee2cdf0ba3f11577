// The chord sheet's grid: a button for each chord in each bar.

import { clock, html } from "../dom.js";
import { holds } from "./playback.js";

/**
 * @typedef {import("./playback.js").Span & { chord: number }} Cell
 * @typedef {{ label: string | null, role: string | null, refrain: boolean, bars: Cell[][] }} Section
 */

// After the listener has scrolled or chosen in the sheet, it holds still for this long.
const HOLD_MS = 4000;

export class Bars {
  /** @type {(Cell & { button: HTMLButtonElement })[]} */
  cells = [];
  #now = -1;
  #tabStop = 0;
  #heldUntil = 0;

  /**
   * @param {HTMLElement} box
   * @param {Section[]} sections
   * @param {(cell: Cell, extending: boolean) => void} pressed
   */
  constructor(box, sections, pressed) {
    this.box = box;
    box.replaceChildren(...sections.map((section) => this.#section(section)));
    this.#setTabStop(0);
    const placeOf = (/** @type {Event} */ { target }) => this.cells.findIndex(({ button }) => button === target);
    box.addEventListener("click", (event) => {
      const place = placeOf(event);
      if (place < 0) return;
      this.#setTabStop(place);
      pressed(this.cells[place], event.shiftKey);
    });
    box.addEventListener("keydown", (event) => {
      const at = placeOf(event);
      const to = { ArrowLeft: at - 1, ArrowRight: at + 1, Home: 0, End: this.cells.length - 1 }[event.key];
      if (to === undefined || at < 0 || event.altKey) return;
      event.preventDefault();
      if (this.cells[to]) this.#setTabStop(to).focus();
    });
    for (const name of ["wheel", "touchmove", "pointerdown", "keydown"])
      box.addEventListener(name, () => this.#hold(), { passive: true });
  }

  /** @param {string[]} names One for each of the track's chords. */
  write(names) {
    for (const { button, chord } of this.cells) button.textContent = names[chord];
  }

  /** @param {number[]} chords */
  select(chords) {
    for (const { button, chord } of this.cells) button.classList.toggle("selected", chords.includes(chord));
  }

  /**
   * Only the sheet scrolls, never the page.
   * @param {number | null} time
   * @param {boolean} scrolling
   */
  follow(time, scrolling) {
    const place = time === null ? -1 : this.cells.findIndex((cell) => holds(cell, time));
    if (place === this.#now) return;
    this.cells[this.#now]?.button.removeAttribute("aria-current");
    this.#now = place;
    const button = this.cells[place]?.button;
    if (!button) return;
    button.setAttribute("aria-current", "time");
    if (!scrolling || performance.now() < this.#heldUntil) return;
    const below = button.getBoundingClientRect().top - this.box.getBoundingClientRect().top;
    const height = this.box.clientHeight;
    if (below < 0 || below > 0.7 * height) this.box.scrollBy(0, below - height / 4);
  }

  #hold() {
    this.#heldUntil = performance.now() + HOLD_MS;
  }

  /** @param {number} place */
  #setTabStop(place) {
    this.cells[this.#tabStop].button.tabIndex = -1;
    this.#tabStop = place;
    this.cells[place].button.tabIndex = 0;
    return this.cells[place].button;
  }

  /** @param {Section} section */
  #section({ label, role, refrain, bars }) {
    const time = html("small", {}, clock(bars[0][0].start_s));
    const heading = html(
      "h3",
      {},
      label ? html("span", { class: "sheet-mark" }, label) : "",
      time,
      refrain ? html("small", { class: "sheet-refrain" }, role === "chorus" ? "Chorus" : "Refrain") : "",
      role && !refrain ? html("small", {}, role) : "",
    );
    const grid = bars.map((bar) => html("div", { class: "sheet-bar" }, ...bar.map((cell) => this.#cell(cell))));
    return html("div", { class: "sheet-section" }, heading, html("div", { class: "sheet-bars" }, ...grid));
  }

  /** @param {Cell} cell */
  #cell(cell) {
    const held = this.cells.at(-1)?.chord === cell.chord;
    const button = html("button", { tabindex: -1, class: held && "held", title: clock(cell.start_s) });
    button.style.flexGrow = String(100 * (cell.end_s - cell.start_s));
    this.cells.push({ ...cell, button });
    return button;
  }
}
