// The chord builder. Every change is an address; this adds the sound, and keeps the page where it is scrolled to.

import { CHORD_S, silence, sound } from "../chords/synth.js";
import { find } from "../dom.js";
import { go } from "../navigation.js";
import { player } from "../player/player.js";

/**
 * @param {HTMLElement} main
 * @param {AbortSignal} signal
 */
export function mount(main, signal) {
  const form = find(main, "form", HTMLFormElement);
  const steps = [...main.querySelectorAll("[data-step]")];
  const label = main.querySelector("[data-hear] span");
  let timer = 0;

  /** Marks the chord that is sounding, and goes on to the next. @param {number} place */
  function follow(place) {
    clearTimeout(timer);
    for (const step of steps) step.classList.toggle("sounding", step === steps[place]);
    timer = steps[place] ? setTimeout(() => follow(place + 1), 1000 * CHORD_S) : 0;
    label?.replaceChildren(timer ? "Stop" : "Hear it");
  }

  function stop() {
    if (timer) silence();
    follow(steps.length);
  }

  main.querySelector("[data-hear]")?.addEventListener("click", () => {
    if (timer) return stop();
    if (player.playing) player.toggle();
    sound(steps.map(notesOf));
    follow(0);
  });
  main.addEventListener("click", (event) => {
    const control = event.target instanceof Element && event.target.closest("[data-builder] :is(a, [data-step])");
    if (!control || event.metaKey || event.ctrlKey || event.shiftKey || event.altKey) return;
    const isLink = control instanceof HTMLAnchorElement;
    stop();
    if (control.hasAttribute("data-notes") && !(isLink && player.playing)) sound([notesOf(control)]);
    if (!isLink) return;
    event.preventDefault();
    go(control.href, { scroll: scrollY });
  });
  form.addEventListener("change", ({ target }) => {
    if (!(target instanceof HTMLInputElement && target.type === "text")) form.requestSubmit();
  });
  const text = find(form, "#chords-text", HTMLInputElement);
  text.setSelectionRange(text.value.length, text.value.length);
  player.addEventListener("change", () => player.playing && stop(), { signal });
  signal.addEventListener("abort", stop);
}

/** @param {Element} element */
function notesOf(element) {
  return (element.getAttribute("data-notes")?.match(/\d+/g) ?? []).map(Number);
}
