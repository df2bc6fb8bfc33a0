// What a scorer does on a page: marks, finished pages, stages and disagreements.

import { get } from "./api.js";
import { say } from "./dom.js";
import { edit, newLabel } from "./edits.js";
import { showEvent, showPage } from "./loading.js";
import { changed, epochsBetween, labelsOf, lanes, middle, ownMark, pageEnd, pageIsDone, state } from "./state.js";

export const SHORTEST_MARK_S = 0.1;

const SNAP_REACH_S = 0.25;
const NEW_MARK_S = 1;
const SAME_TIME_S = 1e-3;

const selectedLabels = () => labelsOf("mark").filter((mark) => mark.id === state.selected?.id);

// Add a mark, or give the one with this id other edges.
export async function putMark({ onset, end, id }) {
  if (end - onset < SHORTEST_MARK_S) return changed();
  const marks = labelsOf("mark");
  const twin = marks.find((mark) => mark.id !== id && mark.onset < middle({ onset, end }) && mark.end > middle({ onset, end }));
  if (twin) {
    say("You have a mark there already. Move its edges, or delete it.");
    return showEvent(ownMark(twin));
  }
  const label = newLabel("mark", onset, end);
  await edit({ remove: marks.filter((mark) => mark.id === id), add: [label] });
  state.selected = ownMark(label);
  changed();
}

export function markHere() {
  const time = state.pointer ?? (state.page.start + pageEnd()) / 2;
  return putMark({ onset: time - NEW_MARK_S / 2, end: time + NEW_MARK_S / 2 });
}

export const adoptSelected = () => state.selected && !state.selected.id && putMark(state.selected);

export async function deleteSelected() {
  await edit({ remove: selectedLabels() });
  if (!state.view.inQueue) state.selected = null;
  changed();
}

// In the queue, new edges are kept until the candidate is accepted.
export function reshape(edges) {
  const { selected, queue } = state;
  if (!selected) return say("Select a mark first: click it, or press N.");
  const moved = { ...selected, ...edges(selected) };
  if (selected.id) return putMark(moved);
  if (selected !== queue.next || !state.view.inQueue) return say("This is not your mark. Enter makes it yours.");
  if (moved.end - moved.onset >= SHORTEST_MARK_S) state.selected = queue.next = moved;
  return changed();
}

export const nudge = (edge, seconds) => reshape((event) => ({ [edge]: event[edge] + seconds }));
export const snapSelected = () => reshape(({ onset, end }) => ({ onset: snapped(onset), end: snapped(end) }));

// The nearest time at which the marked channel, as it is drawn, crosses zero.
export function snapped(time) {
  const { values, start, rate } = state.page.rows[0];
  let [nearest, distance] = [time, SNAP_REACH_S];
  for (let index = 1; index < values.length; index++) {
    const [before, after] = [values[index - 1], values[index]];
    const crossing = start + (index - 1 + before / (before - after)) / rate;
    if (before * after <= 0 && Math.abs(crossing - time) < distance) [nearest, distance] = [crossing, Math.abs(crossing - time)];
  }
  return nearest;
}

export async function finishPage() {
  const [onset, end] = [state.page.start, pageEnd()];
  if (!pageIsDone()) {
    const { remove, add } = withoutDone(onset, end);
    await edit({ remove, add: [...add, newLabel("done", onset, end)] });
  }
  await showPage(onset + state.page.seconds);
}

export const reopenPage = () => edit(withoutDone(state.page.start, pageEnd()));

// The edit that cuts a stretch out of the finished pages, which may have had other lengths.
function withoutDone(onset, end) {
  const remove = labelsOf("done").filter((page) => page.onset < end - SAME_TIME_S && page.end > onset + SAME_TIME_S);
  const rests = remove.flatMap((page) => [[page.onset, onset], [end, page.end]]);
  return { remove, add: rests.filter(([from, to]) => to - from > SHORTEST_MARK_S).map((rest) => newLabel("done", ...rest)) };
}

// The epochs that are mostly on the page, or else the one under its middle.
export async function setStage(stage) {
  const page = { onset: state.page.start, end: pageEnd() };
  const onPage = epochsBetween(page.onset, page.end).filter((epoch) => middle(epoch) > page.onset && middle(epoch) <= page.end);
  const epochs = (onPage.length ? onPage : epochsBetween(middle(page), middle(page) + SAME_TIME_S)).filter((epoch) => epoch.stage !== stage);
  const remove = labelsOf("stage").filter((label) => epochs.some((epoch) => Math.abs(epoch.onset - label.onset) < SAME_TIME_S));
  await edit({ remove, add: epochs.map((epoch) => newLabel("stage", epoch.onset, epoch.end, { stage })) });
  if (!state.stages.inUse) say("This night came with no hypnogram. Detectors use your stages once every epoch has one.");
}

// Of events in order of onset, the first after the selected one, or the last before it.
function neighbour(events, direction) {
  const from = state.selected?.onset ?? (direction > 0 ? state.page.start - 2 * SAME_TIME_S : pageEnd());
  return direction > 0
    ? events.find((event) => event.onset > from + SAME_TIME_S)
    : events.findLast((event) => event.onset < from - SAME_TIME_S);
}

export function stepThroughEvents(direction) {
  const events = lanes(0, Infinity).flatMap((lane) => lane.events).sort((a, b) => a.onset - b.onset);
  // Of events that start together, the scorer's own is listed first.
  const event = neighbour(direction > 0 ? events : events.filter((each, index) => each.onset !== events[index - 1]?.onset), direction);
  return event ? showEvent(event) : say("No more events that way.");
}

export async function stepThroughDisagreements(direction) {
  if (state.view.blind) return say("Blind mode hides the other scorers. B turns it off.");
  const all = await get("disagreements");
  const found = neighbour(all, direction);
  if (!found) return say(all.length ? "No more disagreements that way." : "No disagreements in the time that both you and another scorer have done.");
  const own = found.by === state.view.scorer && labelsOf("mark").find((mark) => Math.abs(mark.onset - found.onset) < SAME_TIME_S);
  const remedy = own ? "Delete removes yours." : "Enter adopts it.";
  say(`Disagreement ${all.indexOf(found) + 1} of ${all.length}: marked by ${found.by}, not by ${found.notBy}. ${remedy}`);
  return showEvent(own ? ownMark(own) : { onset: found.onset, end: found.end, title: `Marked by ${found.by}` });
}
