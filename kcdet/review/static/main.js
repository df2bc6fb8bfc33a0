// Starting the page, and drawing it again whenever the state changes.

import { get } from "./api.js";
import { buildControls, showControls } from "./controls.js";
import { inTurn } from "./dom.js";
import { listenToKeys } from "./keys.js";
import { openTask } from "./loading.js";
import { drawOverview } from "./overview.js";
import { showPanel } from "./panel.js";
import { listenToPointer } from "./pointer.js";
import { drawSignals } from "./signals.js";
import { changed, onChange, state } from "./state.js";

const REMEMBERED = "kcdet view";

onChange(() => {
  if (!state.page) return;
  drawOverview();
  drawSignals();
  showControls();
  showPanel();
  sessionStorage.setItem(REMEMBERED, JSON.stringify({ url: location.href, view: state.view }));
});
addEventListener("resize", changed);
listenToKeys();
listenToPointer();

inTurn(async () => {
  state.study = await get("study");
  const { nights, scorer, event } = state.study;
  const earlier = JSON.parse(sessionStorage.getItem(REMEMBERED));
  Object.assign(state.view, { night: nights[0], scorer, event }, earlier?.url === location.href && earlier.view);
  buildControls();
  await openTask({});
});
