import numpy as np
import pandas as pd
import pytest

from kcdet.core.names import STAGES
from kcdet.simulation.architecture import draw_hypnogram
from kcdet.simulation.sleeper import Sleeper


def nights(n_epochs, count):
    rng = np.random.default_rng(0)
    return np.array([draw_hypnogram(rng, Sleeper.draw(rng), n_epochs).stage for _ in range(count)])


@pytest.mark.parametrize("n_epochs", [6, 7, 12, 24, 36, 60, 120])
def test_a_short_night_holds_every_stage_and_most_of_n2(n_epochs):
    for stages in nights(n_epochs, 200):
        counts = {stage: np.sum(stages == stage) for stage in STAGES}
        assert len(stages) == n_epochs
        assert min(counts.values()) >= 1
        assert counts["N2"] == max(counts.values())


def test_n3_comes_early_and_rem_late():
    early, late = np.split(nights(960, 50), 2, axis=1)
    assert np.sum(early == "N3") > 2 * np.sum(late == "N3")
    assert np.sum(late == "R") > 1.3 * np.sum(early == "R")


def test_rem_returns_about_every_90_minutes():
    periods = []
    for stages in nights(960, 50):
        rem = np.flatnonzero(stages == "R")
        periods.extend(np.diff(rem[np.diff(rem, prepend=-100) > 30]) / 2)
    assert 80 < np.median(periods) < 110


def test_a_full_night_is_as_broken_and_as_divided_as_scored_nights(real_data):
    def statistics(stages):
        woke = (stages[1:] == "W") & (stages[:-1] != "W")
        changes = np.sum(stages[1:] != stages[:-1])
        return [woke.sum(), changes, *(np.mean(stages == s) for s in ("W", "N1", "N2", "R"))]

    scored = []
    for path in (real_data / "hypnograms-boas").glob("*.tsv"):
        codes = pd.read_csv(path, sep="\t")["stage_hum"].to_numpy()
        scored.append(statistics(np.array(STAGES)[codes[(codes >= 0) & (codes < 5)]]))
    low, high = np.percentile(scored, [10, 90], axis=0)
    simulated = np.median([statistics(stages) for stages in nights(960, 50)], axis=0)
    assert np.all((low < simulated) & (simulated < high))
