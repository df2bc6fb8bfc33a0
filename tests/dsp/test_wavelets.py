import numpy as np
import pytest
from numpy.testing import assert_allclose

from kcdet.dsp.wavelets import band_components, band_shares


@pytest.mark.parametrize("sfreq", [100, 128, 256])
def test_a_tone_in_the_middle_of_each_band_lands_in_that_band(sfreq):
    tones = np.sin(2 * np.pi * np.outer([2, 6, 12, 23, 44], np.arange(30 * sfreq) / sfreq))
    shares = band_shares(tones + 7, sfreq)
    assert (np.diag(shares) > 0.9).all()
    assert_allclose(shares.sum(axis=1), 1)


@pytest.mark.parametrize("length", [33, 3840, 3841])
def test_components_add_up_to_the_signal(length):
    signal = np.random.default_rng(0).normal(size=length)
    assert_allclose(band_components(signal, 128).sum(axis=0), signal - signal.mean(), atol=1e-9)


def test_a_flat_row_has_no_share_anywhere():
    assert not band_shares(np.ones((1, 200)), 100).any()
