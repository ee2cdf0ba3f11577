// Pointing, scrolling and zooming on the plots, and the same by keyboard.

import { find } from "../dom.js";
import { barAt, barStart, barsOf, clamp } from "./timing.js";

const DRAG_PX = 5;
const STEP_S = 5;

/** @param {import("./listener.js").Listener} listener */
export function connectGestures(listener) {
  const { timeline, work } = listener;
  for (const { box } of timeline.plots) connectPointer(box, listener);

  for (const button of timeline.root.querySelectorAll("[data-zoom]")) {
    button.addEventListener("click", () => {
      const around = [timeline.selection?.start_s, timeline.position].find(
        (time) => time !== undefined && timeline.sees(time),
      );
      timeline.zoom(Number(button.getAttribute("data-zoom")), around ?? timeline.view.start_s + timeline.length_s / 2);
    });
  }

  const pan = find(timeline.root, "[data-part=pan]", HTMLInputElement);
  pan.addEventListener("input", () => timeline.show(pan.valueAsNumber));
  timeline.addEventListener("view", () => {
    const room_s = timeline.duration_s - timeline.length_s;
    Object.assign(pan, { max: room_s, step: "any", value: timeline.view.start_s, disabled: room_s < 0.01 });
  });

  find(timeline.root, "[data-part=ruler]", HTMLElement).addEventListener("keydown", (event) => {
    const steps = { ArrowLeft: -1, ArrowRight: 1, PageDown: -8, PageUp: 8, Home: -1e6, End: 1e6 }[event.key];
    if (!steps || event.altKey || event.metaKey) return;
    event.preventDefault();
    const { position } = timeline;
    const time = work.bars_s.length ? barStart(work, barAt(work, position) + steps) : position + steps * STEP_S;
    listener.seek(clamp(time, 0, timeline.duration_s));
  });
}

/** @param {HTMLElement} box @param {import("./listener.js").Listener} listener */
function connectPointer(box, listener) {
  const { timeline, work } = listener;
  const timeOf = (/** @type {MouseEvent} */ event) => {
    const { left, width } = box.getBoundingClientRect();
    return timeline.view.start_s + clamp((event.clientX - left) / width, 0, 1) * timeline.length_s;
  };
  /** @type {{ x: number, time: number, dragged: boolean } | null} */
  let press = null;

  box.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    press = { x: event.clientX, time: timeOf(event), dragged: false };
    box.setPointerCapture(event.pointerId);
  });
  box.addEventListener("pointermove", (event) => {
    if (!press) return;
    press.dragged ||= Math.abs(event.clientX - press.x) > DRAG_PX;
    if (!press.dragged) return;
    const passage = { start_s: Math.min(press.time, timeOf(event)), end_s: Math.max(press.time, timeOf(event)) };
    const [first, last] = barsOf(work, passage);
    timeline.select(work.bars_s.length ? { start_s: barStart(work, first), end_s: barStart(work, last + 1) } : passage);
  });
  box.addEventListener("pointerup", () => {
    if (press && !press.dragged) listener.play(listener.recordingOf(box) ?? listener.chosen, press.time);
  });
  box.addEventListener("lostpointercapture", () => {
    press = null;
  });
  box.addEventListener(
    "wheel",
    (event) => {
      const sideways = event.shiftKey ? event.deltaX || event.deltaY : event.deltaX;
      if (event.ctrlKey || event.metaKey) timeline.zoom(2 ** clamp(event.deltaY / 100, -0.5, 0.5), timeOf(event));
      else if (event.shiftKey || Math.abs(sideways) > Math.abs(event.deltaY))
        timeline.show(timeline.view.start_s + (sideways / box.clientWidth) * timeline.length_s);
      else return;
      event.preventDefault();
    },
    { passive: false },
  );
}
