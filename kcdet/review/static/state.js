// Everything that the page knows, and what can be read off it directly.

export const PAGE_SECONDS = [5, 10, 15, 20, 30, 60];
export const GAINS = [1, 2, 3, 5, 7, 10, 15, 20, 30, 50, 70, 100]; // µV per millimetre
export const SAME_TIME_S = 1e-3;

export const state = {
  // What a scorer comes back to, after a reload or a restart.
  view: {
    night: "", scorer: "", event: "", channel: "",
    mode: "pages", // Or "queue", or "staging".
    starts: {}, // The page of each night.
    shown: [], // Channels, from the top down.
    channels: {}, // The gain and filters of those that were changed.
    hiddenEvents: [],
    seconds: 30, queueSeconds: 10, gain: 7,
    negativeUp: true, raw: false, filtered: true, aid: false, bands: false, snap: false, clockTime: true,
    candidates: false, others: true, blind: false, finishAll: false, artefactsEverywhere: true,
  },
  study: null,
  night: null,
  stages: null,
  labels: [], // The scorer's own on this channel, and the night's stages and artefacts.
  revision: 0,
  proposals: {}, // For each kind of event, once loaded: what a model, the results or other scorers found.
  others: [],
  agreement: [],
  excluded: [],
  progress: {},
  model: null,
  spectrogram: null,
  page: null, // The start, length and rows of the signal on screen.
  selected: null, // An event, as events.js describes them.
  draft: null, // The edges of a mark or an artefact that is being dragged.
  pointer: null, // The time under the mouse.
  queue: { left: 0, next: null, skipped: [] },
};

const listeners = [];
export const onChange = (listener) => listeners.push(listener);
export const changed = () => listeners.forEach((listener) => listener());

export const middle = (event) => (event.onset + event.end) / 2;
export const clamp = (value, low, high) => Math.max(low, Math.min(high, value));
export const beside = (values, value, step) => values[values.indexOf(value) + step] ?? value;
export const overlap = (a, b) => Math.max(0, Math.min(a.end, b.end) - Math.max(a.onset, b.onset));
export const holds = (spans, time) => spans.some((span) => span.onset <= time && time < span.end);
export const secondsIn = (spans, within) => spans.reduce((total, span) => total + overlap(span, within), 0);

export const inQueue = () => state.view.mode === "queue";
export const isAdjudicating = () => state.view.scorer === state.study.adjudicator;
export const eventTitle = (event = state.view.event) => state.study.events[event];
export const eventPlural = (event = state.view.event) => state.study.plurals[event];
export const pageSeconds = () => (inQueue() ? state.view.queueSeconds : state.view.seconds);
export const pageEnd = () => Math.min(state.page.start + state.page.seconds, state.night.duration);
export const pageSpan = () => ({ onset: state.page.start, end: pageEnd() });

export const shownEvents = () =>
  Object.keys(state.study.events).filter((event) => event === state.view.event || !state.view.hiddenEvents.includes(event));

// Stages and artefacts have no kind of event.
export const labelsOf = (kind, event = state.view.event) =>
  state.labels.filter((label) => label.kind === kind && (!label.event || label.event === event));

export const isDone = (span, event) => secondsIn(labelsOf("done", event), span) > span.end - span.onset - SAME_TIME_S;

export function epochsBetween(start, end) {
  const { stages } = state;
  return stages.onset.flatMap((onset, index) =>
    onset < end && stages.end[index] > start ? [{ onset, end: stages.end[index], stage: stages.stage[index] }] : []);
}

export const stageAt = (time) => state.stages.stage[state.stages.onset.findLastIndex((onset) => onset <= time)];
