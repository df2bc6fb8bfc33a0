"""Dividing a night into sleep cycles, or into halves."""

from kcdet.core.hypnogram import Hypnogram
from kcdet.core.spans import Spans

NREM = ("N1", "N2", "N3")
SLEEP = (*NREM, "R")

_SHORTEST_NREM_S = 15 * 60.0
_SHORTEST_REM_S = 5 * 60.0


def sleep_period(hypnogram: Hypnogram) -> Spans:
    """From sleep onset to the final awakening; empty if there is no sleep."""
    sleep = hypnogram.spans(SLEEP)
    return Spans(sleep.start[:1], sleep.end[-1:])


def night_halves(hypnogram: Hypnogram) -> list[Spans]:
    """The two halves of the sleep period, both empty if there is no sleep."""
    period = sleep_period(hypnogram)
    middle = (period.start + period.end) / 2
    return [Spans(period.start, middle), Spans(middle, period.end)]


def sleep_cycles(hypnogram: Hypnogram) -> list[Spans]:
    """The NREM-REM cycles in order, each starting where the last one ended.

    A cycle is 15 minutes or more of NREM sleep and the REM period that ends it. That period holds
    5 minutes or more of REM, except in the first cycle. 15 minutes of NREM sleep after the last
    REM period are a last, incomplete cycle.
    """
    period, nrem = sleep_period(hypnogram), hypnogram.spans(NREM)
    if not period:
        return []
    cycles: list[Spans] = []
    start_s = period.start[0]
    for rem in _rem_periods(hypnogram.spans(["R"]), nrem):
        follows_nrem = _within(nrem, start_s, rem.start[0]) >= _SHORTEST_NREM_S
        if follows_nrem and (not cycles or rem.total_s >= _SHORTEST_REM_S):
            cycles.append(Spans(start_s, rem.end[-1]))
            start_s = rem.end[-1]
    if _within(nrem, start_s, period.end[0]) >= _SHORTEST_NREM_S:
        cycles.append(Spans(start_s, period.end[0]))
    return cycles


def _rem_periods(rem: Spans, nrem: Spans) -> list[Spans]:
    """Bouts of REM sleep, grouped where too little NREM sleep separates them."""
    periods: list[Spans] = []
    for start_s, end_s in rem:
        if periods and _within(nrem, periods[-1].end[-1], start_s) < _SHORTEST_NREM_S:
            periods[-1] |= Spans(start_s, end_s)
        else:
            periods.append(Spans(start_s, end_s))
    return periods


def _within(spans: Spans, start_s: float, end_s: float) -> float:
    # Rounded, so that an offset of a fraction of a second cannot tip an exact 15 minutes.
    return round((spans & Spans(start_s, end_s)).total_s, 3)
