// Drawing one page: stages, grid, events and traces.

import { blank, box, clipped, COLOURS, GUTTER, STAGE_TINTS, timeAxis, write, writeName } from "./canvas.js";
import { byId, clock } from "./dom.js";
import { epochsBetween, labelsOf, lanes, pageEnd, state } from "./state.js";

export const LANE = 20; // The height in pixels of the row of stages, and of each row of events below it.

const AXIS = 22;
const PIXELS_A_MILLIMETRE = 96 / 25.4;
const PROBABILITY_PX = 25;
const TWO_LINES_PX = 30;
const GRID_S = 0.5;
const AID_UV = 75;
// No window, 2 s, 1 s and 0.5 s: the shorter the window in which the wave spans 75 µV, the darker.
const AID_OPACITIES = ["00", "28", "70", "e0"];
// How much larger than the EEG each kind of row is drawn, and its share of the height.
const MAGNIFIED = { sigma: 2, emg: 2, ecg: 0.1 };
const SHARES = { aid: 0.25, band: 0.7, emg: 0.7, sigma: 0.9 };
const MARKED_SHARE = 2.2;
const TRACE_COLOURS = { aid: "#c0392b", eog: "#1c6b55", emg: "#6b5a48", sigma: "#1f5f9e", slow: "#1f5f9e", band: "#4f5d8a" };
const SCALE_BARS_UV = [1000, 500, 200, 100, 50, 20, 10, 5, 2, 1];

const canvas = byId("signals");
export const pageAxis = () => timeAxis(canvas, state.page.start, state.page.seconds);

export function drawSignals() {
  const pen = blank(canvas);
  const axis = pageAxis();
  const rowsOfEvents = lanes(state.page.start, pageEnd());
  const [top, bottom] = [LANE * (rowsOfEvents.length + 1), canvas.clientHeight - AXIS];
  const rows = placeRows(top, bottom);
  clipped(pen, GUTTER, 0, axis.right, bottom, () => {
    drawBackground(pen, axis, top, bottom);
    drawHighlights(pen, axis, rowsOfEvents[0].events, rows[0].bottom, bottom);
    rowsOfEvents.forEach((lane, index) => drawLane(pen, axis, lane, LANE * (index + 1)));
    if (state.view.aid) drawAid(pen, axis, rows[0]);
    for (const row of rows) (row.kind === "aid" ? drawAidTrack : drawTrace)(pen, axis, row);
  });
  writeName(pen, "stage", LANE / 2);
  rowsOfEvents.forEach((lane, index) => writeName(pen, lane.name, LANE * (index + 1.5), { colour: COLOURS[lane.role] }));
  for (const row of rows) drawLegend(pen, axis, row, row === rows[0]);
  drawTimes(pen, axis, bottom + AXIS / 2);
}

function placeRows(top, bottom) {
  const { rows } = state.page;
  const shares = rows.map((row, index) => (index ? SHARES[row.kind] ?? 1 : MARKED_SHARE));
  const unit = (bottom - top) / shares.reduce((sum, share) => sum + share);
  let edge = top;
  return rows.map((row, index) => {
    const height = shares[index] * unit;
    edge += height;
    return { ...row, height, bottom: edge, zero: edge - height / 2, scale: scaleOf(row, height) };
  });
}

// Pixels a microvolt. Channels that are no voltage of the body just fill their row.
function scaleOf(row, height) {
  if (row.kind !== "other") return (PIXELS_A_MILLIMETRE / state.view.gain) * (MAGNIFIED[row.kind] ?? 1);
  return (0.45 * height) / row.values.reduce((most, value) => Math.max(most, Math.abs(value) || 0), 1e-9);
}

function drawBackground(pen, { x, right }, top, bottom) {
  const { start, seconds } = state.page;
  const epochs = epochsBetween(start, pageEnd());
  for (const epoch of epochs) box(pen, STAGE_TINTS[epoch.stage], x(epoch.onset), 0, x(epoch.end) + 1, bottom);
  box(pen, "#ffffffb0", GUTTER, LANE, right, top);
  for (let line = Math.ceil(start / GRID_S); line * GRID_S <= start + seconds; line++) {
    const at = Math.round(x(line * GRID_S));
    box(pen, line % 2 ? "#22272e0e" : "#22272e20", at, top, at + 1, bottom);
  }
  for (const epoch of epochs) {
    box(pen, "#22272e55", x(epoch.onset), 0, x(epoch.onset) + 1, LANE);
    write(pen, epoch.stage, Math.max(x(epoch.onset), GUTTER) + 6, LANE / 2 + 1, { bold: true, colour: COLOURS.ink, size: 12 });
  }
  for (const page of labelsOf("done")) box(pen, COLOURS.done, x(page.onset), LANE - 3, x(page.end), LANE);
}

