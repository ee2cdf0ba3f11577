import { notify } from "./dom.js";
import { startNavigation } from "./navigation.js";
import { connectBar } from "./player/bar.js";
import { connectEndless } from "./player/endless.js";
import { connectKeys } from "./player/keys.js";
import { connectLists } from "./player/lists.js";
import { connectMarks } from "./player/marks.js";
import { connectVolume } from "./player/volume.js";
import { Refusal } from "./server.js";

// Pages let these two go unhandled: a refusal is for the user to read, and an abort means the page was left.
addEventListener("unhandledrejection", (event) => {
  if (event.reason instanceof Refusal) notify(event.reason.message);
  if (event.reason instanceof Refusal || event.reason?.name === "AbortError") event.preventDefault();
});

connectBar();
connectEndless();
connectKeys();
connectLists();
connectMarks();
connectVolume();
startNavigation();
