"""Spindles by the RMS around the participant's own frequency (Méndez Fontus, 2014, after Mölle)."""

from dataclasses import replace
from typing import Literal

import numpy as np

from kcdet.core.arrays import BoolArray, FloatArray
from kcdet.core.candidates import Candidates
from kcdet.core.component import require, require_choices, require_positive, require_range
from kcdet.core.errors import KcdetError
from kcdet.core.names import ALL_STAGES
from kcdet.core.spans import Spans
from kcdet.dsp.rms import moving_rms
from kcdet.dsp.runs import Intervals, runs
from kcdet.dsp.sigma_peak import sigma_peak, welch_spectrum
from kcdet.dsp.trace import RATE, Trace
from kcdet.events.components import Localiser

_CENTRE = "band_centre_hz"


class SpindleRms(Localiser):
    """Stretches in which the RMS of a narrow band stays above a threshold.

    The band lies around the spectral peak in ``slow_hz``, ``fast_hz`` or ``both``, unless
    ``centre_hz`` fixes it. The threshold is ``threshold_sd`` times the SD of the band-passed
    ``signal``, the same above the mean of the ``rms``, or ``share_of_marks`` times the mean RMS of
    the participant's ``marks``.
    """

    name = "spindle-rms"
    event = "spindle"

    peak: Literal["slow", "fast", "both"] = "fast"
    slow_hz: tuple[float, float] = (9.0, 12.0)
    fast_hz: tuple[float, float] = (13.0, 15.0)
    centre_hz: float | None = None
    half_width_hz: float = 1.5
    window_s: float = 0.2
    duration_s: tuple[float, float] = (0.5, 3.0)
    threshold_from: Literal["signal", "rms", "marks"] = "signal"
    threshold_sd: float = 1.5
    share_of_marks: float = 0.7

    def __post_init__(self) -> None:
        require_choices(self)
        require_range(self, "slow_hz", "fast_hz", most=RATE / 2)
        require_range(self, "duration_s")
        require_positive(self, "window_s", "threshold_sd", "share_of_marks")
        fixed = self.centre_hz
        require(self, "centre_hz", fixed is None or 0 < fixed < RATE / 2, "between 0 and 50")
        lowest_hz = fixed or min(self.slow_hz[0], self.fast_hz[0])
        fits = 0.25 <= self.half_width_hz < lowest_hz
        require(self, "half_width_hz", fits, f"from 0.25 to under {lowest_hz:g}")

    @property
    def uses_marks(self) -> bool:
        """Whether the trace must come with the participant's marks."""
        return self.threshold_from == "marks"

    def propose(self, trace: Trace, region: Spans) -> Candidates:
        """The spindles, each with the middle of the band that found it in ``band_centre_hz``."""
        centres_hz = self._centres_hz(trace, region)
        bands = [(hertz - self.half_width_hz, hertz + self.half_width_hz) for hertz in centres_hz]
        rms = np.stack([moving_rms(trace, band, self.window_s) for band in bands])
        thresholds_uv = self._thresholds_uv(trace, region, bands, rms)
        found = [self._bursts(*pair) for pair in zip(rms, thresholds_uv, strict=True)]
        onset, end, peak, height_uv = np.concatenate(found, axis=1)
        centre_hz = np.repeat(centres_hz, [bursts.shape[1] for bursts in found])
        spindles = Candidates(onset, end, peak, {_CENTRE: centre_hz})
        return spindles[_highest_of_overlapping(spindles, height_uv)]

    def locate(self, trace: Trace, stages: tuple[str, ...] = ALL_STAGES) -> Candidates:
        """The spindles in ``stages``. With nothing to analyse, their column is still there."""
        found = super().locate(trace, stages)
        return found if found.columns else replace(found, columns={_CENTRE: np.empty(0)})

    def _centres_hz(self, trace: Trace, region: Spans) -> list[float]:
        if self.centre_hz is not None:
            return [self.centre_hz]
        spectrum = welch_spectrum(trace, region)
        searched = {"slow": self.slow_hz, "fast": self.fast_hz}
        return [
            sigma_peak(spectrum, hz) for key, hz in searched.items() if self.peak in (key, "both")
        ]

    def _thresholds_uv(
        self, trace: Trace, region: Spans, bands: list[tuple[float, float]], rms: FloatArray
    ) -> list[float]:
        if self.threshold_from == "marks":
            marked = marked_spindles(trace, needed_by=self.name)
            samples = trace.intervals(marked.start, marked.end)
            # Each mark counts in the band in which it is strongest.
            typical_uv = np.max([samples.mean(row) for row in rms], axis=0).mean()
            return [self.share_of_marks * typical_uv] * len(bands)
        analysed = trace.mask(region)
        if self.threshold_from == "rms":
            return [row[analysed].mean() + self.threshold_sd * row[analysed].std() for row in rms]
        return [self.threshold_sd * float(trace.band(*band)[analysed].std()) for band in bands]

    def _bursts(self, rms: FloatArray, threshold_uv: float) -> FloatArray:
        """Four rows: the onset, end and peak (s) of each long enough run, and its height (µV)."""
        first, stop = runs(rms > threshold_uv)
        duration_s = (stop - first) / RATE
        kept = (self.duration_s[0] <= duration_s) & (duration_s <= self.duration_s[1])
        first, stop = first[kept], stop[kept]
        peak = Intervals(first, stop, len(rms)).argmax(rms)
        return np.stack([first / RATE, stop / RATE, peak / RATE, rms[peak]])


def marked_spindles(trace: Trace, *, needed_by: str) -> Spans:
    """The time that any scorer marked as a spindle, without marks that touch masked time."""
    marked = Spans()
    for marks in trace.marks:
        if marks.event == "spindle":
            usable = trace.valid.covers(marks.onset, marks.end)
            marked |= Spans(marks.onset[usable], marks.end[usable])
    if not marked:
        raise KcdetError(
            f"{needed_by} needs this subject's marked spindles, and channel {trace.name} has none "
            "in usable signal. Give a manifest with a marks column, or a scored dataset."
        )
    return marked


def _highest_of_overlapping(spindles: Candidates, height_uv: FloatArray) -> BoolArray:
    """A burst that shows in both bands is one spindle, of the band in which it is higher."""
    burst = Spans(spindles.onset, spindles.end).index(spindles.centre)
    highest_first = np.argsort(-height_uv, kind="stable")
    _, winners = np.unique(burst[highest_first], return_index=True)
    return np.isin(np.arange(len(spindles)), highest_first[winners])
