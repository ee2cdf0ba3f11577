// Connects the player to markup. [data-track] holds a track as JSON, and [data-tracks] makes those in it a queue.
// Inside a track, [data-play] plays from a time and [data-enqueue] adds it. [data-play-all] and [data-skim] start
// the page's first list.

import { notify } from "../dom.js";
import { player } from "./player.js";

/** @type {Element[]} */
let playheads = [];

/** @returns {import("./player.js").Track} */
export function trackOf(/** @type {Element} */ element) {
  return JSON.parse(element.getAttribute("data-track") ?? "");
}

export function connectLists() {
  document.addEventListener("click", ({ target, defaultPrevented }) => {
    if (!(target instanceof Element) || defaultPrevented) return;
    const row = target.closest("[data-track]");
    const start = target.closest("[data-play]");
    const listed = () => rowsOf(document.querySelector("[data-tracks]"));
    if (row && start) playFrom(row, start);
    else if (row && target.closest("[data-enqueue]")) {
      player.enqueue(trackOf(row));
      notify(`Added “${trackOf(row).title}” to the queue.`);
    } else if (target.closest("[data-play-all]")) player.playAll(listed().map((one) => ({ track: trackOf(one) })));
    else if (target.closest("[data-skim]")) player.skim(listed().map(trackOf));
  });
  document.addEventListener("pagechange", markCurrent);
  player.addEventListener("change", markCurrent);
  player.addEventListener("tick", movePlayheads);
}

/** @param {Element | null} list */
function rowsOf(list) {
  return [...(list?.querySelectorAll("[data-track]") ?? [])];
}

/**
 * @param {Element} row
 * @param {Element} start
 */
function playFrom(row, start) {
  const track = trackOf(row);
  const at = Number(start.getAttribute("data-play"));
  const rows = rowsOf(row.closest("[data-tracks]"));
  const current = player.track?.id === track.id;
  if (current && start.hasAttribute("data-toggles")) player.toggle();
  else if (current || !rows.length) player.play(track, { at });
  else
    player.playAll(
      rows.map((one) => ({ track: trackOf(one), at: one === row ? at : 0 })),
      rows.indexOf(row),
    );
}

function markCurrent() {
  for (const row of document.querySelectorAll("[data-track]")) {
    const current = trackOf(row).id === player.track?.id;
    row.classList.toggle("current", current);
    row.classList.toggle("playing", current && player.playing);
  }
  playheads = [...document.querySelectorAll(".current [data-strip] .playhead")];
  movePlayheads();
}

function movePlayheads() {
  for (const playhead of playheads)
    playhead.setAttribute("x", `${(100 * player.time) / (player.track?.duration_s || 1)}%`);
}
