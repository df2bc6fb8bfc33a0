// What the side panel tells: progress, the queue, the model and the selected event's measures.

import { get } from "./api.js";
import { byId, clock, complain, element } from "./dom.js";
import { history } from "./edits.js";
import { eventTitle, labelsOf, pageIsDone, secondsDone, state } from "./state.js";

// A measure's name ends in its unit. Longer endings come first.
const UNITS = { _s_per_uv: "s/µV", _uv_per_s: "µV/s", _uv2: "µV²", _uv: "µV", _hz: "Hz", _s: "s" };
const DAY_S = 86400;

const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

function setTexts(texts) {
  for (const [id, text] of Object.entries(texts)) byId(id).textContent = text;
}

export function showPanel() {
  const { inQueue } = state.view;
  byId("pages-panel").hidden = inQueue;
  byId("queue-panel").hidden = !inQueue;
  byId("to-pages").ariaPressed = String(!inQueue);
  byId("to-queue").ariaPressed = String(inQueue);
  byId("undo").disabled = !history.made.length;
  byId("redo").disabled = !history.undone.length;
  setTexts({ ...(inQueue ? queueTexts() : pageTexts()), model: modelText() });
  showSelected();
}

function pageTexts() {
  const { page, night } = state;
  const place = `${Math.floor(page.start / page.seconds) + 1} of ${Math.ceil(night.duration / page.seconds - 1e-6)}`;
  const minutes = (secondsDone(0, night.duration) / 60).toFixed(1);
  const time = night.clock ? ` · clock ${clock((night.clock + page.start) % DAY_S).slice(0, 5)}` : "";
  return {
    "page-title": `Page ${place}${pageIsDone() ? " · done ✓" : ""}`,
    progress: `${counted(labelsOf("mark").length, "mark")} · ${minutes} min done${time}`,
  };
}

function queueTexts() {
  const { next, left } = state.queue;
  return {
    question: next ? `Is this a ${eventTitle()}?` : left ? "Only skipped ones are left" : "No candidates are left",
    "queue-counts": `${labelsOf("mark").length} yes · ${labelsOf("rejected").length} no · ${left} unjudged`,
  };
}

function modelText() {
  if (!state.candidates) return "Looking for candidates…";
  const { model, threshold, probability, stages } = state.candidates;
  if (state.view.blind) return `Model ${model}`;
  const found = counted(probability.filter((each) => each >= threshold).length, "detection");
  return `Model ${model}: ${found} in ${state.stages.inUse ? stages.join(" and ") : "the whole night"} at ${threshold.toFixed(2)} or more`;
}

let listed = null;

function showSelected() {
  const { selected, view } = state;
  byId("selected-title").textContent = selected?.title ?? "Select an event to see its measures";
  if (listed?.selected === selected && listed.blind === view.blind) return;
  const mine = (listed = { selected, blind: view.blind });
  if (!selected) return listMeasures({});
  const { onset, end, probability } = selected;
  const basic = { onset_s: onset, duration_s: end - onset, probability: view.blind ? null : probability };
  listMeasures(basic);
  get("measures", { onset: Math.max(onset, 0), end }).then((measures) => listed === mine && listMeasures({ ...basic, ...measures }), complain);
}

function listMeasures(measures) {
  const known = Object.entries(measures).filter(([, value]) => typeof value === "number");
  byId("measures").replaceChildren(...known.flatMap(([key, value]) => {
    const ending = Object.keys(UNITS).find((each) => key.endsWith(each)) ?? "";
    const name = key.slice(0, key.length - ending.length).replaceAll("_", " ").replace(/\b[pn]\d00\b/g, (wave) => wave.toUpperCase());
    const digits = ending === "_s" || Math.abs(value) < 10 ? 2 : Math.abs(value) < 100 ? 1 : 0;
    return [element("dt", {}, name), element("dd", {}, `${value.toFixed(digits)} ${UNITS[ending] ?? ""}`)];
  }));
}
