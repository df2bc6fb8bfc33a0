// Everything that the page knows, and what can be read off it.

export const PAGE_SECONDS = [5, 10, 15, 20, 30, 60];
export const GAINS = [1, 2, 3, 5, 7, 10, 15, 20, 30, 50]; // µV a millimetre

export const state = {
  // Kept by the tab, so that reloading comes back to the same view.
  view: {
    night: "", scorer: "", event: "", channel: "", shown: [],
    start: null, seconds: 30, queueSeconds: 10, gain: 7, inQueue: false,
    negativeUp: true, raw: false, filtered: true, aid: false, bands: false, snap: false,
    candidates: false, detections: true, others: true, blind: false,
  },
  study: null,
  night: null,
  stages: null,
  labels: [],
  revision: 0,
  others: [],
  candidates: null,
  spectrogram: null,
  page: null, // The start, length and rows of the signal on screen.
  selected: null, // An event: its onset, end and title, and its label's id if it is the scorer's own.
  draft: null, // The edges of a mark that is being dragged.
  pointer: null, // The time under the mouse.
  queue: { left: 0, next: null, skipped: [] },
};

const listeners = [];
export const onChange = (listener) => listeners.push(listener);
export const changed = () => listeners.forEach((listener) => listener());

export const middle = (event) => (event.onset + event.end) / 2;
export const clamp = (value, low, high) => Math.max(low, Math.min(high, value));
export const labelsOf = (kind) => state.labels.filter((label) => label.kind === kind);
export const eventTitle = () => state.study.events[state.view.event];
export const pageSeconds = () => (state.view.inQueue ? state.view.queueSeconds : state.view.seconds);
export const pageEnd = () => Math.min(state.page.start + state.page.seconds, state.night.duration);

export function ownMark(label) {
  return { onset: label.onset, end: label.end, id: label.id, title: `Your ${eventTitle()}` };
}

// The rows of events above the signal, from `start` to `end`. Blind mode leaves the scorer's own.
export function lanes(start, end) {
  const { view, candidates } = state;
  const within = (events, describe) =>
    events.onset.flatMap((onset, index) =>
      onset < end && events.end[index] > start ? [{ onset, end: events.end[index], ...describe(index) }] : []);
  const own = labelsOf("mark").filter((mark) => mark.onset < end && mark.end > start);
  const all = [{ name: view.scorer, role: "own", events: own.map(ownMark) }];
  if (view.blind) return all;
  if (view.detections || view.candidates) {
    const found = candidates ? within(candidates, (index) => {
      const probability = candidates.probability[index];
      const detected = probability >= candidates.threshold;
      return { probability, detected, title: detected ? "Detection" : "Candidate" };
    }) : [];
    const events = found.filter((event) => view.candidates || event.detected);
    all.push({ name: "detector", role: "detector", events });
  }
  for (const other of view.others ? state.others : []) {
    all.push({ name: other.name, role: "other", events: within(other, () => ({ title: `Marked by ${other.name}` })) });
  }
  return all;
}

export function epochsBetween(start, end) {
  const { stages } = state;
  return stages.onset.flatMap((onset, index) =>
    onset < end && stages.end[index] > start ? [{ onset, end: stages.end[index], stage: stages.stage[index] }] : []);
}

// The seconds from `start` to `end` that are done. Finished pages never overlap.
export function secondsDone(start, end) {
  const overlap = (page) => Math.max(0, Math.min(page.end, end) - Math.max(page.onset, start));
  return labelsOf("done").reduce((total, page) => total + overlap(page), 0);
}

export const pageIsDone = () => secondsDone(state.page.start, pageEnd()) > pageEnd() - state.page.start - 1e-3;
