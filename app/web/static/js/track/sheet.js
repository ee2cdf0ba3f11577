// The chord sheet's controls: transposition, degrees, downloads, and choosing chords to find elsewhere.

import { find } from "../dom.js";
import { remember } from "../navigation.js";
import { getJson, url } from "../server.js";
import { Bars } from "./bars.js";

/**
 * @typedef {import("./playback.js").Span & { name: string | null, degree: string | null }} Chord
 * @typedef {{ transpose: number, key: string | null, key_spelt: string | null, chords: Chord[], sections: import("./bars.js").Section[] }} Sheet
 */

// The limits of a chord search: its length, and the longest rest within a progression.
const MOST_CHORDS = 32;
const LONGEST_REST_S = 1;

/**
 * @param {HTMLElement} card
 * @param {import("./playback.js").Playback} playback
 * @param {(chords: import("./lanes.js").NamedChord[]) => void} named Told whenever the chords' names change.
 * @param {AbortSignal} signal
 */
export async function connectSheet(card, playback, named, signal) {
  const part = (/** @type {string} */ name) => find(card, `[data-part=${name}]`, HTMLElement);
  let semitones = Number(card.dataset.transpose);
  /** @returns {Promise<Sheet>} */
  const load = () => getJson(`/api/tracks/${playback.track.id}/sheet?transpose=${semitones}`, signal);
  let sheet = await load();
  let degrees = Boolean(sheet.key) && new URLSearchParams(location.search).has("degrees");
  let selecting = false;
  /** The places of the selection's ends among the chords. @type {number[]} */
  let ends = [];
  const nameOf = (/** @type {Chord} */ chord) => (degrees ? chord.degree : chord.name) ?? "N.C.";

  const bars = new Bars(part("bars"), sheet.sections, (cell, extending) => {
    if (!selecting && !extending) return playback.playFrom(cell.start_s);
    ends = ends.length === 1 || (extending && ends.length) ? [ends[0], cell.chord] : [cell.chord];
    selecting = true;
    showSelection();
  });

  function showNames() {
    bars.write(sheet.chords.map((chord) => engraved(nameOf(chord))));
    named(sheet.chords.filter(({ name }) => name).map((chord) => ({ ...chord, text: engraved(nameOf(chord)) })));
    const shift = sheet.transpose ? ` (${sheet.transpose > 0 ? "+" : "−"}${Math.abs(sheet.transpose)})` : "";
    part("key").textContent = engraved(sheet.key_spelt ?? "Transpose") + shift;
    part("degrees").setAttribute("aria-pressed", String(degrees));
    for (const link of card.querySelectorAll("a"))
      if (link.hasAttribute("download")) link.search = `transpose=${sheet.transpose}`;
    showSelection();
  }

  function showSelection() {
    const places = ends.length ? progression(sheet.chords, Math.min(...ends), Math.max(...ends)) : [];
    const q = places.map((place) => nameOf(sheet.chords[place])).join(" ");
    bars.select(places);
    part("select").setAttribute("aria-pressed", String(selecting));
    part("finder").hidden = !selecting;
    part("selection").textContent = q
      ? engraved(q) + (ends.length === 1 ? " … now choose the last chord." : "")
      : "Choose the first chord of a progression, then its last.";
    part("find").hidden = !q;
    part("find").setAttribute("href", url(`/chords?${new URLSearchParams({ q })}`));
  }

  /** @param {number} step */
  async function transpose(step) {
    semitones = (semitones + step) % 12;
    const loaded = await load();
    if (loaded.transpose !== semitones) return;
    sheet = loaded;
    remember({ transpose: semitones ? String(semitones) : null });
    showNames();
  }

  part("up").addEventListener("click", () => transpose(1));
  part("down").addEventListener("click", () => transpose(-1));
  part("degrees").addEventListener("click", () => {
    degrees = !degrees;
    remember({ degrees: degrees ? "1" : null });
    showNames();
  });
  part("select").addEventListener("click", () => {
    selecting = !selecting;
    ends = [];
    showSelection();
  });
  showNames();
  playback.watch(() => bars.follow(playback.time, !selecting));
}

/**
 * The places of as many chords from `first` to `last` as one search can find.
 * @param {Chord[]} chords
 * @param {number} first
 * @param {number} last
 */
function progression(chords, first, last) {
  const places = [];
  for (let place = first; place <= last && places.length < MOST_CHORDS; place++) {
    const { name, start_s, end_s } = chords[place];
    if (name) places.push(place);
    else if (places.length && end_s - start_s > LONGEST_REST_S) break;
  }
  return places;
}

/** @param {string} text */
function engraved(text) {
  return text.replaceAll("#", "♯").replaceAll("b", "♭");
}
