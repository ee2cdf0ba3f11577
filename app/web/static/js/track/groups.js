// Reading the grouping tree.

import { holds } from "./playback.js";

/**
 * @typedef {import("./playback.js").Span} Span
 * @typedef {Span & { children: Group[] }} Group
 */

/** @param {Span} span */
export function lengthOf(span) {
  return span.end_s - span.start_s;
}

/**
 * The largest groups in view that last no longer than `longest_s`. The tree is lopsided, so bands that are cut by
 * length stay even where bands by depth would not.
 * @param {Group} group
 * @param {number} longest_s
 * @param {import("./view.js").View} view
 * @returns {Group[]}
 */
export function cut(group, longest_s, view) {
  if (!view.overlaps(group)) return [];
  if (lengthOf(group) <= longest_s || !group.children.length) return [group];
  return group.children.flatMap((child) => cut(child, longest_s, view));
}

/**
 * The groups around a time, from the whole track inwards.
 * @param {Group | null | undefined} group
 * @param {number} seconds
 * @returns {Group[]}
 */
export function around(group, seconds) {
  const inner = group?.children.find((child) => holds(child, seconds));
  return group ? [group, ...around(inner, seconds)] : [];
}
