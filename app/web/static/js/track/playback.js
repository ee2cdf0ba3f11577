// The player as one track's page sees it: the player may be busy with another track, or the file may be missing.

import { notify } from "../dom.js";
import { trackOf } from "../player/lists.js";
import { player } from "../player/player.js";

/** @typedef {import("../player/player.js").Span} Span */

export class Playback {
  /**
   * @param {HTMLElement} header
   * @param {AbortSignal} signal
   */
  constructor(header, signal) {
    this.track = trackOf(header);
    this.missing = header.hasAttribute("data-missing");
    this.signal = signal;
  }

  /** Null while the player holds another track. */
  get time() {
    return player.track?.id === this.track.id ? player.time : null;
  }

  get loop() {
    return this.time === null ? null : player.loop;
  }

  /** @param {() => void} listener Called now, and whenever the time or the player's state changes. */
  watch(listener) {
    player.addEventListener("tick", listener, { signal: this.signal });
    listener();
  }

  /** @param {number} seconds */
  playFrom(seconds) {
    const at = Math.min(Math.max(0, seconds), this.track.duration_s);
    if (this.time === null) this.#start({ at });
    else player.seek(at);
  }

  /** @param {Span | null} span */
  setLoop(span) {
    if (!span) return player.setLoop(null);
    const { time } = this;
    this.#start({ loop: span, at: time !== null && holds(span, time) ? time : span.start_s });
  }

  /** @param {{ at: number, loop?: Span }} options */
  #start(options) {
    if (this.missing) notify("This track’s file is missing, so it cannot be played.");
    else player.play(this.track, options);
  }
}

// After a seek, the audio element reports a time that is rounded, and may fall just short of the one asked for.
const ROUNDING_S = 0.002;

/**
 * @param {Span} span
 * @param {number} seconds
 */
export function holds(span, seconds) {
  return span.start_s <= seconds + ROUNDING_S && seconds + ROUNDING_S < span.end_s;
}
