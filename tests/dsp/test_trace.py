from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from scipy.signal import resample_poly

import kcdet
from kcdet import Hypnogram, Spans, Trace
from kcdet.core.recording import Channel
from kcdet.dsp import filters
from kcdet.dsp.masks import find_faults
from kcdet.dsp.resampling import resample
from kcdet.dsp.runs import Intervals
from kcdet.dsp.sigma import mean_frequency
from kcdet.dsp.spectra import band_powers, spectra_at


def sine(hz, sfreq=100, seconds=60, amplitude=20):
    return amplitude * np.sin(2 * np.pi * hz * np.arange(round(seconds * sfreq)) / sfreq)


def noise(n_samples):
    return np.random.default_rng(0).normal(0, 20, n_samples).astype(np.float32)


@pytest.mark.parametrize("sfreq", [50, 128, 200, 250, 256, 512, 2048, 199.9])
def test_resampling_is_scipys(sfreq):
    signal = noise(100_001)
    up, down = Fraction(100 / sfreq).limit_denominator(10_000).as_integer_ratio()
    ours = resample(signal, sfreq, 100, Spans(0, len(signal) / sfreq))
    theirs = resample_poly(signal, up, down, padtype="edge")
    np.testing.assert_allclose(ours, theirs[: len(ours)], atol=0.01)


@pytest.mark.parametrize("sfreq", [128, 200, 256, 500])
def test_time_stays_true_after_a_gap(sfreq):
    signal = sine(13, sfreq) + 3000
    signal[round(20.013 * sfreq) : round(21.37 * sfreq)] = np.nan
    sigma = Trace(Channel.from_array("C3", signal, sfreq)).band(10, 16)
    np.testing.assert_allclose(sigma[2500:5500], sine(13)[2500:5500], atol=0.2)


def test_no_filter_runs_across_a_gap():
    quiet, loud = noise(6000), noise(6000)
    loud[:3000] *= 50
    quiet[3000] = loud[3000] = np.nan
    after = [Trace(Channel.from_array("C3", x, 100)).band(0.2, 6)[3001:] for x in (quiet, loud)]
    # Stretches share a transform, so rounding differs. A leak would be tens of microvolts.
    np.testing.assert_allclose(*after, atol=1e-3)


def test_a_band_keeps_its_own_sine_and_its_amplitude_and_phase():
    mixed = sine(13) + sine(1, amplitude=200) + sine(25)
    inner = slice(200, -200)
    np.testing.assert_allclose(
        filters.band_pass(mixed, 100, 11, 16)[inner], sine(13)[inner], atol=0.3
    )
    np.testing.assert_allclose(filters.envelope(mixed, 100, 11, 16)[inner], 20, atol=0.3)
    assert filters.phase(sine(1), 100, 0.5, 2)[3025] == pytest.approx(0, abs=0.01)


def test_faults_are_told_apart():
    signal = noise(6000)
    signal[500:600] = np.nan
    signal[1000:1200] = 3.0
    signal[2000:2020] = signal[3000:3003] = 300.0
    faults = find_faults(signal, 100)
    assert [list(spans) for spans in faults] == [[(5, 6)], [(10, 12)], [(20, 20.2)]]


def test_the_baseline_is_n2_where_there_is_enough():
    signal = noise(18_000)
    signal[:12_000] *= 10
    trace = Trace(
        Channel.from_array("C3", signal, 100), Hypnogram.from_epochs(["W"] * 4 + ["N2"] * 2)
    )
    # The median of a normal variable's magnitude is 0.6745 SD.
    assert trace.typical(np.abs(trace.signal)) == pytest.approx(0.6745 * 20, rel=0.1)


def test_interval_statistics_are_those_of_slices():
    signal, first, stop = noise(50), np.array([0, 5, 7, 45]), np.array([9, 6, 30, 50])
    intervals = Intervals(first, stop, len(signal))
    pieces = [signal[a:b] for a, b in zip(first, stop, strict=True)]
    np.testing.assert_allclose(intervals.mean(signal), [p.mean() for p in pieces], rtol=1e-5)
    np.testing.assert_allclose(
        intervals.peak_to_peak(signal), [np.ptp(p) for p in pieces], rtol=1e-5
    )
    np.testing.assert_array_equal(intervals.argmin(signal), first + [p.argmin() for p in pieces])


@pytest.mark.parametrize("hz", [10.2, 13.0, 15.7])
def test_the_frequency_of_half_a_second_of_sine(hz):
    found = mean_frequency(sine(hz), Intervals(np.array([103]), np.array([153]), 6000))
    assert found == pytest.approx(hz, abs=1e-3)


def test_a_sines_power_is_half_its_squared_amplitude():
    trace = Trace(Channel.from_array("C3", sine(13.3), 100))
    powers = band_powers(spectra_at(trace, np.array([30.0]), 1.28))[0]
    np.testing.assert_allclose(powers, [0, 0, 0, 200, 0], atol=1)


@pytest.mark.parametrize("band_hz", [(0.3, 4.0), (11.0, 16.0)])
def test_a_part_of_a_band_is_that_part_of_the_whole(band_hz):
    samples = noise(300_000)
    samples[[*range(70_000, 70_400), *range(70_650, 70_700), 200_000]] = np.nan
    channel = Channel.from_array("C3", samples, 100)
    whole, trace = Trace(channel).band(*band_hz), Trace(channel)
    for first, length in ((0, 10), (60_000, 150_000), (70_100, 50), (299_000, 1000)):
        assert np.array_equal(trace.band_part(band_hz, first, length), whole[first:][:length])


def test_a_recording_of_days_gives_the_events_of_whole_bands(simulated_nights, monkeypatch):
    expected = kcdet.detect(simulated_nights[0])
    assert set(expected["event"]) == {"kcomplex", "spindle", "slowwave"}
    monkeypatch.setattr("kcdet.dsp.trace._LONG_SAMPLES", 0)
    monkeypatch.setattr("kcdet.models.model._CANDIDATES_AT_ONCE", 16)
    pd.testing.assert_frame_equal(kcdet.detect(simulated_nights[0]), expected)


def test_a_band_does_not_depend_on_those_that_were_computed_before_it():
    samples = noise(300_000)
    samples[70_000:70_400] = np.nan
    channel = Channel.from_array("C3", samples, 100)
    shared = Trace(channel)
    for band_hz in ((0.2, 3.5), (0.3, 4.0), (0.1, 2.0), (11.0, 16.0), (3.5, 22.0), (0.5, 2.0)):
        assert np.array_equal(shared.band(*band_hz), Trace(channel).band(*band_hz))
