// Fetching what the view needs into the state.

import { get, post, unpack } from "./api.js";
import { complain, say } from "./dom.js";
import { spectrogramImage } from "./overview.js";
import { changed, clamp, eventTitle, labelsOf, middle, pageSeconds, state } from "./state.js";

const WELCOME = "Drag on the signal to mark, or try the queue with Q. ? lists the keys.";
const UNSTAGED = "There is no hypnogram, so wake is searched too. Give one with --hypnogram.";

// Go to another night, scorer, event or channel. If that cannot be opened, the view stays.
export async function openTask(changes) {
  const wanted = { ...state.view, ...changes };
  const place = { night: wanted.night, scorer: wanted.scorer, event: wanted.event };
  const night = await get("night", place).catch((error) => {
    changed();
    throw error;
  });
  Object.assign(place, {
    scorer: night.scorer,
    channel: night.markable.includes(wanted.channel) ? wanted.channel : night.markable[0],
  });
  const [labels, stages] = await Promise.all([get("labels", place), get("stages", place)]);
  const stillThere = wanted.shown.filter((name) => night.channels.includes(name));
  Object.assign(state.view, wanted, place, { shown: stillThere.length ? stillThere : night.usual });
  const queue = { left: 0, next: null, skipped: [] };
  Object.assign(state, labels, { night, stages, queue, candidates: null, spectrogram: null, selected: null });
  say([...night.notes, stages.inUse ? WELCOME : UNSTAGED].join(" "));
  await (state.view.start === null ? showPageAt(whereToBegin()) : showPage(state.view.start));
  // These take a second or two on a long night, and the pages can be read meanwhile.
  loadSpectrogram().then(loadCandidates).catch(complain);
  if (state.view.inQueue) await showNextCandidate();
}

// After the last finished page, or else where N2 begins.
function whereToBegin() {
  const { onset, stage } = state.stages;
  return labelsOf("done").at(-1)?.end ?? onset[stage.indexOf("N2")] ?? 0;
}

export async function showPage(wantedStart) {
  const { view, night } = state;
  const seconds = pageSeconds();
  const start = clamp(wantedStart, 0, (Math.ceil(night.duration / seconds - 1e-6) - 1) * seconds);
  const others = night.channels.filter((name) => name !== view.channel && view.shown.includes(name));
  const { raw, aid, filtered, bands } = view;
  const rows = await get("page", { start, seconds, show: [view.channel, ...others], raw, aid, filtered, bands });
  state.page = { start, seconds, rows: rows.map((row) => ({ ...row, values: unpack(row.values) })) };
  view.start = start;
  // An event that is out of sight must not be edited by a key.
  const { selected } = state;
  if (selected && (selected.end < start || selected.onset > start + seconds)) state.selected = null;
  changed();
}

// The page that holds a time, on the grid of pages.
export const showPageAt = (time) => showPage(Math.floor(time / pageSeconds()) * pageSeconds());

export async function showEvent(event) {
  state.selected = event;
  const { start, seconds } = state.page;
  if (event.onset >= start && event.end <= start + seconds) return changed();
  const crossesPages = Math.floor(event.onset / seconds) !== Math.floor(event.end / seconds);
  return crossesPages ? showPage(Math.round(middle(event) - seconds / 2)) : showPageAt(event.onset);
}

export async function showNextCandidate() {
  const { left, next } = await post("queue", { skipped: state.queue.skipped });
  const candidate = next && { ...next, title: `Candidate ${eventTitle()}` };
  state.selected = candidate;
  await showPage(next ? middle(next) - pageSeconds() / 2 : state.view.start);
  Object.assign(state.queue, { left, next: candidate });
  changed();
}

export async function loadLabels() {
  const [labels, stages] = await Promise.all([get("labels"), get("stages")]);
  Object.assign(state, labels, { stages, selected: null });
  changed();
}

export async function loadCandidates() {
  const { night } = state;
  const candidates = await get("candidates");
  if (state.night !== night) return;
  state.candidates = { ...candidates, probability: unpack(candidates.probability) };
  changed();
}

async function loadSpectrogram() {
  const { night } = state;
  const { levels, columns, topHz } = await get("spectrogram");
  const image = await spectrogramImage(unpack(levels), columns);
  if (state.night !== night) return;
  state.spectrogram = { image, topHz };
  changed();
}
