import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from kcdet.core.recording import Channel
from kcdet.dsp.cycles import find_cycles, run_medians
from kcdet.dsp.emd import decompose
from kcdet.dsp.trace import Trace
from tests.waveforms import TIME, noise


@pytest.mark.parametrize("engine", ["numba", "pyemd"])
def test_two_tones_come_apart_fastest_first(engine):
    fast, slow = 10 * np.sin(2 * np.pi * 13 * TIME[:3000]), 30 * np.sin(2 * np.pi * TIME[:3000])
    modes = decompose(fast + slow, np.array([3000]), n_imfs=2, siftings=4, engine=engine)
    assert_allclose(modes[:2, 300:-300], [fast[300:-300], slow[300:-300]], atol=1)


def test_sifting_to_the_end_leaves_imfs_and_a_trend_that_sum_to_the_signal():
    signal = noise(20)[:3000]
    *imfs, trend = decompose(signal, np.array([3000]), n_imfs=14, siftings=10)
    assert_allclose(sum(imfs) + trend, signal, atol=1e-4)
    assert not imfs[-1].any()
    assert trend.std() < 0.05 * signal.std()


@pytest.mark.parametrize("engine", ["numba", "pyemd"])
def test_segments_do_not_feel_each_other_and_a_flat_or_tiny_one_has_no_imf(engine):
    pieces = [noise(20)[:300], np.ones(50), np.array([1.0]), np.array([1.0, -1]), noise(5, 1)[:200]]

    def imfs(*segments):
        lengths = np.array([len(segment) for segment in segments])
        return decompose(np.concatenate(segments), lengths, n_imfs=3, siftings=4, engine=engine)[:3]

    together = imfs(*pieces)
    assert_array_equal(together[:, -200:], imfs(pieces[-1]))
    assert not together[:, 300:-200].any()


def test_the_sigma_imf_of_real_epochs_agrees_with_pyemd(real_data):
    samples = np.loadtxt(real_data / "dreams-spindles" / "excerpt2.txt", skiprows=1)
    trace = Trace(Channel.from_array("Cz", samples, 200))
    ours, theirs = (
        decompose(trace.signal, np.full(60, 3000), n_imfs=3, siftings=4, engine=engine)
        for engine in ("numba", "pyemd")
    )
    sigma = (theirs * trace.band(10, 16)).reshape(4, 60, -1).sum(axis=2).argmax(axis=0)
    pairs = np.stack([ours, theirs]).reshape(2, 4, 60, -1)
    correlations = [np.corrcoef(pairs[:, imf, epoch])[0, 1] for epoch, imf in enumerate(sigma)]
    assert np.median(correlations) >= 0.95


def test_cycles_resolve_a_frequency_that_whole_samples_cannot():
    cycles = find_cycles(20 * np.sin(2 * np.pi * 13.3 * TIME), 100)
    assert_allclose(cycles.frequency_hz, 13.3, atol=0.05)
    assert_allclose(cycles.amplitude_uv, 40, rtol=0.01)


def test_a_cycle_is_as_tall_as_the_smaller_of_its_rise_and_fall():
    cycles = find_cycles(np.array([0, 1, 0, -9, 0, 5, 0, -2, 0]), 100)
    assert (cycles.start, cycles.stop, cycles.frequency_hz, cycles.amplitude_uv) == (3, 7, 25, 7)


def test_run_medians_are_numpys():
    values, first, stop = noise(1), np.array([0, 3, 50]), np.array([4, 10, 51])
    expected = [np.median(values[a:b]) for a, b in zip(first, stop, strict=True)]
    assert_allclose(run_medians(values, first, stop), expected)
