"""The power spectra of one night, as the tables of a folder."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from kcdet.analysis.cycles import sleep_cycles
from kcdet.analysis.spectra import (
    BANDS_HZ,
    Band,
    Segmented,
    Spectrum,
    combined,
    segmented,
    slow_band_hz,
)
from kcdet.analysis.summary import POOLED, POOLED_SUFFIX, analysed_by_stage
from kcdet.core.arrays import FloatArray
from kcdet.core.hypnogram import Hypnogram
from kcdet.core.messages import warn
from kcdet.core.names import ALL_STAGES, UNSCORED
from kcdet.core.night import Night
from kcdet.core.recording import Channel
from kcdet.core.spans import Spans
from kcdet.dsp.sigma_peak import slow_and_fast_peaks
from kcdet.dsp.trace import Trace
from kcdet.dsp.welch import SEGMENT_S
from kcdet.io.datasets.dataset import NightSource
from kcdet.io.scorings.grid import USUAL_EPOCH_S
from kcdet.results.detect_night import NightResult
from kcdet.results.excluded import excluded_table
from kcdet.results.night_tables import NightTables
from kcdet.results.plan import selected_time
from kcdet.results.spectra import signal_options, stages_key
from kcdet.results.staged_night import staged_night

_HIGHEST_WRITTEN_HZ = 45.0
# In the other stages, a peak from 9 to 12 Hz is alpha.
_WITH_SPINDLES = ("N2", "N3", POOLED, UNSCORED)


def spectrum_night(
    source: NightSource, options: Mapping[str, Any], *, automatic_stages: bool
) -> NightResult:
    """The spectra of every chosen channel, holding one channel in memory at a time."""
    # A results folder's exclusions already hold the artefacts.
    night = source.load(marks=False, artefacts="auto" if source.excluded is None else "none")
    night, staged_here = staged_night(night, automatic_stages=automatic_stages)
    kept = selected_time(night, options)
    tables, excluded = NightTables(night.name), {}
    for channel in (each.loaded() for each in night.channels):
        trace = Trace.of(night, channel)
        excluded[channel.name] = trace.excluded
        by_stage = analysed_by_stage(trace, options["stages"] or ALL_STAGES)
        analysed = {stage: time & kept for stage, time in by_stage.items()}
        tables.add(channel.name, _channel_tables(night, channel, analysed, options))
    joined = tables.joined()
    joined["spectrum_excluded"] = excluded_table(night.name, excluded)
    facts = {
        "duration_s": night.recording.duration_s,
        "stages_key": stages_key(night.hypnogram),
        "signal_options": signal_options(source.options),
        "automatic_stages": staged_here,
    }
    return NightResult(joined, facts, night.recording)


def _channel_tables(
    night: Night, channel: Channel, analysed: Mapping[str, Spans], options: Mapping[str, Any]
) -> Iterator[tuple[str, pd.DataFrame]]:
    bands, slope_hz = options["band"] or BANDS_HZ, options["slope_range"]
    slow_hz = slow_band_hz(bands)
    highest_hz = max(slope_hz[1], *(high_hz for _, high_hz in bands.values()))
    # The file's own rate, so that no band is lost to the rate at which detectors work.
    samples = channel.read()
    parts = {s: segmented(samples, channel.sfreq, time, slow_hz) for s, time in analysed.items()}
    stages = {stage: part.spectrum for stage, part in parts.items()}
    if not any(spectrum.n_segments for spectrum in stages.values()):
        warn(f"{night.name}: {channel.name} has no {SEGMENT_S:g} s of usable signal to analyse.")
    elif highest_hz > channel.sfreq / 2:
        warn(
            f"{night.name}: {channel.name} is sampled at {channel.sfreq:g} Hz, so its bands and "
            f"slope end at {channel.sfreq / 2:g} Hz. Choose lower ones with --band and "
            "--slope-range to compare it with other recordings."
        )
    groups = {"": stages}
    if stages.keys() >= {"N2", "N3"}:
        groups[POOLED_SUFFIX] = {POOLED: combined([stages["N2"], stages["N3"]])}
    for ending, spectra in groups.items():
        yield f"bandpower{ending}", _band_power(spectra, bands)
        yield f"spectrum{ending}", _densities(spectra, max(highest_hz, _HIGHEST_WRITTEN_HZ))
        yield f"spectrum_fit{ending}", _fits(spectra, slope_hz)
    yield "swa_by_epoch", _by_epoch(*_in_order(parts), night.hypnogram)
    if night.hypnogram is not None:
        nrem = {stage: part for stage, part in parts.items() if stage in ("N2", "N3")}
        yield "swa_by_cycle", _by_cycle(*_in_order(nrem), night.hypnogram)


def _band_power(spectra: Mapping[str, Spectrum], bands: Mapping[str, Band]) -> pd.DataFrame:
    """Relative power is over the whole range of the bands, so overlapping ones count once."""
    whole_hz = min(low for low, _ in bands.values()), max(high for _, high in bands.values())
    rows = []
    for stage, spectrum in spectra.items():
        total_uv2, top_hz = spectrum.power_uv2(whole_hz) or np.nan, spectrum.hertz[-1]
        for name, (low_hz, high_hz) in bands.items():
            power_uv2 = spectrum.power_uv2((low_hz, high_hz))
            edges = low_hz, min(high_hz, top_hz) if low_hz < top_hz else high_hz
            rows.append((stage, name, *edges, power_uv2, power_uv2 / total_uv2, spectrum.minutes))
    columns = ["stage", "band", "low_hz", "high_hz", "power_uv2", "relative_power", "minutes"]
    return pd.DataFrame(rows, columns=columns)


def _densities(spectra: Mapping[str, Spectrum], highest_hz: float) -> pd.DataFrame:
    hertz = next(iter(spectra.values())).hertz
    shown = (hertz > 0) & (hertz <= highest_hz + 1e-9)
    known = {stage: each.density[shown] for stage, each in spectra.items() if each.n_segments}
    return pd.DataFrame(
        {
            "stage": np.repeat(np.array(list(known), str), shown.sum()),
            "frequency_hz": np.tile(hertz[shown], len(known)),
            "power_uv2_per_hz": np.ravel(list(known.values())),
        }
    )


def _fits(spectra: Mapping[str, Spectrum], slope_hz: Band) -> pd.DataFrame:
    rows = []
    for stage, spectrum in spectra.items():
        peaks_hz = np.nan, np.nan
        if stage in _WITH_SPINDLES and spectrum.n_segments:
            peaks_hz = slow_and_fast_peaks(spectrum.density, spectrum.n_segments)
        rows.append((stage, spectrum.minutes, *spectrum.aperiodic(slope_hz), *peaks_hz))
    measures = ["aperiodic_slope", "aperiodic_offset", "slow_sigma_peak_hz", "fast_sigma_peak_hz"]
    return pd.DataFrame(rows, columns=["stage", "minutes", *measures])


def _in_order(parts: Mapping[str, Segmented]) -> tuple[FloatArray, FloatArray]:
    """The middle (s) and the slow-wave activity (µV²) of every segment of those stages."""
    centre_s = np.concatenate([[], *(part.centre_s for part in parts.values())])
    power_uv2 = np.concatenate([[], *(part.power_uv2 for part in parts.values())])
    order = np.argsort(centre_s)
    return centre_s[order], power_uv2[order]


def _by_epoch(
    centre_s: FloatArray, power_uv2: FloatArray, hypnogram: Hypnogram | None
) -> pd.DataFrame:
    """One row per epoch in which a segment is centred."""
    epoch_s = hypnogram.epoch_s if hypnogram else USUAL_EPOCH_S
    origin_s = hypnogram.end[0] % epoch_s if hypnogram else 0.0
    number, epoch = np.unique((centre_s - origin_s) // epoch_s, return_inverse=True)
    onset = origin_s + number * epoch_s
    stage = hypnogram.at(onset + epoch_s / 2) if hypnogram else UNSCORED
    mean_uv2 = np.bincount(epoch, power_uv2) / np.bincount(epoch)
    return pd.DataFrame({"onset": onset, "duration": epoch_s, "stage": stage, "swa_uv2": mean_uv2})


def _by_cycle(centre_s: FloatArray, power_uv2: FloatArray, hypnogram: Hypnogram) -> pd.DataFrame:
    """The mean of each cycle's N2 and N3, also in percent of the whole night's."""
    power, rows = pd.Series(power_uv2), []
    for number, cycle in enumerate(sleep_cycles(hypnogram), start=1):
        inside = cycle.contains(centre_s)
        minutes = Spans(centre_s[inside], centre_s[inside] + SEGMENT_S).total_s / 60
        mean_uv2 = power[inside].mean()
        rows.append((number, cycle.start[0], cycle.total_s, minutes, mean_uv2))
    table = pd.DataFrame(rows, columns=["cycle", "onset", "duration", "minutes", "swa_uv2"])
    return table.assign(swa_pct=100 * table["swa_uv2"] / power.mean())
