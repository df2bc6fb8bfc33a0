// What the side panel tells: progress, the queue, where the events come from, and agreement.

import { byId, capital, counted, setTexts } from "./dom.js";
import { history } from "./edits.js";
import { eventsOf, isUnsettled, stands } from "./events.js";
import { finishedKinds } from "./finishing.js";
import { changed, eventPlural, eventTitle, holds, isAdjudicating, isDone, labelsOf, middle, pageSpan, secondsIn, stageAt, state } from "./state.js";
import { detections } from "./training.js";

const MODES = { pages: pageTexts, queue: queueTexts, staging: stagingTexts };

const minutes = (seconds) => (seconds / 60).toFixed(1);

export function showTab(name) {
  for (const section of document.querySelectorAll("[data-tab]")) {
    section.hidden = section.dataset.tab !== name;
    byId(`to-${section.dataset.tab}`).ariaPressed = String(!section.hidden);
  }
  changed();
}

export function showPanel() {
  const { view, study } = state;
  for (const mode of Object.keys(MODES)) {
    byId(`${mode}-panel`).hidden = mode !== view.mode;
    byId(`to-${mode}`).ariaPressed = String(mode === view.mode);
  }
  byId("undo").disabled = !history.made.length;
  byId("redo").disabled = !history.undone.length;
  byId("results-panel").hidden = !study.corrected;
  byId("blind-sign").hidden = !view.blind;
  byId("scorers-panel").hidden = view.blind || !(state.agreement.length || isAdjudicating());
  byId("consensus").hidden = !isAdjudicating();
  byId("finish-all").hidden = isAdjudicating() || Object.keys(study.events).length < 2;
  setTexts({ ...MODES[view.mode](), ...sourceTexts(), ...scorersTexts() });
}

function pageNumber() {
  const { page, night } = state;
  return `${Math.floor(page.start / page.seconds + 1e-6) + 1} of ${Math.ceil(night.duration / page.seconds - 1e-6)}`;
}

function pageTexts() {
  const { time = [], where = "" } = state.proposals[state.view.event] ?? {};
  const doneS = labelsOf("done").reduce((total, page) => total + secondsIn(time, page), 0);
  const count = (status) => eventsOf().filter((each) => each.status === status && !each.inArtefact).length;
  const standing = eventsOf().filter((each) => stands(each) && (!each.label || holds(time, middle(each)))).length;
  const judged = ["confirmed", "added", "rejected"].filter(count).map((status) => ` · ${count(status)} ${status}`);
  return {
    "page-title": `Page ${pageNumber()}${isDone(pageSpan()) ? " · done ✓" : ""}`,
    progress: `${minutes(doneS)} of ${minutes(secondsIn(time, { onset: 0, end: Infinity }))} min done in ${where}`,
    counts: counted(standing, eventTitle(), eventPlural()) + judged.join(""),
    "finish-text": `${finishedKinds().length > 1 ? "All kinds" : capital(eventPlural())} done`,
  };
}

function queueTexts() {
  const { next, left } = state.queue;
  return {
    question: next ? `Is this a ${eventTitle()}?` : left ? "Only skipped ones are left" : "No candidates are left",
    "queue-counts": `${labelsOf("mark").length} yes · ${labelsOf("rejected").length} no · ${left} unjudged`,
  };
}

function stagingTexts() {
  const unscored = state.stages.stage.filter((stage) => stage === "unscored").length;
  return {
    "epoch-title": `Page ${pageNumber()} · ${stageAt(middle(pageSpan()))}`,
    "staging-counts": `${counted(labelsOf("stage").length, "epoch")} restaged · ${unscored} unscored`,
  };
}

function sourceTexts() {
  const proposed = state.proposals[state.view.event];
  if (!proposed) return { model: "Looking for events…", caution: "" };
  const { source, where, threshold, caution, areVotes } = proposed;
  if (state.view.blind) return { model: `${source}: hidden`, caution: "" };
  const limit = !areVotes && threshold && !state.model?.isRule ? ` at ${threshold.toFixed(2)} or more` : "";
  return { model: `${source}: ${counted(detections(), areVotes ? "agreed event" : "detection")} in ${where}${limit}`, caution: caution ?? "" };
}

function scorersTexts() {
  const line = ({ scorers, marks, shared, f1, minutes: length }) =>
    `${scorers.join(" and ")}: F1 ${f1?.toFixed(2) ?? "–"} in ${length.toFixed(1)} min (${marks.join(" and ")} marks, ${shared} shared)`;
  const open = eventsOf().filter(isUnsettled).length;
  return {
    agreement: [...state.agreement.map(line), ...(isAdjudicating() ? [`${counted(open, "disagreement")} to settle`] : [])].join("\n"),
    adjudicate: isAdjudicating() ? "Stop adjudicating" : "Adjudicate",
  };
}
