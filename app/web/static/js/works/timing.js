// A work's document, and the way between its time axis and each recording's own.

import { clock } from "../dom.js";

/**
 * @typedef {import("../player/player.js").Span} Span
 * @typedef {(number | null)[]} Curve
 * @typedef {Record<"tempo_ratio" | "loudness_db" | "low_db" | "middle_db" | "high_db", Curve> & { part_shares: Curve[] }} Curves
 *
 * @typedef {object} Recording
 * @property {number} track_id
 * @property {string} name
 * @property {number} duration_s
 * @property {number | null} copy_of
 * @property {string | null} problem
 * @property {number | null} confidence
 * @property {number | null} transposition
 * @property {number | null} tuning_cents
 * @property {[number, number][]} alignment
 * @property {Span[]} skipped
 * @property {Span[]} extra
 * @property {{ name: string, share: number }[]} parts
 * @property {number[]} distinctive_notes
 * @property {string[]} summary
 * @property {boolean} arrangement
 * @property {Curves | null} curves
 *
 * @typedef {object} Work
 * @property {number} id
 * @property {number | null} reference_track_id
 * @property {number} duration_s
 * @property {number} best
 * @property {string[]} parts
 * @property {number[]} bars_s
 * @property {string[]} bar_numbers
 * @property {Pick<Work, "parts" | "notes" | "common_notes" | "recordings"> | null} estimated
 * @property {(Span & { pitch: number })[]} notes
 * @property {number[]} common_notes
 * @property {number} curve_step_s
 * @property {Recording[]} recordings
 * @property {(Span & { track_id: number, text: string })[]} differences
 */

// A time that went to a recording and back may land just before its bar line.
const SLACK_S = 0.01;

/** @type {(value: number, least: number, most: number) => number} */
export const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

/** How many items of a sorted list pass the test. @type {<T>(items: T[], test: (item: T) => boolean) => number} */
function countWhile(items, test) {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (test(/** @type {(typeof items)[0]} */ (items[middle]))) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** @type {(path: [number, number][], time: number, from: 0 | 1, to: 0 | 1) => number} */
function follow(path, time, from, to) {
  const place = countWhile(path, (point) => point[from] <= time);
  const [before, after] = [path[place - 1], path[place]];
  if (!before || !after) return (before ?? after)?.[to] ?? 0;
  return before[to] + ((after[to] - before[to]) * (time - before[from])) / (after[from] - before[from]);
}

/** @type {(recording: Recording, time: number) => number} */
export const toRecording = (recording, time) => follow(recording.alignment, time, 0, 1);

/** @type {(recording: Recording, time: number) => number} */
export const toReference = (recording, time) => follow(recording.alignment, time, 1, 0);

/** @type {(recording: Recording, passage: Span) => boolean} */
export const plays = (recording, { start_s, end_s }) =>
  toRecording(recording, end_s) - toRecording(recording, start_s) > 0.1 &&
  !recording.skipped.some((gap) => gap.start_s <= start_s && end_s <= gap.end_s);

/** Counted from 1. @type {(work: Work, time: number) => number} */
export const barAt = (work, time) =>
  Math.max(
    1,
    countWhile(work.bars_s, (start) => start <= time + SLACK_S),
  );

/** @type {(work: Work, bar: number) => number} */
export const barStart = (work, bar) => work.bars_s[Math.max(1, bar) - 1] ?? work.duration_s;

/** @type {(work: Work, passage: Span) => [number, number]} */
export const barsOf = (work, { start_s, end_s }) => [
  barAt(work, start_s),
  barAt(work, Math.max(start_s, end_s - 2 * SLACK_S)),
];

/** As it is typed: its printed number, with @2 for its second time. @param {Work} work @param {number} bar */
export function barName({ bar_numbers }, bar) {
  const number = bar_numbers[bar - 1] ?? "";
  const times = bar_numbers.slice(0, bar).filter((other) => other === number).length;
  return times > 1 ? `${number}@${times}` : number;
}

/** The bar of that name, or 0. With no @, its first time from the bar `from` on. @param {Work} work @param {string} name */
export function barNamed({ bar_numbers }, name, from = 1) {
  const [number, times] = name.trim().split("@");
  const bars = bar_numbers.flatMap((other, place) => (other === number ? place + 1 : []));
  return (times ? bars[Number(times) - 1] : bars.find((bar) => bar >= from)) ?? 0;
}

/** @type {(work: Work, time: number) => string} */
export const placeName = (work, time) => (work.bars_s.length ? `Bar ${barName(work, barAt(work, time))}` : clock(time));
