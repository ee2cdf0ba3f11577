// The list of completions under the search box.

import { find, html } from "../dom.js";
import { getJson } from "../server.js";

const TYPING_PAUSE_MS = 120;

/**
 * @param {HTMLFormElement} form
 * @param {AbortSignal} signal
 */
export function offerSuggestions(form, signal) {
  const input = find(form, "#query", HTMLInputElement);
  const list = find(form, "#suggestions", HTMLElement);
  /** @type {{ query: string, label: string, kind: string }[]} */
  let offers = [];
  let chosen = -1;
  let timer = 0;

  function show(found = offers, place = -1) {
    [offers, chosen] = [found, place];
    const options = offers.map(({ label, kind }, index) => {
      const attributes = { id: `suggestion-${index}`, role: "option", "aria-selected": String(index === chosen) };
      const option = html("li", attributes, label, html("small", {}, kind));
      option.addEventListener("click", () => accept(index));
      return option;
    });
    list.replaceChildren(...options);
    list.hidden = !offers.length;
    input.ariaExpanded = String(!list.hidden);
    input.setAttribute("aria-activedescendant", options[chosen]?.id ?? "");
  }

  /** A filter's name waits for its value; anything else is a whole query. @param {number} index */
  function accept(index) {
    input.value = offers[index].query;
    show([]);
    if (!input.value.endsWith(":")) form.requestSubmit();
  }

  async function ask() {
    const typed = input.value;
    const { suggestions } = await getJson(`/api/suggestions?q=${encodeURIComponent(typed)}`, signal);
    if (typed === input.value && document.activeElement === input) show(suggestions);
  }

  input.addEventListener("input", () => {
    clearTimeout(timer);
    timer = setTimeout(ask, TYPING_PAUSE_MS);
  });
  input.addEventListener("keydown", (event) => {
    if (!offers.length || event.isComposing) return;
    if (event.key === "ArrowDown") show(offers, (chosen + 1) % offers.length);
    else if (event.key === "ArrowUp") show(offers, chosen > 0 ? chosen - 1 : offers.length - 1);
    else if (event.key === "Enter" && chosen >= 0) accept(chosen);
    else if (event.key === "Escape") show([]);
    else return;
    event.preventDefault();
  });
  input.addEventListener("blur", () => show([]));
  list.addEventListener("mousedown", (event) => event.preventDefault());
  if (document.activeElement === input) input.setSelectionRange(input.value.length, input.value.length);
}
