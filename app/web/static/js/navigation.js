// Moves between pages by replacing <main> alone, so that the music plays on.
// A page names its module in pages/ with data-script; the module exports mount(main, signal).

import { find, notify } from "./dom.js";
import { url } from "./server.js";

let mounted = new AbortController();
let loading = new AbortController();
let shown = location.pathname + location.search;

/**
 * @param {string} address
 * @param {{ history?: "push" | "replace" | "keep", scroll?: number }} options
 */
export async function go(address, { history: entry = "push", scroll = 0 } = {}) {
  loading.abort();
  loading = new AbortController();
  const { signal } = loading;
  const old = find(document, "main", HTMLElement);
  old.setAttribute("aria-busy", "true");
  const answer = await fetch(address, { signal, headers: { Accept: "text/html" } })
    .then(async (response) => ({ address: response.url, text: await response.text() }))
    .catch(() => null);
  if (signal.aborted) return;
  old.removeAttribute("aria-busy");
  if (!answer) return notify("Sabi does not answer. Is it still running?");
  const page = new DOMParser().parseFromString(answer.text, "text/html");
  const main = page.querySelector("main");
  if (!main) return location.assign(address);

  if (entry === "push" && answer.address !== location.href) {
    history.replaceState({ scroll: scrollY }, "");
    history.pushState(null, "", answer.address);
  } else if (entry !== "keep") history.replaceState(null, "", answer.address);
  const focused = document.activeElement?.id;
  shown = location.pathname + location.search;
  document.title = page.title;
  mounted.abort();
  old.replaceWith(main);
  find(document, ".masthead nav", HTMLElement).replaceWith(find(page, ".masthead nav", HTMLElement));
  ((focused && document.getElementById(focused)) || main).focus({ preventScroll: true });
  scrollTo(0, scroll);
  await mount(main);
}

/** Loads the current page again, staying where it is scrolled to. */
export function refresh() {
  return go(location.href, { history: "keep", scroll: scrollY });
}

/** Records a page's state in its address, without loading it. @param {Record<string, string | null>} changes */
export function remember(changes) {
  const address = new URL(location.href);
  for (const [name, value] of Object.entries(changes)) {
    if (value === null) address.searchParams.delete(name);
    else address.searchParams.set(name, value);
  }
  history.replaceState(history.state, "", address);
  shown = location.pathname + location.search;
}

/** @param {HTMLElement} main */
async function mount(main) {
  mounted = new AbortController();
  const { signal } = mounted;
  document.dispatchEvent(new Event("pagechange"));
  const page = main.dataset.script && (await import(`./pages/${main.dataset.script}.js`));
  if (page && !signal.aborted) await page.mount(main, signal);
  main.dataset.ready = "";
}

export function startNavigation() {
  history.scrollRestoration = "manual";
  document.addEventListener("click", (event) => {
    const link = event.target instanceof Element && event.target.closest("a[href]");
    if (!(link instanceof HTMLAnchorElement) || event.defaultPrevented) return;
    const modified = event.metaKey || event.ctrlKey || event.shiftKey || event.altKey;
    const ours = link.href.startsWith(location.origin + url("/")) && !link.hash;
    if (modified || !ours || link.target || link.hasAttribute("download")) return;
    event.preventDefault();
    go(link.href);
  });
  document.addEventListener("submit", (event) => {
    const form = event.target;
    if (!(form instanceof HTMLFormElement) || event.defaultPrevented || form.method !== "get") return;
    event.preventDefault();
    const address = new URL(form.action);
    const fields = [...new FormData(form, event.submitter)].map(([name, value]) => [name, String(value)]);
    address.search = String(new URLSearchParams(fields.filter(([, value]) => value)));
    go(address.href);
  });
  addEventListener("popstate", (event) => {
    if (location.pathname + location.search !== shown)
      go(location.href, { history: "keep", scroll: event.state?.scroll });
  });
  return mount(find(document, "main", HTMLElement));
}
