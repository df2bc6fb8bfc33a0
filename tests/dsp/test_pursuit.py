from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.linear_model import orthogonal_mp

from kcdet.dsp.pursuit import Dictionary, pursue

DICTIONARY = Dictionary(np.arange(-2, 2.1, 0.5), np.geomspace(0.1, 2, 20), 0.05)
TIME = np.arange(90) / 100


def morlet(hertz, centre, width):
    return np.exp(-(((TIME - centre) / width) ** 2)) * np.cos(2 * np.pi * hertz * (TIME - centre))


def written_out(zone, hertz):
    """The whole dictionary, a column an atom, straight from its formula."""
    centres = TIME[np.abs(zone).argmax()] + np.linspace(-0.05, 0.05, 21)
    grid = product(hertz + DICTIONARY.offsets_hz, centres, DICTIONARY.widths_s)
    atoms = np.array([morlet(*point) for point in grid]).T
    return atoms / np.linalg.norm(atoms, axis=0)


def fit(zone, hertz, *, orthogonal=False, tolerance=0.3, max_atoms=10):
    spans = np.array([[0], [len(zone)]])
    options = {"orthogonal": orthogonal, "tolerance": tolerance, "max_atoms": max_atoms}
    return pursue(zone, 100, *spans, np.array([hertz]), DICTIONARY, **options)


def ragged(seed):
    random = np.random.default_rng(seed)
    beat = 30 * morlet(12.4, random.uniform(0, 0.9), 0.4) + 15 * morlet(14.1, 0.6, 0.3)
    return beat + random.normal(0, 3, len(TIME))


@pytest.mark.parametrize("orthogonal", [False, True])
@pytest.mark.parametrize("hertz", [11.37, 13.0, 14.62])
def test_a_planted_atom_off_the_grid_is_recovered(hertz, orthogonal):
    zone = -25 * morlet(hertz, 0.433, 0.27) + np.random.default_rng(0).normal(0, 1, len(TIME))
    fits = fit(zone, 13, orthogonal=orthogonal)
    assert fits.frequency_hz[0] == pytest.approx(hertz, abs=0.25)
    assert fits.amplitude_uv[0] == pytest.approx(25, rel=0.05)
    assert fits.n_atoms == 1


@pytest.mark.parametrize("seed", range(5))
def test_orthogonal_pursuit_agrees_with_scikit_learn(seed):
    zone = ragged(seed)
    atoms = written_out(zone, 13)
    weights = orthogonal_mp(atoms, zone, tol=0.3**2 * (zone @ zone))
    fits = fit(zone, 13, orthogonal=True, max_atoms=90)
    assert fits.n_atoms == np.count_nonzero(weights)
    assert_allclose(fits.all_atoms, atoms @ weights, atol=1e-6)


@pytest.mark.parametrize("seed", range(5))
def test_matching_pursuit_agrees_with_the_written_out_dictionary(seed):
    zone = ragged(seed)
    atoms, residual = written_out(zone, 13), zone.copy()
    for _ in range(10):
        best = np.abs(residual @ atoms).argmax()
        residual -= (residual @ atoms[:, best]) * atoms[:, best]
        atoms[:, best] = 0
    assert_allclose(fit(zone, 13, tolerance=0).all_atoms, zone - residual, atol=1e-6)


def test_refitting_many_atoms_never_inflates_the_amplitude():
    for seed in range(50):
        zone = ragged(seed)[: 20 + seed]
        fits = fit(zone, 13, orthogonal=True, tolerance=0, max_atoms=60)
        assert 0 < fits.amplitude_uv[0] == fit(zone, 13).amplitude_uv[0] <= np.ptp(zone)
        assert np.linalg.norm(zone - fits.all_atoms) < np.linalg.norm(zone - fits.first_atom)


def test_a_single_cycle_far_from_zero_is_no_larger_than_its_range():
    zone = 50 + morlet(13, 0, 2)[:8]
    assert fit(zone, 13).amplitude_uv[0] == pytest.approx(np.ptp(zone))
