// A search box whose results each have a button.

import { clock, find, html } from "../dom.js";
import { getJson, Refusal } from "../server.js";

/** @typedef {{ id: number, name: string, detail: string }} Choice */

const TYPING_PAUSE_MS = 200;

/**
 * @param {Element} box
 * @param {(text: string) => Promise<Choice[]>} search
 * @param {string} verb
 * @param {(id: number) => unknown} choose
 * @returns A function that searches for what the box holds.
 */
export function connectPicker(box, search, verb, choose) {
  const [input, list] = [find(box, "input", HTMLInputElement), find(box, "ul", HTMLElement)];
  const row = (/** @type {Choice} */ { id, name, detail }) => {
    const button = html("button", { class: "chip", "aria-label": `${verb} ${name}` }, verb);
    button.addEventListener("click", () => choose(id));
    return html("li", {}, html("span", {}, name, html("small", {}, detail)), button);
  };
  const message = (/** @type {string} */ text) => [html("li", { class: "muted" }, text)];
  const update = async () => {
    const text = input.value;
    const rows = await search(encodeURIComponent(text)).then(
      (choices) => (choices.length ? choices.map(row) : message("Nothing found.")),
      (error) => (error instanceof Refusal ? message(error.message) : Promise.reject(error)),
    );
    if (text === input.value) list.replaceChildren(...rows);
  };
  let timer = 0;
  input.addEventListener("input", () => {
    clearTimeout(timer);
    timer = setTimeout(update, TYPING_PAUSE_MS);
  });
  return update;
}

/** @param {string} query @param {number[]} [without] @returns {Promise<Choice[]>} */
export async function searchTracks(query, without = []) {
  /** @type {{ results: import("../player/player.js").Track[] }} */
  const { results } = await getJson(`/api/search?q=${query}&limit=${6 + without.length}`);
  return results
    .filter(({ id }) => !without.includes(id))
    .map(({ id, title, artist, duration_s }) => ({
      id,
      name: title,
      detail: [artist, clock(duration_s)].filter(Boolean).join(" · "),
    }));
}

/** @param {string} query @returns {Promise<Choice[]>} */
export async function searchScores(query) {
  /** @type {{ scores: { id: number, name: string, duration_s: number }[] }} */
  const { scores } = await getJson(`/api/scores?q=${query}&limit=6`);
  return scores.map(({ id, name, duration_s }) => ({ id, name, detail: clock(duration_s) }));
}