function drawHighlights(pen, { x }, marks, markedBottom, bottom) {
  const { draft, selected } = state;
  for (const mark of marks.filter((each) => !draft || each.id !== draft.id)) {
    box(pen, `${COLOURS.own}26`, x(mark.onset), LANE, x(mark.end), markedBottom);
  }
  for (const rejected of labelsOf("rejected")) {
    write(pen, "✕", x((rejected.onset + rejected.end) / 2), LANE * 1.5, { align: "center" });
  }
  const focus = draft ?? selected;
  if (!focus) return;
  const colour = draft || focus.id ? COLOURS.own : COLOURS.detector;
  box(pen, `${colour}18`, x(focus.onset), LANE, x(focus.end), bottom);
  for (const edge of [focus.onset, focus.end]) box(pen, `${colour}bb`, x(edge) - 0.5, LANE, x(edge) + 0.5, bottom);
  if (draft) write(pen, `${(draft.end - draft.onset).toFixed(2)} s`, x(draft.end) + 5, LANE * 1.5, { colour });
}

function drawLane(pen, { x }, lane, top) {
  lane.events.forEach((event, index) => {
    const [left, right, isFaint] = [x(event.onset), x(event.end), event.detected === false];
    box(pen, COLOURS[lane.role] + (isFaint ? "38" : ""), left, top + 4, right, top + LANE - 3);
    if (event.probability === undefined) return;
    const [text, y] = [event.probability.toFixed(2), top + LANE / 2 + 1];
    if (right - left > PROBABILITY_PX) {
      write(pen, text, (left + right) / 2, y, { size: 10, align: "center", colour: isFaint ? COLOURS.ink : "white" });
    } else if (x(lane.events[index + 1]?.onset ?? Infinity) - right > PROBABILITY_PX) {
      write(pen, text, right + 2, y, { size: 10 });
    }
  });
}

function drawAid(pen, { right }, row) {
  const reach = (AID_UV / 2) * row.scale;
  for (const y of [row.zero - reach, row.zero + reach].map(Math.round)) {
    for (let left = GUTTER; left < right; left += 8) box(pen, "#c0392baa", left, y, left + 4, y + 1);
  }
  write(pen, `${AID_UV} µV`, GUTTER + 4, row.zero - reach - 8, { colour: "#c0392b", size: 10 });
}

function drawAidTrack(pen, { x }, { values, start, rate, zero }) {
  let first = 0;
  for (let index = 1; index <= values.length; index++) {
    if (values[index] === values[first]) continue;
    box(pen, TRACE_COLOURS.aid + AID_OPACITIES[values[first]], x(start + first / rate), zero - 4, x(start + index / rate), zero + 4);
    first = index;
  }
}

// The lowest and highest of the samples that share a pixel: the same picture from a shorter line.
function extremes(values, perPixel) {
  const indices = [];
  for (let first = 0; first < values.length; first += perPixel) {
    let [low, high] = [first, first];
    for (let index = first + 1; index < first + perPixel; index++) {
      if (values[index] < values[low]) low = index;
      if (values[index] > values[high]) high = index;
    }
    indices.push(Math.min(low, high));
    if (low !== high) indices.push(Math.max(low, high));
  }
  return indices;
}

function drawTrace(pen, { x }, row) {
  const downwards = state.view.negativeUp && row.kind !== "other" ? row.scale : -row.scale;
  const { values, rate } = row;
  const [left, step] = [x(row.start), x(1 / rate) - x(0)];
  let isInGap = true;
  pen.beginPath();
  for (const index of extremes(values, Math.max(Math.floor(1 / (step * devicePixelRatio)), 1))) {
    if (isInGap) pen.moveTo(left + index * step, row.zero + values[index] * downwards);
    else pen.lineTo(left + index * step, row.zero + values[index] * downwards);
    // The canvas skips a point that is NaN.
    isInGap = Number.isNaN(values[index]);
  }
  Object.assign(pen, { strokeStyle: TRACE_COLOURS[row.kind] ?? COLOURS.ink, lineWidth: 1, lineJoin: "bevel" });
  pen.stroke();
  if (!row.values.length) write(pen, row.detail, GUTTER + 8, row.zero);
}

function drawLegend(pen, { right }, row, isMarked) {
  const colour = TRACE_COLOURS[row.kind] ?? COLOURS.ink;
  const hasDetail = row.detail && row.values.length && row.height > TWO_LINES_PX;
  writeName(pen, row.name, row.zero - (hasDetail ? 6 : 0), { colour, bold: isMarked, size: isMarked ? 14 : 12 });
  if (hasDetail) writeName(pen, row.detail, row.zero + 7, { size: 10 });
  if (row.kind === "other" || row.kind === "aid") return;
  const microvolts = SCALE_BARS_UV.find((bar) => bar * row.scale <= Math.min(0.7 * row.height, 70)) ?? 1;
  const reach = (microvolts * row.scale) / 2;
  box(pen, colour, right + 7, row.zero - reach, right + 9, row.zero + reach);
  write(pen, `${microvolts} µV`, right + 13, row.zero, { size: 10 });
  if (isMarked) {
    const signs = state.view.negativeUp ? "−+" : "+−";
    [-1, 1].forEach((side, index) => write(pen, signs[index], right + 8, row.zero + side * (reach + 8), { align: "center", size: 13 }));
  }
}

function drawTimes(pen, { x }, y) {
  const { start, seconds } = state.page;
  const step = seconds > 30 ? 10 : seconds > 10 ? 5 : 1;
  for (let time = Math.ceil(start / step) * step; time <= pageEnd(); time += step) {
    write(pen, clock(time), x(time), y, { align: "center" });
  }
}
