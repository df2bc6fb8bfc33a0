import json
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from sklearn.metrics import cohen_kappa_score

import kcdet
from kcdet.core.errors import KcdetError, KcdetWarning
from kcdet.core.hypnogram import Hypnogram
from kcdet.core.messages import collect_messages
from kcdet.core.recording import Channel
from kcdet.dsp.trace import Trace
from kcdet.io.datasets.dataset import load_dataset
from kcdet.io.scorings.reading import read_hypnogram
from kcdet.models.archive import read_archive, write_archive
from kcdet.runtime.workers import Workers
from kcdet.simulation.synthesis import simulate_night
from kcdet.staging import automatic, families
from kcdet.staging.agreement import StagedNight, headline
from kcdet.staging.description import describe
from kcdet.staging.epochs import Staging
from kcdet.staging.recipe import StagerRecipe
from kcdet.staging.smoothing import BOAS_TRANSITIONS, normalised, posterior, transition_rates
from kcdet.training.stager_fitting import fit_stager, hold_out, scored_epochs, tune_stager

pytestmark = pytest.mark.filterwarnings("ignore::kcdet.core.errors.KcdetWarning")


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def nights():
    channels = ["C3", "EOG", "EMG"]
    return [
        simulate_night(hours=2, seed=seed, name=f"n{seed}", sfreq=100, channels=channels).night
        for seed in range(4)
    ]


@pytest.fixture(scope="module")
def stager(nights):
    return kcdet.Stager().fit(nights[:3])


def evaluate(source, *, model=None, detections=None):
    return kcdet.evaluate(source, event="stages", model=model, detections=detections)


def sine(hertz, microvolts):
    return Trace(
        Channel.from_array("C3", microvolts * np.sin(np.arange(9000) * hertz * np.pi / 50), 100)
    )


def test_a_sine_fills_its_published_band():
    assert families.bands(sine(12, 30))["share_10_15hz"] == pytest.approx(1, abs=0.01)


def test_slow_wave_time_goes_by_height():
    columns = families.slow_waves(sine(1, 30))
    assert (columns["slow_wave_time_40uv"][1], columns["slow_wave_time_75uv"][1]) == (1, 0)


def test_the_posterior_is_the_sum_over_all_paths():
    rng = np.random.default_rng(0)
    likelihoods, rates = rng.random((4, 3)), normalised(rng.random((3, 3)))
    expected, steps = np.zeros((4, 3)), np.arange(4)
    for path in map(np.array, product(range(3), repeat=4)):
        expected[steps, path] += likelihoods[steps, path].prod() * rates[path[:-1], path[1:]].prod()
    assert posterior(likelihoods, rates) == pytest.approx(normalised(expected))


def test_training_nights_outweigh_the_prior():
    rates = transition_rates([np.tile([0, 3], 5000)])
    assert rates[0, 3] > 0.95
    assert rates[4] == pytest.approx(normalised(BOAS_TRANSITIONS)[4], abs=1e-3)


def test_kappa_is_scikit_learns():
    scorer, ours = np.random.default_rng(0).choice(5, (2, 200), p=[0.1, 0.1, 0.5, 0.2, 0.1])
    found = headline([StagedNight("a", "a", scorer, Staging(np.eye(5)[ours]))])
    assert found["kappa"] == pytest.approx(cohen_kappa_score(scorer, ours))


def test_features_do_not_depend_on_the_hypnogram(nights):
    recipe, bare = StagerRecipe.load("stages"), replace(nights[0], hypnogram=None)
    assert describe(nights[0], recipe).features.equals(describe(bare, recipe).features)


def test_a_new_simulated_sleeper_is_staged_well(stager, nights):
    scores = evaluate(nights[3], model=stager)
    assert scores["simulated"]
    assert scores["kappa"] > 0.7
    assert (
        stager.predict(nights[3]).filter(like="probability").sum(axis=1).between(0.999, 1.001).all()
    )


def test_a_night_without_eyes_and_chin_is_staged_from_its_eeg(stager, nights):
    samples = nights[3].channels[0].read().copy()
    samples[30_000:36_000] = np.nan
    with pytest.warns(KcdetWarning, match="without E"):
        stages = stager.predict(samples, sfreq=100)["stage"]
    assert np.flatnonzero(stages == "unscored").tolist() == [10, 11]
    assert np.mean(stages == nights[3].hypnogram.epochs()) > 0.7


def test_a_few_minutes_are_staged_with_a_warning(stager, nights):
    with pytest.warns(KcdetWarning, match="under 15 minutes"):
        assert len(stager.predict(nights[3].channels[0].read()[:12_500], sfreq=100)) == 4


def test_scoring_on_training_nights_is_pointed_out(stager, nights):
    with pytest.warns(KcdetWarning, match="optimistic"):
        evaluate(nights[0], model=stager)


def test_a_saved_stager_gives_the_same_stages(stager, nights, tmp_path):
    stager.save(path := tmp_path / "stager.kcdet")
    assert kcdet.load_model(path).predict(nights[3]).equals(stager.predict(nights[3]))
    document, arrays = archive = read_archive(path)
    assert document["recipe"]["counts"]["kcomplexes"]["amplitude_uv"] == 75
    write_archive(path, archive._replace(arrays={**arrays, "machine0_W_mean": np.ones(3)}))
    with pytest.raises(KcdetError, match="damaged"):
        kcdet.load_model(path)


