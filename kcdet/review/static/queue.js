// The review queue: one candidate at a time, and retraining on the answers.

import { get, post } from "./api.js";
import { byId, complain, inTurn, say } from "./dom.js";
import { edit, newLabel } from "./edits.js";
import { loadCandidates, showNextCandidate, showPageAt } from "./loading.js";
import { changed, middle, pageEnd, state } from "./state.js";

const POLL_MS = 300;

export function showQueue() {
  state.view.inQueue = true;
  state.queue.skipped = [];
  say("A accepts, X rejects, Space skips. Drag an edge first to correct it.");
  return showNextCandidate();
}

export function showPages() {
  state.view.inQueue = false;
  say("");
  return showPageAt(middle(state.selected ?? { onset: state.page.start, end: pageEnd() }));
}

export async function judge(kind) {
  if (!state.queue.next) return;
  const { onset, end, candidate } = state.queue.next;
  await edit({ add: [newLabel(kind, onset, end, { candidate })] });
  state.queue.next = null;
  await showNextCandidate();
}

export function skip() {
  if (state.queue.next) state.queue.skipped.push(state.queue.next.candidate);
  return showNextCandidate();
}

export async function retrain() {
  const button = byId("retrain");
  if (button.disabled) return;
  await post("training");
  button.disabled = true;
  say("Retraining. You can go on meanwhile.");
  awaitModel({ ...state.view }).catch(complain).finally(() => (button.disabled = false));
}

async function awaitModel({ scorer, event }) {
  let status = { state: "running" };
  while (status.state === "running") {
    await new Promise((resolve) => setTimeout(resolve, POLL_MS));
    status = await get("training", { scorer, event });
  }
  if (status.state === "failed") throw new Error(status.message);
  // The candidate on screen stays, since a key may be on its way. The new order starts after it.
  inTurn(async () => {
    await loadCandidates();
    refreshProbability();
    say(`Retrained on ${status.marked} accepted and ${status.unmarked} rejected candidates. Saved ${status.file}`);
  });
}

function refreshProbability() {
  const { selected, candidates, queue } = state;
  if (selected?.probability === undefined || !candidates) return;
  const index = candidates.end.findIndex((end, each) => candidates.onset[each] < middle(selected) && middle(selected) < end);
  state.selected = { ...selected, probability: candidates.probability[index] };
  if (queue.next === selected) queue.next = state.selected;
  changed();
}
