import shutil

import edfio
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import kcdet
from kcdet import KcdetError, KcdetWarning, Spans
from kcdet.analysis.evoked import Chance, latencies, response, spontaneous
from kcdet.jobs.measure import measure
from kcdet.simulation.cueing import LATENCY_S, RESPONSE_PROBABILITY
from tests.waveforms import TIME, noise, one_cycle

WINDOW_S = (0.3, 1.2)
CUES = [(10, "A"), (20, "A"), (30, "A"), (40, "A"), (50, "sham"), (55, "sham"), (70, "A")]


def test_a_trough_answers_one_moment_and_the_first_trough_counts():
    onset, troughs = np.array([10, 10, 20, 20.5, 30]), np.array([10.9, 10.5, 21, 30.2, 31.3])
    assert_array_equal(latencies(onset, troughs, WINDOW_S), [0.5, 0.5, np.nan, 0.5, np.nan])


def test_the_spontaneous_probability_is_that_of_a_poisson_process():
    onset = np.arange(0, 100_000, 10.0)
    troughs = np.append(np.random.default_rng(0).uniform(0, 100_000, 10_000), onset + 0.5)
    chance = spontaneous(
        onset, troughs, window_s=WINDOW_S, analysed=Spans(0, 100_000), stimuli_s=onset
    )
    assert chance.probability == pytest.approx(1 - np.exp(-0.1 * 0.9), rel=0.04)


def test_fishers_tea_tasting_and_the_correction_for_sham():
    row = response(np.array([0.5, 0.6, 1, np.nan]), Chance(0, np.nan), np.array([1] + [np.nan] * 3))
    assert row["sham_p_value"] == pytest.approx(17 / 70)
    assert row["evoked_probability"] == pytest.approx(2 / 3)
    assert (row["mean_latency_s"], row["median_latency_s"]) == pytest.approx((0.7, 0.6))


@pytest.fixture(scope="module")
def _detected(tmp_path_factory):
    """Three of the four A in N2 are answered after 0.55 s. The last A is in wake."""
    folder = tmp_path_factory.mktemp("cues")
    signal = noise(2) + sum(one_cycle(at + 0.35, 1, -120, 80) for at in (10, 20, 40, 70))
    notes = [edfio.EdfAnnotation(at, None, name) for at, name in CUES]
    notes += [edfio.EdfAnnotation(41, 5, "Arousal")]
    notes += [edfio.EdfAnnotation(at, 60, f"Sleep stage {s}") for at, s in ((0, "2"), (60, "W"))]
    channel = edfio.EdfSignal(signal, 1 / TIME[1], label="C3", physical_dimension="uV")
    edfio.Edf([channel], annotations=notes).write(folder / "night.edf")
    options = {"model": "kcomplex-threshold", "artefacts": "none"}
    with pytest.warns(KcdetWarning, match="does not look like EEG"):
        kcdet.detect(folder / "night.edf", out=folder / "out", **options)
    return folder / "out"


@pytest.fixture
def results(_detected, tmp_path):
    return shutil.copytree(_detected, tmp_path / "out")


def test_a_scored_arousal_marks_its_kcomplex(results):
    assert pd.read_csv(results / "events.csv")["is_at_arousal"].tolist() == [0, 0, 1]


