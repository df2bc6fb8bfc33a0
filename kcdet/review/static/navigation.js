// Going somewhere: to a mode, a time, an event or a disagreement.

import { get } from "./api.js";
import { say } from "./dom.js";
import { asItStands, eventsOf, isUnsettled } from "./events.js";
import { loadStanding, reloadProposals, showEvent, showNextCandidate, showPageAt } from "./loading.js";
import { showEpoch } from "./staging.js";
import { inQueue, isAdjudicating, middle, pageEnd, pageSpan, SAME_TIME_S, state } from "./state.js";

export async function setMode(mode) {
  const { view } = state;
  if (mode === "queue" && view.blind) return say("The queue shows a detector’s candidates, so blind mode has none.");
  const before = view.mode;
  view.mode = mode;
  say("");
  if (before === "staging") await reloadProposals();
  if (mode === "queue") {
    state.queue.skipped = [];
    say("A accepts, X rejects, Space skips. Drag an edge first to correct it.");
    return showNextCandidate();
  }
  const time = middle(state.selected ?? pageSpan());
  state.selected = mode === "pages" && state.selected?.event ? asItStands(state.selected) : null;
  await showPageAt(time);
  if (mode === "staging") await showEpoch();
}

export const toggleMode = (mode) => setMode(state.view.mode === mode ? "pages" : mode);

export async function goTo(time, event = null) {
  if (inQueue()) await setMode("pages");
  return event ? showEvent(event) : showPageAt(time);
}

// Of events in order of onset, the first after the selected one, or the last before it.
function neighbour(events, direction) {
  const from = state.selected?.onset ?? (direction > 0 ? state.page.start - 2 * SAME_TIME_S : pageEnd());
  return direction > 0
    ? events.find((event) => event.onset > from + SAME_TIME_S)
    : events.findLast((event) => event.onset < from - SAME_TIME_S);
}

export function stepThroughEvents(direction) {
  const event = neighbour(eventsOf(), direction);
  return event ? showEvent(event) : say("No more events that way.");
}

export async function stepThroughDisagreements(direction) {
  if (state.view.blind) return say("Blind mode hides the other scorers.");
  if (isAdjudicating()) {
    const open = eventsOf().filter(isUnsettled);
    const next = neighbour(open, direction) ?? open[0];
    say(next ? "A keeps this event, and X rejects it." : "No disagreement is left to settle.");
    return next && showEvent(next);
  }
  const [all] = await Promise.all([get("disagreements"), loadStanding()]);
  const found = neighbour(all, direction);
  if (!found) return say(all.length ? "No more disagreements that way." : "No disagreements in the time that both you and another scorer have done.");
  const isOwn = found.by === state.view.scorer;
  const mark = { onset: found.onset, end: found.end, event: state.view.event, status: "other", by: found.by };
  say(`Disagreement ${all.indexOf(found) + 1} of ${all.length}: marked by ${found.by}, not by ${found.notBy}. ${isOwn ? "X rejects yours." : "A adopts it."}`);
  return showEvent(isOwn ? asItStands(mark) : mark);
}
