// Stars and ratings, whose controls name their route in [data-marks], and counting plays.

import { sendJson } from "../server.js";
import { player } from "./player.js";

// As scrobblers count: half of a track, or four minutes of it.
const ENOUGH_S = 240;

export function connectMarks() {
  document.addEventListener("click", async ({ target }) => {
    const star = target instanceof Element && target.closest("button[data-marks]");
    if (!star) return;
    const { starred } = await sendJson("PUT", routeOf(star), { starred: star.ariaPressed !== "true" });
    star.ariaPressed = String(starred);
  });
  document.addEventListener("change", async ({ target }) => {
    if (target instanceof HTMLSelectElement && target.dataset.marks)
      await sendJson("PUT", routeOf(target), { rating: Number(target.value) });
  });
  countPlays();
}

/** @param {Element} control */
function routeOf(control) {
  return control.getAttribute("data-marks") ?? "";
}

function countPlays() {
  let heard = { id: 0, seconds: 0, at: 0 };
  player.audio.addEventListener("ended", () => {
    heard.id = 0;
  });
  player.audio.addEventListener("timeupdate", () => {
    const { item, time } = player;
    if (!item || item.clip) return;
    if (heard.id !== item.track.id) heard = { id: item.track.id, seconds: 0, at: time };
    const [before, step] = [heard.seconds, time - heard.at];
    // A longer step is a seek.
    heard = { ...heard, seconds: before + (step > 0 && step < 3 ? step : 0), at: time };
    const enough = Math.min(ENOUGH_S, item.track.duration_s / 2);
    if (before < enough && heard.seconds >= enough) sendJson("POST", `/api/tracks/${heard.id}/plays`);
  });
}
