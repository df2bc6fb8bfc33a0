// The events of each kind as they stand: the proposals, with the scorer's labels applied.
//
// An event has an `onset`, an `end`, its kind as `event`, and a `status`:
//   detected   proposed, and not judged yet    confirmed  proposed, and marked
//   added      marked, but not proposed        rejected   refused, or left unmarked on a finished page
//   candidate  under the model's threshold     disputed   marked by only some scorers, and not settled
//   other      another scorer's mark           artefact, excluded
// The rules are those by which kcdet/results/corrections.py writes corrected results.

import { eventTitle, holds, isAdjudicating, labelsOf, middle, overlap, shownEvents, state } from "./state.js";

const LEAST_OVERLAP = 1 / 3;

const length = (event) => event.end - event.onset;
const byOnset = (a, b) => a.onset - b.onset;

export const areSame = (a, b) => overlap(a, b) >= LEAST_OVERLAP * Math.min(length(a), length(b));

// A quick way to find, among many stretches, one near an event that passes a test.
function finder(stretches, test) {
  const sorted = stretches.toSorted(byOnset);
  const longest = sorted.reduce((most, each) => Math.max(most, length(each)), 0);
  return (event) => {
    let [low, high] = [0, sorted.length];
    while (low < high) {
      const half = (low + high) >> 1;
      if (sorted[half].onset < event.onset - longest) low = half + 1;
      else high = half;
    }
    for (let index = low; sorted[index]?.onset < event.end; index++) if (test(sorted[index], event)) return sorted[index];
    return null;
  };
}

// Where no model can detect anything yet, candidates are all there is to see.
const showsCandidates = (event) => event === state.view.event && (state.view.candidates || state.proposals[event]?.threshold > 1);

function derive(event) {
  const { view } = state;
  const of = (kind, status) => labelsOf(kind, event).map((label) => ({ onset: label.onset, end: label.end, event, status, label }));
  const marks = of("mark", "added");
  const markOf = finder(marks, areSame);
  const rejections = of("rejected", "rejected").filter((each) => !markOf(each));
  const rejectionOf = finder(rejections, areSame);
  const pageOf = finder(labelsOf("done", event), (page, each) => holds([page], middle(each)));
  const events = [...marks, ...rejections];
  const proposed = view.blind ? null : state.proposals[event];
  proposed?.onset.forEach((onset, index) => {
    const probability = proposed.probability[index];
    const status = probability >= proposed.threshold ? "detected" : proposed.areVotes ? "disputed" : "candidate";
    if (status === "candidate" && !showsCandidates(event)) return;
    const each = { onset, end: proposed.end[index], event, status, probability, candidate: proposed.centre[index] };
    const judged = markOf(each) ?? rejectionOf(each);
    if (!judged) events.push(status !== "candidate" && pageOf(each) ? { ...each, status: "rejected" } : each);
    else Object.assign(judged, { probability }, judged.status === "added" && status !== "candidate" && { status: "confirmed" });
  });
  const artefactOf = finder(labelsOf("artefact"), overlap);
  for (const each of events) each.inArtefact = Boolean(artefactOf(each));
  return events.sort(byOnset);
}

const derived = new Map();

// The whole night's events of one kind, in order.
export function eventsOf(event = state.view.event) {
  const { labels, proposals, view } = state;
  const inputs = [labels, proposals[event], view.blind, showsCandidates(event)];
  if (!derived.get(event)?.inputs.every((input, index) => input === inputs[index])) derived.set(event, { inputs, events: derive(event) });
  return derived.get(event).events;
}

// Whether it is shown as an event, and so stays one when its page is finished.
export const stands = (each) => ["detected", "confirmed", "added"].includes(each.status) && !each.inArtefact;

// Whether the scorers still disagree on it.
export const isUnsettled = (each) => each.status === "disputed" && !each.inArtefact;
export const statusText = ({ status }) => (status === "detected" && isAdjudicating() ? "agreed" : status);

// The rows of events above the signal, from `start` to `end`. Blind mode leaves the scorer's own.
export function lanes(start, end) {
  const { view } = state;
  const inSight = (each) => each.onset < end && each.end > start;
  const all = shownEvents().map((event) => ({ name: eventTitle(event), event, events: eventsOf(event).filter(inSight) }));
  for (const other of (view.others || isAdjudicating()) && !view.blind ? state.others : []) {
    const events = other.onset.map((onset, index) => ({ onset, end: other.end[index], event: view.event, status: "other", by: other.name }));
    all.push({ name: other.name, events: events.filter(inSight) });
  }
  const marked = labelsOf("artefact").map((label) => ({ onset: label.onset, end: label.end, status: "artefact", label, reason: "artefact" }));
  const excluded = state.excluded.map((span) => ({ ...span, status: "excluded" }));
  return [...all, { name: "excluded", events: [...excluded, ...marked].filter(inSight) }];
}

// The same event after the labels have changed.
export const asItStands = (event) => eventsOf(event.event).find((each) => areSame(each, event)) ?? null;
