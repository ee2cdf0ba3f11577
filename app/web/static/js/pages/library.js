import { find } from "../dom.js";
import { offerSuggestions } from "../library/suggestions.js";
import { refresh } from "../navigation.js";
import { sendJson } from "../server.js";

/**
 * @param {HTMLElement} main
 * @param {AbortSignal} signal
 */
export function mount(main, signal) {
  const form = find(main, "#search", HTMLFormElement);
  offerSuggestions(form, signal);
  main.querySelector("#sort")?.addEventListener("change", () => form.requestSubmit());
  main.addEventListener("click", async ({ target }) => {
    const button = target instanceof Element && target.closest("button");
    if (!button) return;
    const { save, forget } = button.dataset;
    if (save) await sendJson("POST", "/api/searches", { query: save });
    if (forget) await sendJson("DELETE", `/api/searches/${forget}`);
    if (save || forget) await refresh();
  });
}
