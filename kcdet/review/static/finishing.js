// Finishing time: what is shown there as an event becomes the scorer's mark, and the rest is no event.

import { counted, say } from "./dom.js";
import { edit, newLabel } from "./edits.js";
import { eventsOf, isUnsettled, stands } from "./events.js";
import { showEvent, showPage } from "./loading.js";
import { labelFor, SHORTEST_MARK_S } from "./marking.js";
import { changed, eventPlural, holds, isAdjudicating, isDone, labelsOf, middle, overlap, pageSpan, SAME_TIME_S, secondsIn, shownEvents, state } from "./state.js";

// A kind whose proposals are not on screen yet cannot have been checked.
export const finishedKinds = () =>
  (state.view.finishAll && !isAdjudicating() ? shownEvents() : [state.view.event]).filter((event) => state.proposals[event]);

const cutTo = (spans, within) =>
  spans.filter((span) => overlap(span, within) > SHORTEST_MARK_S)
    .map((span) => ({ onset: Math.max(span.onset, within.onset), end: Math.min(span.end, within.end) }));

export async function finishPage() {
  const [page, { time, where }] = [pageSpan(), state.proposals[state.view.event]];
  const spans = isAdjudicating() ? cutTo(time, page) : [page];
  if (!spans.length) return say("A consensus covers only the pages that all scorers have finished.");
  if (!(await finish(spans))) return;
  // Pages outside the analysed stages are passed over, unless the scorer is reading such pages.
  const { seconds } = state.page;
  const ahead = secondsIn(time, page) ? time.find((span) => span.end > page.end + SAME_TIME_S) : page;
  const skipped = ahead ? Math.max(Math.floor((ahead.onset - page.end) / seconds + 1e-6), 0) : 0;
  await showPage(page.onset + (1 + skipped) * seconds);
  if (skipped) say(`Passed over ${counted(skipped, "page")} outside ${where}.`);
  if (!ahead) say(`That was the last page of ${where}.`);
}

export async function finishConsensus() {
  const { time } = state.proposals[state.view.event];
  if (!time.length) return say(`Two scorers must first finish the same pages for ${eventPlural()} on this channel.`);
  if (await finish(time)) say(`The consensus is saved as the scorer “${state.view.scorer}”. The other scorers’ marks are unchanged.`);
  changed();
}

// One edit, so that one undo takes it all back. It is refused while scorers' differences are open.
async function finish(spans) {
  const [remove, add] = [[], []];
  for (const event of finishedKinds()) {
    const open = spans.filter((span) => !isDone(span, event));
    const inside = eventsOf(event).filter((each) => holds(open, middle(each)));
    const disputed = inside.filter(isUnsettled);
    if (disputed.length) {
      await showEvent(disputed[0]);
      say(`${counted(disputed.length, "disagreement")} still to settle. A keeps this event, and X rejects it.`);
      return false;
    }
    for (const span of open) {
      const rest = withoutDone(span, event);
      remove.push(...rest.remove);
      add.push(newLabel("done", span.onset, span.end, { event }), ...rest.add);
    }
    add.push(...inside.filter((each) => stands(each) && !each.label).map((each) => labelFor("mark", each, { with_page: true })));
  }
  await edit({ remove, add });
  state.selected = null;
  return true;
}

// The events that finishing the page had confirmed are detections again.
export async function reopenPage() {
  const page = pageSpan();
  const parts = finishedKinds().map((event) => withoutDone(page, event));
  const kept = finishedKinds().flatMap((event) => labelsOf("mark", event)).filter((mark) => mark.with_page && holds([page], middle(mark)));
  await edit({ remove: [...parts.flatMap((part) => part.remove), ...kept], add: parts.flatMap((part) => part.add) });
  state.selected = null;
  changed();
}

// The edit that cuts a stretch out of the finished pages, which may have had other lengths.
function withoutDone(span, event) {
  const remove = labelsOf("done", event).filter((page) => overlap(page, span) > SAME_TIME_S);
  const rests = remove.flatMap(({ onset, end, blind }) => [[onset, span.onset, { event, blind }], [span.end, end, { event, blind }]]);
  return { remove, add: rests.filter(([from, to]) => to - from > SHORTEST_MARK_S).map((rest) => newLabel("done", ...rest)) };
}
