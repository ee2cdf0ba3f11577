// The passages that differ most, each playable in each recording.

import { clock, find, html, icon } from "../dom.js";
import { seriesOf } from "./curves.js";
import { barsOf, plays } from "./timing.js";

/** @param {import("./listener.js").Listener} listener */
export function showDifferences(listener) {
  const { work, timeline } = listener;
  const card = find(timeline.root, "[data-part=differences]", HTMLElement);
  card.hidden = !work.differences.length;
  for (const passage of work.differences) {
    const [first, last] = barsOf(work, passage);
    const bars = first === last ? `Bar ${first}` : `Bars ${first}–${last}`;
    const place = work.bars_s.length ? bars : `${clock(passage.start_s)}–${clock(passage.end_s)}`;
    const show = html("button", { class: "chip", title: "Zoom in on this passage" }, place);
    show.addEventListener("click", () => {
      timeline.reveal(passage);
      timeline.root.scrollIntoView();
    });
    const buttons = work.recordings.map((recording, number) => {
      const label = `Loop ${place} in ${recording.name}`;
      const attributes = { class: `chip work-series-${seriesOf(number)}`, "aria-label": label, title: label };
      const button = html(
        "button",
        { ...attributes, disabled: !plays(recording, passage) },
        icon("play"),
        `${number + 1}`,
      );
      button.addEventListener("click", () => {
        timeline.select(passage);
        listener.play(recording, passage.start_s, passage);
      });
      return button;
    });
    // The sentence begins with the place, which the button already shows.
    const sentence = html("p", {}, passage.text.slice(passage.text.indexOf(", ") + 2));
    find(card, "ol", HTMLElement).append(html("li", {}, show, sentence, html("div", { class: "cluster" }, ...buttons)));
  }
}
