import { find } from "../dom.js";
import { refresh, remember } from "../navigation.js";
import { getJson } from "../server.js";
import { showCurves } from "../works/curves.js";
import { showDifferences } from "../works/differences.js";
import { awaitComparison, connectEditor } from "../works/editing.js";
import { connectGestures } from "../works/gestures.js";
import { showLanes } from "../works/lanes.js";
import { Listener } from "../works/listener.js";
import { connectPassage } from "../works/passage.js";
import { showRoll } from "../works/roll.js";
import { Timeline } from "../works/timeline.js";
import { clamp } from "../works/timing.js";

/** @import { Span, Work } from "../works/timing.js" */

const SETTLING_MS = 300;

/** @param {HTMLElement} main @param {AbortSignal} signal */
export async function mount(main, signal) {
  const root = find(main, "[data-work]", HTMLElement);
  connectEditor(root, signal);
  awaitComparison(root, signal);
  const state = new URLSearchParams(location.search);
  const largest = Number(root.querySelector("[data-part=best]")?.getAttribute("max") ?? 1);
  const best = clamp(Math.round(Number(state.get("best"))) || 1, 1, largest);
  /** @type {Work} */
  const work = await getJson(`/api/works/${root.dataset.work}?best=${best}`, signal);
  // A rescan may have changed the work between the page and its document.
  if (work.recordings.some((one) => !root.querySelector(`[data-unlink="${one.track_id}"]`))) return refresh();

  const timeline = new Timeline(root, work.duration_s, signal);
  const listener = new Listener(work, timeline, signal);
  showLanes(listener);
  if (root.querySelector("[data-part=roll]")) {
    /** @type {Span[]} */
    const themes = [];
    showRoll(work, timeline, themes, signal);
    connectPassage(listener, themes, signal);
  }
  showCurves(work, timeline);
  showDifferences(listener);
  connectGestures(listener);
  keepInAddress(timeline, state, signal);
}

/** @param {Timeline} timeline @param {URLSearchParams} state @param {AbortSignal} signal */
function keepInAddress(timeline, state, signal) {
  const read = (/** @type {string} */ name) => {
    const [start_s = 0, end_s = 0] = (state.get(name) ?? "")
      .split("-")
      .map((edge) => clamp(Number(edge), 0, timeline.duration_s));
    return start_s < end_s ? { start_s, end_s } : null;
  };
  const write = (/** @type {Span | null} */ span) => span && `${+span.start_s.toFixed(3)}-${+span.end_s.toFixed(3)}`;
  const [view, selection] = [read("view"), read("passage")];
  if (view) timeline.show(view.start_s, view.end_s - view.start_s);
  if (selection) timeline.select(selection);

  let timer = 0;
  const save = () => {
    const zoomed = timeline.length_s < timeline.duration_s;
    if (!signal.aborted) remember({ view: write(zoomed ? timeline.view : null), passage: write(timeline.selection) });
  };
  for (const name of ["view", "select"]) {
    timeline.addEventListener(name, () => {
      clearTimeout(timer);
      timer = setTimeout(save, SETTLING_MS);
    });
  }
}
