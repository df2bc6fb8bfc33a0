"""The measures of each kind of event that the events table reports."""

import numpy as np

from kcdet.core.arrays import FloatArray
from kcdet.core.candidates import Candidates
from kcdet.dsp.kcomplex_landmarks import KCOMPLEX_BAND_HZ, Landmarks, trace_landmarks
from kcdet.dsp.sigma import SIGMA_BAND_HZ, mean_frequency, sigma_envelope
from kcdet.dsp.trace import RATE, Trace
from kcdet.features.slowwave_measures import slowwave_measures

# Wider than the band that finds spindles, so that slow and fast ones keep their full amplitude.
_MEASURING_BAND_HZ = (8.5, 17.0)


def measure(event: str, trace: Trace, candidates: Candidates) -> dict[str, FloatArray]:
    """The measures of the candidates by column name, which ends in the unit."""
    if event == "kcomplex":
        return kcomplex_landmarks(trace, candidates).measures()
    if event == "spindle":
        return _spindle_measures(trace, candidates)
    return slowwave_measures(trace, candidates)


def around_peaks(event: str, trace: Trace, onset: FloatArray, end: FloatArray) -> Candidates:
    """Any intervals (s), such as a scorer's marks, as candidates with their ``peak`` found."""
    samples = trace.intervals(onset, end)
    if event == "spindle":
        return Candidates(onset, end, samples.argmax(sigma_envelope(trace, SIGMA_BAND_HZ)) / RATE)
    return Candidates(onset, end, samples.argmin(trace.band(*KCOMPLEX_BAND_HZ)) / RATE)


def kcomplex_landmarks(trace: Trace, candidates: Candidates) -> Landmarks:
    """The landmarks of the wave whose trough is each candidate's ``peak``."""
    return trace_landmarks(trace, trace.samples(candidates.peak))


def _spindle_measures(trace: Trace, candidates: Candidates) -> dict[str, FloatArray]:
    filtered = trace.band(*_MEASURING_BAND_HZ)
    samples = trace.intervals(candidates.onset, candidates.end)
    amplitude_uv = samples.peak_to_peak(filtered)
    return {
        "amplitude_uv": amplitude_uv,
        "frequency_hz": mean_frequency(filtered, samples),
        "power_uv2": samples.rms(filtered) ** 2,
        "duration_over_amplitude_s_per_uv": candidates.duration / np.maximum(amplitude_uv, 1e-9),
    }
