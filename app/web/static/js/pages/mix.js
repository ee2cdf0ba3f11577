import { find } from "../dom.js";
import { go, remember } from "../navigation.js";
import { trackOf } from "../player/lists.js";
import { sendJson, url } from "../server.js";

/** @param {HTMLElement} main */
export function mount(main) {
  // With its seed in the address, going back or sharing it gives the same mix.
  remember({ seed: find(main, "#mixed", HTMLElement).dataset.seed ?? null });
  main.querySelector("#save")?.addEventListener("submit", async (event) => {
    event.preventDefault();
    const name = find(main, "#save [name=name]", HTMLInputElement).value;
    const track_ids = [...main.querySelectorAll("[data-track]")].map((row) => trackOf(row).id);
    const { id } = await sendJson("POST", "/api/playlists", { name, track_ids });
    await go(url(`/playlists/${id}`));
  });
}
