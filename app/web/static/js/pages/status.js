// Follows an index run, whichever process it is in, and loads the page again when one ends.

import { find, notify } from "../dom.js";
import { refresh } from "../navigation.js";
import { getJson, sendJson } from "../server.js";

/**
 * @typedef {{ step: string, done: number, total: number | null, left_s: number | null }} Run
 * @typedef {{ tracks: number, unheard: number, duration_s: number, indexing: Run | null }} Now
 */

const BUSY_POLL_MS = 700;
const IDLE_POLL_MS = 2000;

/**
 * @param {HTMLElement} main
 * @param {AbortSignal} signal
 */
export function mount(main, signal) {
  /** @type {Now} */
  let shown = JSON.parse(find(main, "#status", HTMLElement).dataset.now ?? "");
  show(main, shown);

  main.querySelector("#status-rescan")?.addEventListener("click", async () => {
    try {
      await sendJson("POST", "/api/status/rescan");
      shown = { ...shown, indexing: { step: "Starting", done: 0, total: null, left_s: null } };
      show(main, shown);
    } catch (error) {
      if (error instanceof Error) notify(error.message);
    }
  });

  const pollLater = () => setTimeout(poll, shown.indexing ? BUSY_POLL_MS : IDLE_POLL_MS);
  async function poll() {
    const before = shown;
    /** @type {Now | null} */
    const now = await getJson("/api/status/progress", signal).catch(() => null);
    if (signal.aborted) return;
    if (!now) find(main, "#status-count", HTMLElement).textContent = "Sabi does not answer. Is it still running?";
    else if (before === shown) {
      const ended = !now.indexing && (shown.indexing || now.tracks !== shown.tracks);
      if (ended || (now.indexing && main.querySelector(".empty"))) {
        if (ended) notify("Indexing has ended.");
        await refresh();
      } else show(main, now);
      shown = now;
    }
    if (!signal.aborted) pollLater();
  }
  pollLater();
}

/**
 * @param {HTMLElement} main
 * @param {Now} now
 */
function show(main, { tracks, unheard, duration_s, indexing: run }) {
  /** @type {(name: string, text: string) => void} */
  const write = (name, text) => {
    const element = main.querySelector(`#status-${name}`);
    // Writing the same text again would have a screen reader repeat it.
    if (element && element.textContent !== text) element.textContent = text;
  };
  write("tracks", tracks.toLocaleString("en"));
  write("unheard", unheard ? `${unheard.toLocaleString("en")} still to be heard` : "");
  write("duration", roughly(duration_s));
  main.querySelector("#status-rescan")?.toggleAttribute("disabled", run !== null);
  find(main, "#status-run", HTMLElement).hidden = !run;
  if (!run) return;
  const count = run.total ? `${run.done.toLocaleString("en")} of ${run.total.toLocaleString("en")}` : "";
  write("step", run.step);
  write("count", run.left_s ? `${count}, about ${roughly(run.left_s)} left` : count);
  const bar = find(main, "progress", HTMLProgressElement);
  if (run.total) bar.value = run.done / run.total;
  else bar.removeAttribute("value");
}

/** @param {number} seconds */
function roughly(seconds) {
  const minutes = Math.round(seconds / 60);
  if (seconds < 60) return `${Math.round(seconds)} s`;
  return minutes < 60 ? `${minutes} min` : `${Math.floor(minutes / 60).toLocaleString("en")} h ${minutes % 60} min`;
}
