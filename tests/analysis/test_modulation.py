import numpy as np
import pytest
from mne.time_frequency import tfr_array_morlet
from scipy import stats
from tensorpac.methods import modulation_index as tensorpac_index

from kcdet.analysis import locked
from kcdet.analysis.coincidence import coincidence, lags
from kcdet.analysis.coupling_settings import CouplingSettings
from kcdet.analysis.modulation import against_phase_offsets, against_time_shifts, phase_bins
from kcdet.core.errors import KcdetError
from kcdet.core.recording import Channel
from kcdet.core.spans import Spans
from kcdet.dsp import filters
from kcdet.dsp.trace import Trace

N = 30_000
BLOCK = np.arange(N) // 1000


def noise(rng):
    """The slow phase and the sigma amplitude of independent noises at 100 Hz."""
    slow, fast = rng.normal(size=(2, N))
    return filters.phase(slow, 100, 0.3, 1.5), filters.envelope(fast, 100, 12, 16)


def both_ways(phase, amplitude, chosen, seed=0):
    bands = phase_bins(phase)[None], amplitude[None]
    return (
        against_phase_offsets(*bands, BLOCK, 99, seed).measures(),
        against_time_shifts(*bands, chosen, 1000, 99, seed).measures(),
    )


@pytest.mark.parametrize("planted", [-120, 0, 45])
def test_the_index_is_tensorpacs_and_the_phase_is_the_planted_one(planted):
    phase, amplitude = noise(np.random.default_rng(0))
    amplitude = amplitude * (1 + 0.6 * np.cos(phase - np.radians(planted)))
    expected = tensorpac_index(phase[None, None], amplitude[None, None].astype(float)).item()
    for found in both_ways(phase, amplitude, np.arange(N)):
        assert found["modulation_index"] == pytest.approx(expected, rel=1e-3)
        assert found["preferred_phase_deg"] == pytest.approx(planted, abs=5)
        assert found["p_value"] == 0.01


def test_surrogates_rarely_fire_on_noise_even_where_the_phase_is_uneven():
    rng, p_values = np.random.default_rng(1), []
    for seed in range(120):
        phase, amplitude = noise(rng)
        uneven = np.flatnonzero((np.abs(phase) < 1) | (rng.random(N) < 0.01))
        p_values.append([f["p_value"].item() for f in both_ways(phase, amplitude, uneven, seed)])
    for column in np.transpose(p_values):
        assert stats.kstest(column, "uniform").pvalue > 0.01


def test_a_steady_13_hz_spindle_has_26_extremes_a_second():
    time_s = np.arange(N) / 100
    trace = Trace(Channel.from_array("C3", 20 * np.sin(2 * np.pi * 13 * time_s), 100))
    trough_s = np.arange(10, 290, 7) + np.random.default_rng(0).random(40)
    extremes_s = locked.spindle_extremes(trace, Spans(trough_s, trough_s + 1))
    histogram = locked.event_histograms(extremes_s, trough_s).mean(axis=0)
    at_s = locked.HISTOGRAM_TIMES_S
    assert histogram[(at_s > 0.05) & (at_s < 0.95)].mean() == pytest.approx(26, rel=0.03)
    assert not histogram[(at_s < -0.05) | (at_s > 1.05)].any()


def test_the_time_frequency_map_is_mnes():
    signal = np.random.default_rng(0).normal(0, 20, N)
    trace, trough_s = Trace(Channel.from_array("C3", signal, 100)), np.arange(10.0, 60, 10)
    rows = trace.signal[trace.samples(trough_s)[:, None] + np.arange(-300, 301)]
    hz = locked.MAP_FREQUENCIES_HZ[10:]
    power = tfr_array_morlet(rows[:, None].astype(float), 100, hz, 7, output="avg_power")[0]
    expected = 10 * np.log10(power[:, 200:401:10] / power[:, 150:201:10].mean(1, keepdims=True))
    assert locked.time_frequency(trace, trough_s)[10:] == pytest.approx(expected, abs=0.05)


def test_coincidence_is_binomial_where_waves_cover_a_fifth_of_the_time():
    trough_s = np.arange(5.0, 1000, 10)
    peak_s = trough_s[10:30] + np.where(np.arange(20) < 9, 0.55, 4.55)
    found = coincidence(peak_s, Spans(trough_s - 1, trough_s + 1), Spans(0, 1000))
    assert found["coupled_share"] == 9 / 20
    assert found["chance_share"] == pytest.approx(0.2, abs=0.003)
    assert found["coincidence_p_value"] == pytest.approx(stats.binom.sf(8, 20, 0.2), rel=0.1)
    assert lags(np.array([4.0, 16.5]), trough_s).tolist() == [-1, 1.5]


def test_the_narrowest_and_the_lowest_band_are_allowed():
    settings = CouplingSettings(slow_band=(0.2, 0.3), phase_hz=(0.25,))
    assert settings.phase_bands == [pytest.approx((0.05, 0.45))]
    with pytest.raises(KcdetError, match="40 to 50"):
        CouplingSettings(sigma_band=(40, 50.05))
