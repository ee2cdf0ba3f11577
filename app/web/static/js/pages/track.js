import { find } from "../dom.js";
import { refresh } from "../navigation.js";
import { getJson, request } from "../server.js";
import { connectCorrections } from "../track/corrections.js";
import { Playback } from "../track/playback.js";
import { connectSheet } from "../track/sheet.js";
import { Timeline } from "../track/timeline.js";

const POLL_MS = 2000;

/**
 * @param {HTMLElement} main
 * @param {AbortSignal} signal
 */
export async function mount(main, signal) {
  const playback = new Playback(find(main, ".track-head", HTMLElement), signal);
  connectCorrections(find(main, "#corrections form", HTMLFormElement), playback.track.id);
  const path = `/tracks/${playback.track.id}`;
  const [analysis, { levels }] = await Promise.all([
    getJson(`/api${path}`, signal),
    getJson(`/api${path}/waveform`, signal),
  ]);
  if (main.querySelector("#unheard")) awaitHearing(`/api${path}`, signal);
  const timeline = new Timeline(find(main, "#timeline", HTMLElement), { ...analysis, levels }, playback, signal);
  const sheet = main.querySelector("#sheet");
  if (sheet instanceof HTMLElement)
    await connectSheet(sheet, playback, (chords) => timeline.showChords(chords), signal);

  const similar = await (await request(`${path}/similar`, { signal })).text();
  find(main, "#similar", HTMLElement).append(...new DOMParser().parseFromString(similar, "text/html").body.children);
}

/** @param {string} path @param {AbortSignal} signal */
async function awaitHearing(path, signal) {
  while (!(await getJson(path, signal)).heard) await new Promise((resolve) => setTimeout(resolve, POLL_MS));
  await refresh();
}
