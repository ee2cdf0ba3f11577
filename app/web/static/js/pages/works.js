import { find } from "../dom.js";
import { go } from "../navigation.js";
import { sendJson, url } from "../server.js";
import { connectPicker, searchTracks } from "../works/picker.js";

/** @param {HTMLElement} main */
export function mount(main) {
  connectPicker(find(main, "[data-part=tracks]", HTMLElement), searchTracks, "Choose", async (id) => {
    const { work } = await sendJson("POST", "/api/works", { track_ids: [id] });
    await go(url(`/works/${work.id}`));
  });
}
