// Drawing the rows of signal: their place, their scale, their line and their legend.

import { box, clipped, COLOURS, GUTTER, write, writeName } from "./canvas.js";
import { chosenChannel } from "./channels.js";
import { GAINS, state } from "./state.js";

const PIXELS_PER_MILLIMETRE = 96 / 25.4;
const TWO_LINES_PX = 30;
const AID_UV = 75;
// No window, 2 s, 1 s and 0.5 s: the shorter the window in which the wave spans 75 µV, the darker.
const AID_OPACITIES = ["00", "28", "70", "e0"];
// How much larger than the EEG each kind of row is drawn, and its share of the height.
const MAGNIFIED = { sigma: 2, emg: 2 };
const SHARES = { aid: 0.25, band: 0.7, emg: 0.7, sigma: 0.9, other: 0.75 };
const MARKED_SHARE = 2.2;
const LEAST_MARKED_PX = 84;
// A row is at least this tall in µV, or else its automatic gain is lowered.
const LEAST_ROW_UV = 100;
const READOUT_PX = 70;
const TRACE_COLOURS = { aid: "#c0392b", eog: "#1c6b55", emg: "#6b5a48", ecg: "#a33b3b", other: "#4f5d8a", sigma: "#1f5f9e", slow: "#1f5f9e", band: "#4f5d8a" };
const SCALE_BARS = [1e4, 1e3, 100, 10, 1].flatMap((power) => [5 * power, 2 * power, power]);

const colourOf = (row) => TRACE_COLOURS[row.kind] ?? COLOURS.ink;
const short = (value) => String(Number(value.toPrecision(3)));

export function placeRows(top, bottom) {
  const { rows } = state.page;
  const shares = rows.map((row) => (row.name === state.view.channel ? 0 : SHARES[row.kind] ?? 1));
  const [room, others] = [bottom - top, shares.reduce((sum, share) => sum + share)];
  const markedHeight = Math.max((room * MARKED_SHARE) / (others + MARKED_SHARE), Math.min(LEAST_MARKED_PX, room / 2));
  let edge = top;
  return rows.map((row, index) => {
    const isMarked = !shares[index];
    const height = isMarked ? markedHeight : (shares[index] * (room - markedHeight)) / others;
    edge += height;
    return { ...row, isMarked, height, top: edge - height, bottom: edge, zero: edge - height / 2, ...scaleOf(row, height, isMarked) };
  });
}

// The value at the middle of the row, and the pixels downwards for each unit more.
function scaleOf(row, height, isMarked) {
  const { view } = state;
  const { gain, zoom = 1 } = view.channels[row.name] ?? {};
  if (row.range) return { level: (row.range[0] + row.range[1]) / 2, scale: (-zoom * (height - 4)) / (row.range[1] - row.range[0]) };
  const fits = (each) => each >= view.gain && (isMarked || (height * each) / PIXELS_PER_MILLIMETRE >= (LEAST_ROW_UV * view.gain) / 7);
  const automatic = (GAINS.find(fits) ?? GAINS.at(-1)) / (MAGNIFIED[row.kind] ?? 1);
  return { level: 0, scale: ((view.negativeUp ? 1 : -1) * PIXELS_PER_MILLIMETRE) / (gain ?? automatic) };
}

export function drawRow(pen, axis, row) {
  if (row.kind === "aid") return drawAidTrack(pen, axis, row);
  if (!row.values.length) return write(pen, row.detail, GUTTER + 8, row.zero);
  if (row.isMarked && state.view.aid) drawAid(pen, axis, row);
  // Large waves of EEG may reach into the next rows, as on paper. Nothing else may cover the EEG.
  const reach = row.range ? 0 : row.kind === "emg" ? row.height / 4 : 1.5 * row.height;
  clipped(pen, GUTTER, row.top - reach, axis.right, row.bottom + reach, () => drawTrace(pen, axis, row));
  if (row.unit === "%" && row.range[1] === 100) drawReadouts(pen, axis, row);
}

function drawAid(pen, { right }, row) {
  const reach = Math.abs((AID_UV / 2) * row.scale);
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

// A saturation is read as a number.
function drawReadouts(pen, { time, right }, row) {
  for (let left = GUTTER + READOUT_PX / 2; left < right; left += READOUT_PX) {
    const value = row.values[Math.round((time(left) - row.start) * row.rate)];
    const y = value > row.level ? row.bottom - 6 : row.top + 6;
    if (Number.isFinite(value)) write(pen, value.toFixed(0), left, y, { size: 10, align: "center", colour: colourOf(row) });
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
  const { values, rate, zero, level, scale } = row;
  const [left, step] = [x(row.start), x(1 / rate) - x(0)];
  let isInGap = true;
  pen.beginPath();
  for (const index of extremes(values, Math.max(Math.floor(1 / (step * devicePixelRatio)), 1))) {
    let y = zero + (values[index] - level) * scale;
    // A signal that leaves its own scale runs along the edge, so that it is never out of sight.
    if (row.range) y = Math.max(row.top + 1, Math.min(row.bottom - 1, y));
    if (isInGap) pen.moveTo(left + index * step, y);
    else pen.lineTo(left + index * step, y);
    // The canvas skips a point that is NaN.
    isInGap = Number.isNaN(y);
  }
  Object.assign(pen, { strokeStyle: colourOf(row), lineWidth: 1, lineJoin: "bevel" });
  pen.stroke();
}

export function drawLegend(pen, { right }, row) {
  const colour = colourOf(row);
  const hasDetail = row.detail && row.values.length && row.height > TWO_LINES_PX;
  if (row.name === chosenChannel()) box(pen, "#0072b214", 4, row.zero - 9, GUTTER - 3, row.zero + 9);
  writeName(pen, row.name, row.zero - (hasDetail ? 6 : 0), { colour, bold: row.isMarked, size: row.isMarked ? 14 : 12 });
  if (hasDetail) writeName(pen, row.detail, row.zero + 7, { size: 10 });
  if (row.kind === "aid" || !row.values.length) return;
  const pixels = Math.abs(row.scale);
  if (row.kind === "other" || (row.range && row.unit !== "µV")) {
    const [low, high] = [-1, 1].map((side) => short(row.level + (side * (row.height - 4)) / 2 / pixels));
    write(pen, `${high} ${row.unit}`, right + 7, row.zero - 5, { size: 9, most: 62 });
    return write(pen, low, right + 7, row.zero + 5, { size: 9, most: 62 });
  }
  const bar = SCALE_BARS.find((each) => each * pixels <= Math.min(0.8 * row.height, 70)) ?? 1;
  const reach = (bar * pixels) / 2;
  box(pen, colour, right + 7, row.zero - reach, right + 9, row.zero + reach);
  write(pen, bar < 1000 ? `${bar} µV` : `${bar / 1000} mV`, right + 13, row.zero, { size: 10 });
  if (row.isMarked) {
    const signs = state.view.negativeUp ? "−+" : "+−";
    [-1, 1].forEach((side, index) => write(pen, signs[index], right + 8, row.zero + side * (reach + 8), { align: "center", size: 13 }));
  }
}
