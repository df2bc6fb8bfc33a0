import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import find_peaks, lfilter
from statsmodels.regression import linear_model
from statsmodels.tsa import stattools

from kcdet.dsp.autoregression import autocorrelations, burg, levinson

TRUE = [1.2, -0.8, 0.25]
# The autocorrelations of one epoch, as printed in the 1989 thesis.
PUBLISHED = np.array(
    [
        [1, 0.7761, 0.4605, 0.2527, 0.0840, -0.0186, -0.0809, -0.0953],
        [-0.0888, -0.1031, -0.1688, -0.2669, -0.3508, -0.4146, -0.3977, -0.3102],
    ]
).ravel()


@pytest.fixture(scope="module")
def rows():
    noise = np.random.default_rng(0).normal(size=(40, 3000))
    return 5 + lfilter([1], [1, *np.negative(TRUE)], noise)


def test_levinson_agrees_with_statsmodels(rows):
    correlations = autocorrelations(rows, 15)
    models = levinson(correlations)
    assert_allclose(correlations[3], stattools.acf(rows[3], nlags=15), atol=1e-12)
    variance, coefficients, partial, *_ = stattools.levinson_durbin(rows[3], nlags=15)
    assert_allclose(models.coefficients[3], coefficients, atol=1e-10)
    assert_allclose(models.reflections[3], partial[1:], atol=1e-10)
    assert models.variances[3, -1] * rows[3].var() == pytest.approx(variance)


def test_burg_agrees_with_statsmodels(rows):
    models = burg(rows, 6)
    coefficients, variance = linear_model.burg(rows[3], 6)
    assert_allclose(models.coefficients[3], coefficients, atol=1e-10)
    assert_allclose(models.reflections[3], stattools.pacf_burg(rows[3], 6)[0][1:], atol=1e-10)
    assert models.variances[3, -1] == pytest.approx(variance, rel=0.01)


def test_aic_finds_the_true_order_and_truncating_equals_fitting_it(rows):
    models = burg(rows, 12)
    orders = models.order_by_aic(rows.shape[1])
    assert orders.min() == np.median(orders) == len(TRUE)
    chosen = models.truncated(orders).coefficients[orders == 3]
    assert_allclose(chosen[:, :3], burg(rows[orders == 3], 3).coefficients)
    assert not chosen[:, 3:].any()


def test_the_spectrum_has_the_published_peaks_and_integrates_to_the_variance():
    hertz = np.linspace(0, 50, 5001)
    power = levinson(PUBLISHED).spectrum(hertz, 100)
    peaks = find_peaks(power)[0]
    assert_allclose(hertz[peaks[np.argsort(-power[peaks])[:3]]], [3.93, 10.75, 19.04], atol=0.02)
    assert np.trapezoid(power, hertz) == pytest.approx(1)


@pytest.mark.parametrize("count", [0, 2])
def test_flat_rows_and_no_rows_give_zeros(count):
    flat = np.full((count, 50), 3.0)
    for models in (burg(flat, 4), levinson(autocorrelations(flat, 4))):
        assert_allclose(models.coefficients, np.zeros((count, 4)))
