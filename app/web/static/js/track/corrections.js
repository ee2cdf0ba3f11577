// The form with which people overrule the analyses.

import { notify } from "../dom.js";
import { refresh } from "../navigation.js";
import { sendJson } from "../server.js";

/**
 * @param {HTMLFormElement} form
 * @param {number} trackId
 */
export function connectCorrections(form, trackId) {
  async function save(/** @type {Record<string, string>} */ corrections) {
    await sendJson("PUT", `/api/tracks/${trackId}/corrections`, { corrections });
    notify("Saved.");
    await refresh();
  }
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    // Only what was edited is sent, so that the rest goes on following the analyses.
    const edited = [...form.querySelectorAll("input")].filter((input) => input.value !== input.defaultValue);
    return save(Object.fromEntries(edited.map((input) => [input.name, input.value.trim() || "auto"])));
  });
  const other = document.getElementById("other-tempo");
  other?.addEventListener("click", () => save({ tempo: other.getAttribute("value") ?? "" }));
}
