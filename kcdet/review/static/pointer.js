// The mouse: dragging marks on the signal, and going somewhere in the night.

import { GUTTER } from "./canvas.js";
import { byId, inTurn } from "./dom.js";
import { showPageAt } from "./loading.js";
import { putMark, reshape, snapped } from "./marking.js";
import { nightAxis } from "./overview.js";
import { drawSignals, LANE, pageAxis } from "./signals.js";
import { changed, clamp, lanes, pageEnd, state } from "./state.js";

const GRIP_PX = 5;
const CLICK_PX = 4;

const canvas = byId("signals");
const timeAt = (event) => clamp(pageAxis().time(event.offsetX), state.page.start, pageEnd());
const onPage = () => lanes(state.page.start, pageEnd());

let drag = null;

// The event whose edge is under the mouse, with the time of its other edge.
function gripAt(x) {
  const movable = state.view.inQueue ? [state.queue.next].filter(Boolean) : onPage()[0].events;
  for (const event of movable) {
    if (Math.abs(pageAxis().x(event.onset) - x) <= GRIP_PX) return { event, anchor: event.end };
    if (Math.abs(pageAxis().x(event.end) - x) <= GRIP_PX) return { event, anchor: event.onset };
  }
  return null;
}

function press(event) {
  if (event.button || !state.page || event.offsetX < GUTTER) return;
  const grip = gripAt(event.offsetX);
  if (state.view.inQueue && !grip) return;
  const time = timeAt(event);
  drag = { x: event.offsetX, anchor: state.view.snap ? snapped(time) : time, ...grip };
  canvas.setPointerCapture(event.pointerId);
}

function move(event) {
  if (!state.page) return;
  state.pointer = timeAt(event);
  if (!drag) {
    canvas.style.cursor = gripAt(event.offsetX) ? "ew-resize" : state.view.inQueue ? "default" : "crosshair";
  } else if (state.draft || Math.abs(event.offsetX - drag.x) > CLICK_PX) {
    const time = state.view.snap ? snapped(state.pointer) : state.pointer;
    state.draft = { onset: Math.min(time, drag.anchor), end: Math.max(time, drag.anchor), id: drag.event?.id };
    drawSignals();
  }
}

function release(event) {
  if (!drag) return;
  const { draft } = state;
  drag = null;
  if (!draft) return state.view.inQueue || select(timeAt(event), event.offsetY);
  inTurn(async () => {
    try {
      await (state.view.inQueue ? reshape(() => draft) : putMark(draft));
    } finally {
      if (state.draft === draft) state.draft = null;
      changed();
    }
  });
}

// A click in a row of events chooses from that row, and one on the signal from all.
function select(time, y) {
  const rows = onPage();
  const events = rows[Math.floor(y / LANE) - 1]?.events ?? rows.flatMap((row) => row.events);
  state.selected = events.find((event) => event.onset <= time && time <= event.end) ?? null;
  changed();
}

export function listenToPointer() {
  canvas.onpointerdown = press;
  canvas.onpointermove = move;
  canvas.onpointerup = release;
  canvas.onpointerleave = () => (state.pointer = null);
  byId("overview").onclick = ({ offsetX }) => state.page && inTurn(() => {
    state.view.inQueue = false;
    return showPageAt(nightAxis().time(offsetX));
  });
}
