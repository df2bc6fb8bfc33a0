// Fetching what the view needs into the state.

import { get, post, unpack } from "./api.js";
import { complain, say } from "./dom.js";
import { spectrogramImage } from "./overview.js";
import { changed, clamp, inQueue, labelsOf, middle, pageSeconds, shownEvents, state } from "./state.js";

const WELCOME = "Drag to add an event, click one and press X to reject it, and press D when the page is right. ? lists the keys.";
const UNSTAGED = "There is no hypnogram, so wake is searched too. Give one with --hypnogram FILE or --hypnogram auto.";

// Go to another night, scorer or channel. If that cannot be opened, the view stays.
export async function openTask(changes) {
  const wanted = { ...state.view, ...changes };
  const place = { night: wanted.night, scorer: wanted.scorer, event: wanted.event };
  say("Opening the night…");
  const night = await get("night", place).catch((error) => {
    changed();
    throw error;
  });
  Object.assign(place, {
    scorer: night.scorer,
    channel: night.markable.includes(wanted.channel) ? wanted.channel : night.markable[0],
  });
  const [labels, stages] = await Promise.all([get("labels", place), get("stages", place)]);
  const stillThere = wanted.shown.filter((name) => night.channels.some((channel) => channel.name === name));
  const shown = stillThere.length ? stillThere : night.usual;
  const blind = state.study.blind || (wanted.blind && place.scorer !== state.study.adjudicator);
  Object.assign(state.view, wanted, place, { blind, shown: shown.includes(place.channel) ? shown : [place.channel, ...shown] });
  Object.assign(state, labels, { night, stages, proposals: {}, excluded: [], spectrogram: null, page: null });
  say([...night.notes, stages.inUse ? WELCOME : UNSTAGED].join(" "));
  await openEvent(place.event);
  loadOverview().then(loadOtherProposals).catch(complain);
}

// Turn to another kind of event. Its proposals come first, since finishing a page confirms them.
export async function openEvent(event) {
  const { view } = state;
  view.event = event;
  if (view.blind && inQueue()) view.mode = "pages";
  Object.assign(state, { selected: null, others: [], agreement: [], model: null, queue: { left: 0, next: null, skipped: [] } });
  const loadModel = load("model", {}, (model) => (state.model = model)).catch(complain);
  await Promise.all([loadModel, state.proposals[event] ?? loadCurrentProposals(), loadStanding()]);
  await (view.night in view.starts ? showPage(view.starts[view.night]) : showPageAt(whereToBegin()));
  if (inQueue()) await showNextCandidate();
}

// Where no model can search, the scorer can still mark.
const loadCurrentProposals = () => loadProposals().catch((error) => {
  complain(error);
  const time = [{ onset: 0, end: state.night.duration }];
  state.proposals[state.view.event] = { source: "Model failed", where: "the whole night", time, onset: [], probability: [] };
});

// After the last finished page, or else where the analysed time begins.
const whereToBegin = () => labelsOf("done").at(-1)?.end ?? (state.proposals[state.view.event].time[0]?.onset ?? 0) + 0.01;

export async function showPage(wantedStart) {
  const { view, night } = state;
  const seconds = pageSeconds();
  const start = clamp(wantedStart, 0, (Math.ceil(night.duration / seconds - 1e-6) - 1) * seconds);
  const { raw, aid, filtered, bands, shown: show } = view;
  const filters = JSON.stringify(Object.fromEntries(show.flatMap((name) => (view.channels[name]?.filters ? [[name, view.channels[name].filters]] : []))));
  const rows = await get("page", { start, seconds, show, filters, raw, aid, filtered, bands });
  state.page = { start, seconds, rows: rows.map((row) => ({ ...row, values: unpack(row.values) })) };
  view.starts[view.night] = start;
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
  return middle(event) >= start && middle(event) < start + seconds ? changed() : showPageAt(middle(event));
}

export async function showNextCandidate() {
  const { left, next } = await post("queue", { skipped: state.queue.skipped });
  const candidate = next && { ...next, event: state.view.event, status: "candidate" };
  state.selected = candidate;
  await showPage(next ? middle(next) - pageSeconds() / 2 : state.page.start);
  Object.assign(state.queue, { left, next: candidate });
  changed();
}

export async function loadLabels() {
  const [labels, stages] = await Promise.all([get("labels"), get("stages")]);
  Object.assign(state, labels, { stages });
}

// Fetch something into the state, unless the scorer has gone to another night or channel meanwhile.
async function load(route, parameters, keep) {
  const { night } = state;
  const answer = await get(route, parameters);
  if (state.night === night) await keep(answer);
  changed();
}

export const loadProposals = (event = state.view.event) => load("candidates", { event }, (found) => {
  state.proposals[event] = { ...found, probability: unpack(found.probability) };
});

// One after the other, so that turning pages stays quick. A kind without a model has none.
export async function loadOtherProposals() {
  for (const event of shownEvents()) if (!state.proposals[event]) await loadProposals(event).catch(() => {});
}

// The other scorers' marks, the agreement with them, and the progress on each night.
export function loadStanding() {
  const { event } = state.view;
  const keep = (fields) => state.view.event === event && Object.assign(state, fields);
  return Promise.all([load("others", {}, keep), load("progress", {}, (progress) => keep({ progress }))]);
}

async function loadOverview() {
  await load("excluded", {}, (excluded) => (state.excluded = excluded));
  await load("spectrogram", {}, async ({ levels, columns, topHz }) => {
    state.spectrogram = { image: await spectrogramImage(unpack(levels), columns), topHz };
  });
}

// Corrected stages change where events are looked for.
export async function reloadProposals() {
  state.proposals = {};
  await loadCurrentProposals();
  loadOtherProposals();
}
