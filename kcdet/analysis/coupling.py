"""The coupling of spindles to slow waves and K-complexes on one channel, as tables."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from kcdet.analysis import locked
from kcdet.analysis.coincidence import coincidence, lags, mean_direction
from kcdet.analysis.coupling_settings import Band, CouplingSettings
from kcdet.analysis.modulation import (
    BIN_CENTRES_DEG,
    N_BINS,
    Modulation,
    against_phase_offsets,
    against_time_shifts,
    phase_bins,
)
from kcdet.analysis.summary import known_mean, standard_error
from kcdet.core.arrays import FloatArray, IntArray
from kcdet.core.spans import Spans
from kcdet.dsp.rms import moving_rms
from kcdet.dsp.trace import RATE, Trace

WHOLE_STAGES = "stages"
"""The ``wave`` of rows that describe all analysed time."""
ALL_CLASSES = "all"
CURVE_AXES = ("time_s", "frequency_hz", "phase_deg")

_BLOCK_S = 10
_WINDOWS_S = ((-1.0, -0.5), (-0.5, 0.0), (0.0, 0.5), (0.5, 1.0))
_RMS_WINDOW_S = 0.2
_WAVEFORM_BAND_HZ = (0.2, 8.0)
# Envelopes and slow phases change little in four samples, and shifting them is the costly step.
_LOCKED_STEP = 4


class Troughs(NamedTuple):
    """The troughs (s) that one model found, in one amplitude class, and the time it searched."""

    wave: str
    amplitude_class: str
    trough_s: FloatArray
    analysed: Spans


class _Bands(NamedTuple):
    """The phase bins and amplitudes of some samples, one row per band."""

    bins: IntArray
    amplitude: FloatArray


class ChannelCoupling:
    """A channel's coupling tables. ``spindles`` is ``None`` if nobody looked for them."""

    def __init__(
        self,
        trace: Trace,
        spindles: pd.DataFrame | None,
        spindle_time: Spans,
        settings: CouplingSettings,
    ) -> None:
        self._trace, self._settings, self._spindle_time = trace, settings, spindle_time
        self._has_spindles = spindles is not None
        times = [] if spindles is None else spindles[["onset", "duration", "peak"]]
        onset, duration, self._peak_s = np.asarray(times, float).reshape(-1, 3).T
        self._extremes_s = locked.spindle_extremes(trace, Spans(onset, onset + duration))
        self._phase = trace.phase(*settings.slow_band)[trace.samples(self._peak_s)]

    def over_stages(self, analysed: Spans) -> dict[str, pd.DataFrame]:
        """The ``stages``, ``cells`` and ``curves`` tables of all the ``analysed`` time."""
        samples = np.flatnonzero(self._trace.mask(analysed))
        block = np.arange(len(samples)) // round(_BLOCK_S * RATE)
        main, grid = (
            against_phase_offsets(bins, fast, block, self._settings.surrogates, self._settings.seed)
            for bins, fast in (self._main_bands(samples), self._grid_bands(samples))
        )
        labels = {"channel": self._trace.name, "wave": WHOLE_STAGES, "amplitude_class": ALL_CLASSES}
        row = {"channel": self._trace.name, **_single(main), "minutes": analysed.total_s / 60}
        return {
            "stages": pd.DataFrame([row]),
            "cells": self._cells(grid, labels, (np.nan, np.nan)),
            "curves": _curve(labels, "sigma_by_phase", main.profile, phase_deg=BIN_CENTRES_DEG),
        }

    def around(self, waves: Troughs) -> dict[str, pd.DataFrame]:
        """The ``waves``, ``spindles``, ``cells`` and ``curves`` tables of one set of waves."""
        labels = {"channel": self._trace.name, "wave": waves.wave}
        labels["amplitude_class"] = waves.amplitude_class
        main, cells = self._locked_modulation(waves, labels)
        counts, spindles = self._coincidence(waves, labels)
        phase = np.radians(spindles["phase_deg"][spindles["coupled"]].to_numpy(float))
        direction_deg, length = mean_direction(phase)
        in_bins = np.bincount(phase_bins(phase), minlength=N_BINS) / (len(phase) or np.nan)
        row = {**labels, "n_waves": len(waves.trough_s), **counts}
        row |= {"spindle_phase_deg": direction_deg, "spindle_phase_consistency": length}
        curves = [
            *self._locked_curves(waves, labels),
            _curve(labels, "sigma_by_phase", main.profile, phase_deg=BIN_CENTRES_DEG),
            _curve(labels, "spindles_by_phase", in_bins, phase_deg=BIN_CENTRES_DEG),
        ]
        return {
            "waves": pd.DataFrame([row | _single(main)]),
            "spindles": spindles,
            "cells": cells,
            "curves": pd.concat(curves, ignore_index=True),
        }

    def _coincidence(
        self, waves: Troughs, labels: dict[str, str]
    ) -> tuple[dict[str, Any], pd.DataFrame]:
        both = waves.analysed & self._spindle_time
        inside = both.contains(self._peak_s)
        peak_s, reach_s = self._peak_s[inside], self._settings.window
        near = Spans(waves.trough_s - reach_s, waves.trough_s + reach_s)
        spindles = {
            "peak": peak_s,
            "phase_deg": np.degrees(self._phase[inside]),
            "lag_s": lags(peak_s, waves.trough_s),
            "coupled": near.contains(peak_s),
        }
        counts = {"n_spindles": len(peak_s) if self._has_spindles else np.nan}
        return counts | coincidence(peak_s, near, both), pd.DataFrame(labels | spindles)

    def _locked_modulation(
        self, waves: Troughs, labels: dict[str, str]
    ) -> tuple[Modulation, pd.DataFrame]:
        samples = np.flatnonzero(self._trace.mask(waves.analysed))[::_LOCKED_STEP]
        block_length = round(_BLOCK_S * RATE / _LOCKED_STEP)
        chance = (block_length, self._settings.surrogates, self._settings.seed)

        def modulation(bands: _Bands, start_s: float, end_s: float) -> Modulation:
            inside = Spans(waves.trough_s + start_s, waves.trough_s + end_s)
            chosen = np.flatnonzero(inside.contains(samples / RATE))
            return against_time_shifts(*bands, chosen, *chance)

        grid = self._grid_bands(samples)
        cells = [self._cells(modulation(grid, *window), labels, window) for window in _WINDOWS_S]
        main = modulation(self._main_bands(samples), _WINDOWS_S[0][0], _WINDOWS_S[-1][1])
        return main, pd.concat(cells, ignore_index=True)

    def _locked_curves(self, waves: Troughs, labels: dict[str, str]) -> list[pd.DataFrame]:
        trace, times_s = self._trace, locked.CURVE_TIMES_S
        trough_s = locked.with_clean_surroundings(trace, waves.trough_s)
        waveforms = locked.around(trace, trace.band(*_WAVEFORM_BAND_HZ), trough_s)
        hz, map_s = np.meshgrid(locked.MAP_FREQUENCIES_HZ, locked.MAP_TIMES_S, indexing="ij")
        power = locked.time_frequency(trace, trough_s)
        curves = [
            _mean_curve(labels, "waveform", waveforms, times_s),
            _curve(labels, "time_frequency", power, time_s=map_s, frequency_hz=hz),
        ]
        if self._has_spindles:
            histograms = locked.event_histograms(self._extremes_s, trough_s)
            rms = moving_rms(trace, self._settings.sigma_band, _RMS_WINDOW_S)
            with_spindle = trough_s[locked.has_neighbour(trough_s, self._peak_s)]
            locked_rms = locked.around(trace, rms, with_spindle)
            curves.append(_mean_curve(labels, "histogram", histograms, locked.HISTOGRAM_TIMES_S))
            curves.append(_mean_curve(labels, "sigma_rms", locked_rms, times_s))
        return curves

    def _cells(self, grid: Modulation, labels: dict[str, str], window_s: Band) -> pd.DataFrame:
        centres = np.meshgrid(self._settings.phase_hz, self._settings.amplitude_hz, indexing="ij")
        columns = dict(zip(("phase_hz", "amplitude_hz"), centres, strict=True)) | grid.measures()
        window = {"window_start_s": window_s[0], "window_end_s": window_s[1]}
        return pd.DataFrame(labels | window | {name: v.ravel() for name, v in columns.items()})

    def _main_bands(self, samples: IntArray) -> _Bands:
        return self._bands([self._settings.slow_band], [self._settings.sigma_band], samples)

    def _grid_bands(self, samples: IntArray) -> _Bands:
        return self._bands(self._settings.phase_bands, self._settings.amplitude_bands, samples)

    def _bands(self, slow: Sequence[Band], fast: Sequence[Band], samples: IntArray) -> _Bands:
        return _Bands(
            np.stack([phase_bins(self._trace.phase(*band)[samples]) for band in slow]),
            np.stack([self._trace.envelope(*band)[samples] for band in fast]),
        )


def _single(modulation: Modulation) -> dict[str, float]:
    return {name: values.item() for name, values in modulation.measures().items()}


def _curve(
    labels: dict[str, str], curve: str, values: FloatArray, **axes: FloatArray
) -> pd.DataFrame:
    places = {name: axes[name].ravel() if name in axes else np.nan for name in CURVE_AXES}
    return pd.DataFrame(
        {**labels, "curve": curve, **places, "value": values.ravel(), "sem": np.nan}
    )


def _mean_curve(
    labels: dict[str, str], curve: str, rows: FloatArray, time_s: FloatArray
) -> pd.DataFrame:
    """The mean of one row per wave, with its standard error."""
    return _curve(labels, curve, known_mean(rows), time_s=time_s).assign(sem=standard_error(rows))
