// A few sentences on each performance as a whole.

import { find, html } from "../dom.js";

/** @param {import("./listener.js").Listener} listener */
export function showSummaries({ work, timeline }) {
  const paragraphs = work.recordings.flatMap(({ name, summary }, place) => {
    const title = html("b", {}, `${place + 1}. ${name}:`);
    return summary.length ? html("p", {}, title, " ", summary.join(" ")) : [];
  });
  const card = find(timeline.root, "[data-part=summaries]", HTMLElement);
  card.replaceChildren(...paragraphs);
  card.hidden = !paragraphs.length;
}
