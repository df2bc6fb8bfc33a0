// Saving, undoing and redoing. The state changes only once the server has the edit on disk.

import { get, post } from "./api.js";
import { byId, complain, say } from "./dom.js";
import { loadCandidates, loadLabels, showEvent, showNextCandidate, showPageAt } from "./loading.js";
import { changed, middle, ownMark, pageEnd, state } from "./state.js";

export const history = { undone: [], made: [] };

export function forgetHistory() {
  Object.assign(history, { undone: [], made: [] });
}

export function newLabel(kind, onset, end, fields = {}) {
  const { scorer, event, channel } = state.view;
  const task = kind === "stage" ? { scorer } : { scorer, event, channel };
  const [from, to] = [Math.max(onset, 0), Math.min(end, state.night.duration)].map((time) => Number(time.toFixed(3)));
  return { id: crypto.randomUUID().slice(-12), kind, onset: from, end: to, ...task, ...fields };
}

export async function edit({ remove = [], add = [] }) {
  if (!remove.length && !add.length) return;
  await save({ remove, add });
  history.made.push({ remove, add });
  history.undone = [];
  changed();
}

export const undo = () => replay(history.made, history.undone, "Nothing to undo.");
export const redo = () => replay(history.undone, history.made, "Nothing to redo.");

// Save the opposite of the last edit in one list, move it to the other, and show where it was.
async function replay(from, to, otherwise) {
  if (!from.length) return say(otherwise);
  const opposite = { remove: from.at(-1).add, add: from.at(-1).remove };
  await save(opposite);
  from.pop();
  to.push(opposite);
  if (state.view.inQueue) return showNextCandidate();
  const label = opposite.add[0] ?? opposite.remove[0];
  state.selected = null;
  if (label.kind === "mark" && opposite.add.length) return showEvent(ownMark(label));
  const isInSight = label.end > state.page.start && label.onset < pageEnd();
  return isInSight ? changed() : showPageAt(middle(label));
}

async function save({ remove, add }) {
  const ids = remove.map((label) => label.id);
  showStatus("Saving…");
  try {
    const saved = await post("edit", { revision: state.revision, remove: ids, add });
    state.labels = [...state.labels.filter((label) => !ids.includes(label.id)), ...saved.add];
    state.revision = saved.revision;
  } catch (error) {
    showStatus("Not saved", "bad");
    if (error.isStale) {
      forgetHistory();
      await loadLabels();
      if (state.view.inQueue) await showNextCandidate();
    }
    throw error;
  }
  showStatus("Saved ✓");
  say("");
  if ([...remove, ...add].some((label) => label.kind === "stage")) {
    state.stages = await get("stages");
    loadCandidates().catch(complain);
  }
}

function showStatus(textContent, className = "") {
  Object.assign(byId("saved"), { textContent, className });
}
