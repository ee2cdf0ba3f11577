// The bar at the foot of the window, and its queue.

import { clock, find, html, icon } from "../dom.js";
import { url } from "../server.js";
import { player } from "./player.js";

const bar = find(document, "#player", HTMLElement);
const part = (/** @type {string} */ name) => find(bar, `[data-part=${name}]`, HTMLElement);
const seek = find(bar, "[data-part=seek]", HTMLInputElement);
let dragging = false;

export function connectBar() {
  part("previous").addEventListener("click", () => player.previous());
  part("toggle").addEventListener("click", () => player.toggle());
  part("next").addEventListener("click", () => player.next());
  part("loop").addEventListener("click", () => player.setLoop(null));
  const speed = find(bar, "[data-part=speed]", HTMLSelectElement);
  speed.addEventListener("change", () => player.setSpeed(Number(speed.value)));
  seek.addEventListener("input", () => {
    dragging = true;
    showTime();
  });
  seek.addEventListener("change", () => {
    dragging = false;
    player.seek(seek.valueAsNumber);
  });
  player.addEventListener("change", showTrack);
  player.addEventListener("change", showQueue);
  player.addEventListener("tick", showTime);
}

function showTrack() {
  if (!player.item) return;
  const { track, clip } = player.item;
  bar.hidden = false;
  bar.classList.toggle("playing", player.playing);
  part("toggle").ariaLabel = player.playing ? "Pause" : "Play";
  part("next").toggleAttribute("disabled", player.place + 1 >= player.queue.length);
  part("loop").hidden = !player.loop;
  part("link").setAttribute("href", url(`/tracks/${track.id}`));
  part("cover").setAttribute("src", url(`/tracks/${track.id}/cover`));
  part("title").textContent = track.title;
  part("artist").textContent = [clip?.label, track.artist].filter(Boolean).join(" · ");
  part("duration").textContent = clock(track.duration_s);
  seek.max = String(track.duration_s);
}

function showTime() {
  if (!dragging) seek.valueAsNumber = player.time;
  const elapsed = clock(seek.valueAsNumber);
  if (seek.ariaValueText === elapsed) return;
  seek.ariaValueText = elapsed;
  part("elapsed").textContent = elapsed;
}

function showQueue() {
  const list = part("queue");
  const focused = [...list.querySelectorAll("button")].findIndex((button) => button.matches(":focus"));
  const rows = player.queue.map(({ track }, place) => {
    const current = place === player.place;
    const name = [track.title, track.artist].filter(Boolean).join(" · ");
    const choose = html("button", { class: "quiet", "aria-current": current && "true" }, name);
    const remove = html(
      "button",
      { class: "round quiet", "aria-label": `Remove ${track.title}`, disabled: current },
      icon("close"),
    );
    choose.addEventListener("click", () => player.playAt(place));
    remove.addEventListener("click", () => player.remove(place));
    return html("li", {}, choose, remove);
  });
  list.replaceChildren(...rows);
  list.querySelectorAll("button")[focused]?.focus();
}