def test_the_markers_of_a_recording(results):
    table = kcdet.evoked(results, sham="Sham").set_index("stimulus")
    assert table["n_stimuli"].to_dict() == {"A": 4, "Sham": 2}
    assert table["response_probability"].tolist() == [0.75, 0]
    assert table["spontaneous_probability"].tolist() == [0, 0]
    assert table["mean_latency_s"]["A"] == pytest.approx(0.55, abs=0.02)
    trials = pd.read_csv(results / "evoked_trials.csv")
    assert_array_equal(trials["is_response"], [1, 1, 0, 1, 0, 0, np.nan])
    averages = pd.read_csv(results / "evoked_average.csv").query("stimulus == 'A'")
    troughs = averages.groupby("trials")["mean_uv"].min().to_dict()
    assert troughs == pytest.approx({"all": -90, "response": -120, "no response": 0}, abs=7)
    assert ">Evoked K-complexes<" in kcdet.write_report(results).read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("onset\n10\n20\n30\n40\n", "stimulus"),
        ("onset,stimulus\n[s],[-]\n10,Tone\n20,tone\n30,tone\n40,tone\n", "Tone"),
        ("Onset_ms;Condition\n10000;R\n20000;R\n30000;R\n40000;R\n", "R"),
        ("onset\tduration\ttrial_type\n" + "".join(f"{t}0\tn/a\t2\n" for t in range(1, 5)), "2"),
    ],
)
def test_a_file_of_stimuli(results, tmp_path, text, name):
    (tmp_path / "cues.csv").write_text(text)
    table = kcdet.evoked(results, stimuli=tmp_path / "cues.csv")
    assert table[["stimulus", "n_stimuli", "n_responses"]].to_numpy().tolist() == [[name, 4, 3]]


def test_bad_input_names_the_way_out(results, tmp_path):
    (tmp_path / "ms.csv").write_text("onset\n10000\n")
    with pytest.raises(KcdetError, match="onset_ms"):
        kcdet.evoked(results, stimuli=tmp_path / "ms.csv")
    with pytest.raises(KcdetError, match=r"no marker tone.*It has: .*sham"):
        kcdet.evoked(results, stimulus="tone")
    with pytest.raises(KcdetError, match="later end"):
        kcdet.evoked(results, window=(300, 1200))
    (tmp_path / "late.csv").write_text("onset\n70\n")
    with pytest.warns(KcdetWarning, match="`stages`"):
        kcdet.evoked(results, stimuli=tmp_path / "late.csv")


def test_the_manifests_stimuli_are_found_after_a_move_and_keep_their_times(tmp_path):
    before, after = tmp_path / "before", tmp_path / "after"
    manifest = kcdet.simulate(before / "data", nights=1, hours=0.3, channel="C3", cueing=True)
    (before / "data" / "night01_stimuli.csv").write_text("onset\n300.25\n1001.234\n")
    options = {"event": "kcomplex", "stages": "all"}
    kcdet.detect(manifest, out=before / "by_path", **options)
    kcdet.detect(kcdet.load_dataset(manifest), out=before / "by_dataset", **options)
    before.rename(after)
    for name in ("by_path", "by_dataset"):
        kcdet.evoked(after / name)
        onsets = pd.read_csv(after / name / "evoked_trials.csv")["onset"]
        assert onsets.tolist() == [300.25, 1001.234]
    shutil.copy(after / "data" / "night01_stimuli.csv", after)
    with pytest.raises(KcdetError, match="Cannot tell which file"):
        kcdet.evoked(after / "by_path")


def test_a_simulated_cueing_night_gives_back_what_was_planted(cli, tmp_path):
    manifest = kcdet.simulate(tmp_path, nights=1, hours=4, channel="C3", cueing=True)
    rows = pd.read_csv(manifest).head(1).assign(marks="truth/night01.csv")
    rows.to_csv(tmp_path / "truth.csv", index=False)
    measure(tmp_path / "truth.csv", event="kcomplex", out=tmp_path / "out")
    assert cli("evoked", tmp_path / "out", "--sham", "sham").status == 0
    table = pd.read_csv(tmp_path / "out" / "evoked.csv", index_col="stimulus")
    planted = pd.read_csv(tmp_path / "truth" / "night01_stimuli.csv")
    drawn = planted["latency_s"].notna().groupby(planted["stimulus"]).mean().to_dict()
    assert drawn == pytest.approx(RESPONSE_PROBABILITY, abs=0.07)
    assert table["evoked_probability"].to_dict() == pytest.approx(drawn, abs=0.03)
    assert table["median_latency_s"][:2].tolist() == pytest.approx([LATENCY_S] * 2, abs=0.02)
