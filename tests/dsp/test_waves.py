import numpy as np
import pytest
from numpy.testing import assert_allclose

from kcdet.dsp.waves import find_waves


def test_a_sine_is_cut_at_its_true_crossings_between_samples():
    period, delay = 1.237, 0.1234
    time = np.arange(1000) / 100
    waves = find_waves(-70 * np.sin(2 * np.pi * (time - delay) / period), 100)
    onsets = delay + period * np.arange(7)
    for quarter, found in enumerate(waves[:5]):
        assert_allclose(found, onsets + quarter * period / 4, atol=1e-4)
    assert_allclose(waves.trough_uv, -70, atol=1e-3)
    assert_allclose(waves.amplitude_uv, 140, atol=1e-3)


def test_the_trough_is_the_deepest_of_several():
    waves = find_waves(np.array([1.0, -1, -2, -1, -5, -1, 1, 3, 1, -1]), 1)
    assert (waves.trough_s, waves.trough_uv, waves.peak_s, waves.peak_uv) == (4, -5, 7, 3)


@pytest.mark.parametrize("signal", [[], [0, 0, 0], [1, -1, 1], [-1, 1, -1]])
def test_less_than_a_whole_wave_gives_none(signal):
    assert len(find_waves(np.array(signal, float), 100).onset_s) == 0
