// The keyboard, and the media keys of the operating system.

import { go } from "../navigation.js";
import { url } from "../server.js";
import { player } from "./player.js";

const STEP_S = 5;

/** @type {Record<string, () => unknown>} */
const KEYS = {
  " ": () => player.toggle(),
  ArrowLeft: () => player.seek(player.time - STEP_S),
  ArrowRight: () => player.seek(player.time + STEP_S),
  n: () => player.next(),
  p: () => player.previous(),
  "/": focusSearch,
};

export function connectKeys() {
  document.addEventListener("keydown", (event) => {
    const action = KEYS[event.key.length === 1 ? event.key.toLowerCase() : event.key];
    if (!action || event.defaultPrevented || event.metaKey || event.ctrlKey || event.altKey) return;
    const target = event.target instanceof Element ? event.target : document.body;
    if (target.closest("input:not([data-part=seek]), select, textarea")) return;
    if (event.key === " " && target.closest("button, summary")) return;
    if (!player.item && event.key !== "/") return;
    event.preventDefault();
    action();
  });
  if ("mediaSession" in navigator) connectMediaKeys(navigator.mediaSession);
}

async function focusSearch() {
  if (!document.getElementById("query")) await go(url("/"));
  document.getElementById("query")?.focus();
}

/** @param {MediaSession} session */
function connectMediaKeys(session) {
  session.setActionHandler("play", () => player.playing || player.toggle());
  session.setActionHandler("pause", () => player.audio.pause());
  session.setActionHandler("previoustrack", () => player.previous());
  session.setActionHandler("nexttrack", () => player.next());
  session.setActionHandler("seekto", ({ seekTime = 0 }) => player.seek(seekTime + (player.item?.clip?.start_s ?? 0)));
  player.addEventListener("change", () => {
    if (!player.track) return;
    const { id, title, artist, album } = player.track;
    const artwork = [{ src: url(`/tracks/${id}/cover`) }];
    session.metadata = new MediaMetadata({ title, artist: artist ?? "", album: album ?? "", artwork });
  });
}