def test_an_unseen_stage_is_named_at_every_use(nights):
    def without_rem(night):
        stages = ["unscored" if s == "R" else s for s in night.hypnogram.epochs()]
        return replace(night, hypnogram=Hypnogram.from_epochs(stages))

    dataset = load_dataset([without_rem(night) for night in nights[:2]])
    stager = kcdet.train(dataset, event="stages", recipe="stages-bands", trials=2)
    with pytest.warns(KcdetWarning, match="never saw R"):
        assert stager.predict(nights[3])["probability_r"].max() == 0


def test_a_fold_does_not_depend_on_the_held_out_stages(nights):
    recipe = StagerRecipe.load("stages-bands").model_copy(update={"smoothing": True})
    epochs = scored_epochs(load_dataset(nights[:3]), recipe, Workers())
    spoiled = [replace(epochs[0], codes=epochs[0].codes[::-1]), *epochs[1:]]
    first, second = (
        hold_out(("n0",), recipe=recipe, nights=each, trials=2, seed=0).nights[0].staging
        for each in (epochs, spoiled)
    )
    assert np.array_equal(first.probabilities, second.probabilities)


def test_a_search_goes_on_and_ends_as_if_in_one_go(nights, tmp_path, monkeypatch):
    recipe = StagerRecipe.load("stages-bands")
    epochs = scored_epochs(load_dataset(nights[:2]), recipe, Workers())
    tune_stager(recipe, epochs, trials=2, seed=0)
    with collect_messages() as messages:
        resumed = tune_stager(recipe, epochs, trials=3, seed=0)
    assert "2 of 3 trials" in messages[0].text
    best = fit_stager(resumed.recipe, epochs, seed=0)
    assert best.card["scores"]["kappa"] == max(trial.score for trial in resumed.trials)
    (tmp_path / "elsewhere").mkdir()
    monkeypatch.chdir(tmp_path / "elsewhere")
    assert tune_stager(recipe, epochs, trials=3, seed=0).trials == resumed.trials


def test_stages_without_a_scorer_leave_no_earlier_scores(stager, nights, tmp_path):
    (tmp_path / "metrics.json").write_text('{"kappa": 1}')
    kcdet.stage(replace(nights[3], hypnogram=None), model=stager, out=tmp_path)
    assert sorted(file.name for file in tmp_path.iterdir()) == ["n3_hypnogram.csv", "report.html"]


def test_the_hypnograms_to_score_are_never_overwritten(nights, tmp_path):
    with pytest.raises(KcdetError, match="another `out`"):
        kcdet.evaluate(nights[3], event="stages", detections=tmp_path, out=tmp_path)


def test_a_stager_goes_by_the_name_of_its_file(stager, nights):
    stager.save("ward-b.kcdet")
    assert evaluate(nights[3], model="ward-b.kcdet")["system"] == "ward-b"


def test_a_stager_and_a_detector_are_not_taken_for_each_other(stager, nights):
    with pytest.raises(KcdetError, match="not a detector"):
        kcdet.evaluate(nights[3], event="spindle", model=stager)
    with pytest.raises(KcdetError, match="no such stager"):
        kcdet.stage(nights[3], model=kcdet.load_model("spindle"))


def test_stage_writes_what_detect_and_evaluate_read(cli, stager, simulated_manifest, tmp_path):
    stager.save(model := tmp_path / "stager.kcdet")
    assert cli("stage", simulated_manifest, "--model", model, "--out", tmp_path / "s").status == 0
    night = load_dataset(simulated_manifest)[0]
    written = tmp_path / "s" / f"{night.name}_hypnogram.csv"
    assert read_hypnogram(written).epochs().tolist() == stager.predict(night)["stage"].tolist()
    options = ("--hypnogram", written, "--model", "slowwave", "--out", tmp_path / "d")
    assert cli("detect", night.recording, *options).status == 0
    direct = json.loads((tmp_path / "s" / "metrics.json").read_text("utf-8"))
    assert evaluate(simulated_manifest, detections=tmp_path / "s")["kappa"] == direct["kappa"]


def test_the_scorers_hypnogram_is_never_overwritten(cli, simulated_manifest):
    outcome = cli("stage", simulated_manifest, "--model", "x", "--out", simulated_manifest.parent)
    assert (outcome.status, "scorer's hypnogram" in outcome.err) == (2, True)


def test_without_yasa_the_error_says_how_to_install_it(monkeypatch, nights):
    monkeypatch.setattr(automatic, "find_spec", lambda name: None)
    with pytest.raises(KcdetError, match=r"kcdet\[yasa\]"):
        automatic.automatic_hypnogram(nights[0])


def test_dreams_leaving_one_subject_out(real_data, tmp_path):
    nights = load_dataset(real_data / "dreams-spindles")
    scores = kcdet.crossval(nights, event="stages", out=tmp_path)
    assert scores["n_epochs"] == 360
    assert scores["accuracy"] >= 0.68
    assert scores["kappa"] >= 0.45
    assert "never saw R" in (tmp_path / "report.html").read_text("utf-8")


def test_yasa_keeps_its_score_on_dreams(real_data):
    pytest.importorskip("yasa")
    assert evaluate(real_data / "dreams-spindles", model="yasa")["kappa"] == pytest.approx(
        0.447, abs=0.05
    )


def test_scoring_a_training_night_is_warned_of(nights):
    stager = kcdet.Stager().fit(nights[:2])
    for night, expected in ((nights[0], True), (nights[2], False)):
        with collect_messages(forward=False) as messages:
            stager.score([night])
        assert any("optimistic" in message.text for message in messages) == expected
