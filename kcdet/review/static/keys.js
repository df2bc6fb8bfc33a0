// Every action with its keys, and the list that ? shows.

import { setView } from "./controls.js";
import { byId, element, inTurn, isBusy } from "./dom.js";
import { redo, undo } from "./edits.js";
import { showPage } from "./loading.js";
import * as marking from "./marking.js";
import * as queue from "./queue.js";
import { GAINS, PAGE_SECONDS, pageSeconds, state } from "./state.js";

const NUDGE_S = 0.05;
const SIGNS = { ArrowLeft: "←", ArrowRight: "→", ArrowUp: "↑", ArrowDown: "↓", " ": "Space" };

const beside = (values, value, step) => values[values.indexOf(value) + step] ?? value;
const toggle = (name) => () => setView({ [name]: !state.view[name] });
const move = (pages) => () => showPage(state.page.start + pages * pageSeconds());
const amplify = (step) => () => setView({ gain: beside(GAINS, state.view.gain, step) });
const zoom = (step) => () => setView({ seconds: beside(PAGE_SECONDS, pageSeconds(), step) });
const stage = (name) => () => marking.setStage(name);
const nudge = (edge, direction) => () => marking.nudge(edge, direction * NUDGE_S);
const help = () => byId("help").showModal();

// A group's `only` is the view in which its keys act. Each row is a text and the actions by key.
const GROUPS = [
  { title: "Reading pages", only: "pages", rows: [
    ["Previous, next page", { ArrowLeft: move(-1), ArrowRight: move(1) }],
    ["Half a page", { "Shift+ArrowLeft": move(-0.5), "Shift+ArrowRight": move(0.5) }],
    ["Previous, next event", { P: () => marking.stepThroughEvents(-1), N: () => marking.stepThroughEvents(1) }],
    ["Previous, next disagreement", { "Shift+G": () => marking.stepThroughDisagreements(-1), G: () => marking.stepThroughDisagreements(1) }],
  ] },
  { title: "Marking pages", only: "pages", rows: [
    ["Mark 1 s at the mouse", { M: marking.markHere }],
    ["Make the selected event your mark", { Enter: marking.adoptSelected }],
    ["Delete the selected mark", { Delete: marking.deleteSelected, Backspace: marking.deleteSelected }],
    ["Page done, and on to the next", { D: marking.finishPage }],
    ["Page not done after all", { "Shift+D": marking.reopenPage }],
    ["Stage: W, N1, N2, N3, R", { W: stage("W"), 1: stage("N1"), 2: stage("N2"), 3: stage("N3"), R: stage("R") }],
    ["Stage: unscored", { U: stage("unscored") }],
  ] },
  { title: "Editing", rows: [
    ["Onset earlier, later", { H: nudge("onset", -1), J: nudge("onset", 1) }],
    ["End earlier, later", { K: nudge("end", -1), L: nudge("end", 1) }],
    ["Snap to zero crossings", { S: marking.snapSelected }],
    ["Undo", { Z: undo, "Ctrl+Z": undo }],
    ["Redo", { "Shift+Z": redo, "Ctrl+Shift+Z": redo, "Ctrl+Y": redo }],
  ] },
  { title: "In the queue", only: "queue", rows: [
    ["Yes, it is one", { A: () => queue.judge("mark") }],
    ["No, it is not", { X: () => queue.judge("rejected") }],
    ["Skip, and leave it unknown", { " ": queue.skip }],
  ] },
  { title: "Anywhere", rows: [
    ["Between pages and queue", { Q: () => (state.view.inQueue ? queue.showPages() : queue.showQueue()) }],
    ["Retrain", { T: queue.retrain }],
    ["Larger, smaller waves", { ArrowUp: amplify(-1), ArrowDown: amplify(1) }],
    ["Shorter, longer page", { "+": zoom(-1), "-": zoom(1) }],
    ["Negative up or down", { I: toggle("negativeUp") }],
    ["Filtered track", { F: toggle("filtered") }],
    ["75 µV aid", { V: toggle("aid") }],
    ["Wavelet bands", { E: toggle("bands") }],
    ["All candidates", { C: toggle("candidates") }],
    ["Blind mode", { B: toggle("blind") }],
    ["This list", { "?": help }],
  ] },
];

const BUTTONS = { previousPage: "ArrowLeft", nextPage: "ArrowRight", finishPage: "D", accept: "A", reject: "X", skip: " ", retrain: "T", undo: "Z", redo: "Shift+Z", help: "?" };
// These vouch for what is on screen, so they are never stored up for something not yet shown.
const VERDICTS = ["A", "X", "D"];

function nameOf(event) {
  const key = event.key === "=" ? "+" : event.key.length === 1 ? event.key.toUpperCase() : event.key;
  // Other signs need Shift on one keyboard and not on another.
  const shift = event.shiftKey && /^([A-Z]$|Arrow)/.test(key);
  return `${event.ctrlKey || event.metaKey ? "Ctrl+" : ""}${shift ? "Shift+" : ""}${key}`;
}

function actionOf(key) {
  const view = state.view.inQueue ? "queue" : "pages";
  const rows = GROUPS.filter((group) => (group.only ?? view) === view).flatMap((group) => group.rows);
  return rows.find(([, actions]) => key in actions)?.[1][key];
}

function press(key, { isHeld = false } = {}) {
  const isVerdict = VERDICTS.includes(key);
  if ((isVerdict && isHeld) || ((isVerdict || isHeld) && isBusy())) return;
  inTurn(() => state.page && actionOf(key)?.());
}

function onKey(event) {
  const isTyping = event.target.matches("input[list], select");
  const isPressingControl = event.target.matches("button, input") && [" ", "Enter"].includes(event.key);
  if (isTyping || isPressingControl || event.altKey || byId("help").open || !actionOf(nameOf(event))) return;
  event.preventDefault();
  press(nameOf(event), { isHeld: event.repeat });
}

function listKeys() {
  const cap = (key) => element("kbd", {}, key.replace(/Arrow\w+| /, (name) => SIGNS[name]));
  const line = ([text, actions]) => [element("dt", {}, text), element("dd", {}, ...inListedOrder(actions).map(cap))];
  const section = ({ title, rows }) => element("section", {}, element("h3", {}, title), element("dl", {}, ...rows.flatMap(line)));
  byId("keys").append(...GROUPS.map(section));
}

// Objects list digits first, but W comes before the stages 1 to 3.
const inListedOrder = (actions) => Object.keys(actions).sort((a, b) => (b === "W") - (a === "W"));

export function listenToKeys() {
  listKeys();
  document.onkeydown = onKey;
  for (const button of document.querySelectorAll("[data-action]")) {
    const { action } = button.dataset;
    button.onclick = () => {
      button.blur();
      if (action in BUTTONS) press(BUTTONS[action]);
      else inTurn(() => state.page && queue[action]());
    };
  }
}
