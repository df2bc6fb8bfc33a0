// The choices in the header and the side panel.

import { byId, element, inTurn } from "./dom.js";
import { forgetHistory } from "./edits.js";
import { openTask, showPage, showPageAt } from "./loading.js";
import { GAINS, middle, PAGE_SECONDS, pageSeconds, state } from "./state.js";

const OPTIONS = {
  negativeUp: "Negative up", raw: "Unfiltered",
  filtered: "Event’s band", bands: "Wavelet bands",
  aid: "75 µV aid", snap: "Snap to zero",
  detections: "Detections", candidates: "All candidates",
  others: "Other scorers", blind: "Blind",
};
const HIDDEN_WHEN_BLIND = ["detections", "candidates", "others"];

export function setView({ seconds, ...changes }) {
  const { view } = state;
  Object.assign(view, changes, seconds && { [view.inQueue ? "queueSeconds" : "seconds"]: seconds });
  if (view.blind && !view.inQueue && !state.selected?.id) state.selected = null;
  if (!seconds) return showPage(view.start);
  if (view.inQueue && state.selected) return showPage(middle(state.selected) - seconds / 2);
  return showPageAt(state.selected ? middle(state.selected) : view.start);
}

// Act on a control's new value, and give the keyboard back to the signal.
function whenChanged(control, action) {
  control.onchange = () => {
    const value = control.type === "checkbox" ? control.checked : control.value;
    control.blur();
    inTurn(() => action(value));
  };
  return control;
}

function checkbox(text, properties, action) {
  return element("label", {}, whenChanged(element("input", { type: "checkbox", ...properties }), action), text);
}

function offer(id, choices) {
  byId(id).replaceChildren(...choices.map(([value, text]) => element("option", { value }, text ?? value)));
}

export function buildControls() {
  offer("night", state.study.nights.map((name) => [name]));
  offer("event", Object.entries(state.study.events));
  offer("seconds", PAGE_SECONDS.map((seconds) => [seconds, `${seconds} s`]));
  offer("gain", GAINS.map((gain) => [gain, `${gain} µV/mm`]));
  for (const name of ["night", "scorer", "event", "channel"]) {
    whenChanged(byId(name), async (value) => {
      forgetHistory();
      await openTask({ [name]: value, ...(name === "night" && { start: null }) });
    });
  }
  for (const name of ["seconds", "gain"]) whenChanged(byId(name), (value) => setView({ [name]: Number(value) }));
  for (const [name, text] of Object.entries(OPTIONS)) {
    byId("options").append(checkbox(text, { id: name }, (value) => setView({ [name]: value })));
  }
}

let listedNight = null;

function listChannels() {
  const { night, view } = state;
  offer("scorers", night.scorers.map((name) => [name]));
  offer("channel", night.markable.map((name) => [name]));
  byId("channels").replaceChildren(...night.channels.map((name) => {
    const disabled = name === view.channel;
    const show = (isShown) => setView({ shown: [...view.shown.filter((other) => other !== name), ...(isShown ? [name] : [])] });
    return checkbox(name, { disabled, checked: disabled || view.shown.includes(name) }, show);
  }));
  listedNight = night;
}

export function showControls() {
  if (listedNight !== state.night) listChannels();
  const values = { ...state.view, seconds: pageSeconds() };
  for (const name of ["night", "scorer", "event", "channel", "seconds", "gain"]) {
    if (byId(name) !== document.activeElement) byId(name).value = values[name];
  }
  for (const name of Object.keys(OPTIONS)) {
    Object.assign(byId(name), { checked: values[name], disabled: values.blind && HIDDEN_WHEN_BLIND.includes(name) });
  }
}
