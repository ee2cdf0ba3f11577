// Plays a work's recordings by the work's own time, so that switching between them keeps the place.

import { find, notify } from "../dom.js";
import { trackOf } from "../player/lists.js";
import { player } from "../player/player.js";
import { placeName, plays, toRecording, toReference } from "./timing.js";

/** @import { Recording, Span, Work } from "./timing.js" */

export class Listener {
  /** @param {Work} work @param {import("./timeline.js").Timeline} timeline @param {AbortSignal} signal */
  constructor(work, timeline, signal) {
    this.work = work;
    this.timeline = timeline;
    this.rows = new Map([...timeline.root.querySelectorAll(".work-recording")].map((row) => [trackOf(row).id, row]));
    /** The recording that was heard last. */
    this.chosen = /** @type {Recording} */ (work.recordings.find((one) => one.curves) ?? work.recordings[0]);
    this.label = find(timeline.root, "[data-part=position]", HTMLElement);
    this.ruler = find(timeline.root, "[data-part=ruler]", HTMLElement);
    this.ruler.ariaValueMax = String(Math.ceil(work.duration_s));

    const switches = [...timeline.root.querySelectorAll("[data-switch]")];
    for (const [place, recording] of work.recordings.entries()) {
      switches[place]?.addEventListener("click", () => this.switchTo(recording));
      find(this.rowOf(recording), "[data-hear]", HTMLElement).addEventListener("click", () =>
        recording === this.sounding ? player.toggle() : this.switchTo(recording),
      );
    }
    const changed = () => {
      this.chosen = this.sounding ?? this.chosen;
      for (const [place, recording] of work.recordings.entries()) {
        const sounding = recording === this.sounding;
        if (this.sounding) this.rowOf(recording).classList.remove("cued");
        switches[place]?.setAttribute("aria-pressed", String(sounding));
        const button = find(this.rowOf(recording), "[data-hear]", HTMLElement);
        button.ariaLabel = `${sounding && player.playing ? "Pause" : "Play"} ${recording.name}`;
      }
      this.#follow();
    };
    player.addEventListener("change", changed, { signal });
    player.addEventListener("tick", () => this.#follow(), { signal });
    document.addEventListener("keydown", (event) => this.#pressed(event), { signal });
    changed();
  }

  /** The recording that is in the player, if it is one of this work's. */
  get sounding() {
    return this.work.recordings.find((one) => one.track_id === player.track?.id);
  }

  /** @param {Recording} recording */
  rowOf(recording) {
    return /** @type {Element} */ (this.rows.get(recording.track_id));
  }

  /** @param {Element} element */
  recordingOf(element) {
    return this.work.recordings.find((one) => this.rowOf(one).contains(element));
  }

  /** @param {Recording} recording @param {number} time @param {Span} [loop] Both in the work's time. */
  play(recording, time, loop) {
    const gap = recording.skipped.find(({ start_s, end_s }) => start_s < time && time < end_s);
    if (recording.problem) notify(`${recording.name} plays from its start, since ${recording.problem}.`);
    else if (gap && time > gap.start_s + 0.5) notify(`${recording.name} leaves this passage out.`);
    const own = (/** @type {number} */ moment) => toRecording(recording, moment);
    player.play(trackOf(this.rowOf(recording)), {
      at: time ? own(time) : 0,
      loop: loop && plays(recording, loop) ? { start_s: own(loop.start_s), end_s: own(loop.end_s) } : undefined,
    });
  }

  /** @param {Recording} recording */
  switchTo(recording) {
    const { sounding } = this;
    if (recording === sounding && !player.item?.clip) return player.playing || player.toggle();
    const loop =
      sounding && player.loop
        ? { start_s: toReference(sounding, player.loop.start_s), end_s: toReference(sounding, player.loop.end_s) }
        : undefined;
    this.#follow();
    this.play(recording, player.audio.ended && !player.item?.clip && sounding ? 0 : this.timeline.position, loop);
  }

  /** Marks where an address points, without playing. @param {Recording} [recording] @param {number} [time] */
  cue(recording, time) {
    if (recording) {
      this.chosen = recording;
      this.rowOf(recording).classList.add("cued");
    }
    if (time !== undefined) this.seek(time);
  }

  /** @param {number} time */
  seek(time) {
    const { sounding } = this;
    if (sounding?.curves) player.seek(toRecording(sounding, time));
    else this.timeline.moveTo(time);
    this.#follow();
  }

  #follow() {
    const { sounding, timeline } = this;
    if (sounding?.curves) timeline.moveTo(toReference(sounding, player.time));
    const name = placeName(this.work, timeline.position);
    if (name === this.label.textContent) return;
    this.label.textContent = this.ruler.ariaValueText = name;
    this.ruler.ariaValueNow = timeline.position.toFixed(1);
  }

  /** @param {KeyboardEvent} event */
  #pressed(event) {
    const recording = /^[1-9]$/.test(event.key) && this.work.recordings[Number(event.key) - 1];
    const typing =
      event.target instanceof Element && event.target.closest("input:not([type=range], [type=checkbox]), select");
    if (recording && !typing && !event.ctrlKey && !event.metaKey && !event.altKey) this.switchTo(recording);
  }
}
