// Going on with similar music: more is queued as the last track starts.

import { find } from "../dom.js";
import { getJson } from "../server.js";
import { player } from "./player.js";

const REMEMBERED = "endless";
const [SEEDS, PLAYED_KEPT, ADDED] = [3, 200, 10];

const endless = find(document, "#player [data-part=endless]", HTMLInputElement);
/** @type {import("./player.js").Item | undefined} */
let continued;
/** The tracks that this added. A radio keeps to those that the listener chose, so that it does not drift. */
const added = new WeakSet();

export function connectEndless() {
  endless.checked = localStorage.getItem(REMEMBERED) === "true";
  endless.addEventListener("change", () => {
    localStorage.setItem(REMEMBERED, String(endless.checked));
    extend();
  });
  player.addEventListener("change", extend);
}

async function extend() {
  const { item, queue } = player;
  if (!endless.checked || !item || item.clip || item !== queue.at(-1) || item === continued) return;
  continued = item;
  const ids = (/** @type {typeof queue} */ items) => items.map(({ track }) => track.id).join();
  const from = ids(queue.filter(({ track }) => !added.has(track)).slice(-SEEDS)) || ids([item]);
  const { results } = await getJson(`/api/mix?from=${from}&played=${ids(queue.slice(-PLAYED_KEPT))}&limit=${ADDED}`);
  if (player.queue.at(-1) !== item) return;
  for (const track of results) {
    added.add(track);
    player.enqueue(track);
  }
  if (player.audio.ended) player.next();
}
