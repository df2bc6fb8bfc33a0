// Coming back to the same view: the tab keeps it for a reload, and the folder for the app's next run.

import { post } from "./api.js";
import { GAINS, PAGE_SECONDS, state } from "./state.js";

const KEY = "kcdet view";
const QUIET_MS = 500;

let [kept, timer] = [null, null];

// The view in which a scorer last left the folder, as far as it still makes sense.
export function savedView(scorer) {
  const { views } = state.study;
  const saved = Object.entries(views[Object.keys(views).find((name) => name.toLowerCase() === scorer.toLowerCase())] ?? {});
  const fits = ([name, value]) => value !== null && typeof value === typeof state.view[name];
  const view = Object.fromEntries(saved.filter(fits));
  if (!state.study.nights.includes(view.night)) delete view.night;
  if (!GAINS.includes(view.gain)) delete view.gain;
  if (!PAGE_SECONDS.includes(view.seconds)) delete view.seconds;
  // Stages are everybody's, so the app never opens in staging mode.
  return { ...view, mode: view.mode === "queue" ? "queue" : "pages" };
}

export function firstView() {
  const { nights, scorer, event } = state.study;
  const earlier = JSON.parse(sessionStorage.getItem(KEY));
  return earlier?.url === location.href ? earlier.view : { night: nights[0], ...savedView(scorer), scorer, event };
}

export function remember() {
  const text = JSON.stringify({ url: location.href, view: state.view });
  if (text === kept) return;
  sessionStorage.setItem(KEY, (kept = text));
  state.study.views[state.view.scorer] = structuredClone(state.view);
  clearTimeout(timer);
  timer = setTimeout(send, QUIET_MS);
}

function send() {
  timer = null;
  post("view", state.view, { keepalive: true }).catch(() => {});
}

addEventListener("pagehide", () => timer && send());
