// The passages that differ most, each playable in each recording.

import { find, html, icon } from "../dom.js";
import { seriesOf } from "./curves.js";
import { plays } from "./timing.js";

/** @param {import("./listener.js").Listener} listener */
export function showDifferences(listener) {
  const { work, timeline } = listener;
  const card = find(timeline.root, "[data-part=differences]", HTMLElement);
  card.hidden = !work.differences.length;
  for (const passage of work.differences) {
    // The sentence begins with the place, which the button shows.
    const cut = passage.text.indexOf(", ");
    const place = passage.text.slice(0, cut).replace("bar", "Bar").replace("-", "–");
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
    const sentence = html("p", {}, passage.text.slice(cut + 2));
    find(card, "ol", HTMLElement).append(html("li", {}, show, sentence, html("div", { class: "cluster" }, ...buttons)));
  }
}
