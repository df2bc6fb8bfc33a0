"""No detector sees the marks that score it, and what may spoil a score is said beside it."""

from dataclasses import replace

import numpy as np
import pytest
from sklearn.base import clone

import kcdet
from kcdet import Detector, KcdetError, Marks, Spans
from kcdet.events.spindle.rms import SpindleRms
from kcdet.jobs import crossval, evaluate, transfer
from kcdet.models.recipe import Recipe
from kcdet.training.examples import examples_of
from kcdet.training.own_marks import _gap_near_the_middle

pytestmark = pytest.mark.filterwarnings("ignore::kcdet.KcdetWarning")


@pytest.fixture(autouse=True)
def _in_scratch_folder_without_report(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for job in (crossval, transfer):
        monkeypatch.setattr(job, "record", lambda *_, **__: None)
    monkeypatch.setattr(transfer, "write_transfer_report", lambda *_: None)
    monkeypatch.setattr(crossval, "write_benchmark", lambda benchmark, *_: benchmark.metrics())


@pytest.fixture(params=["crossval", "evaluate", "score", "transfer"])
def score(request, simulated_nights):
    """Each way to score a recipe."""
    nights = simulated_nights[:2]
    with_features = {"features.autoregression": True}
    return {
        "crossval": lambda name: kcdet.crossval(nights, event="spindle", recipe=name),
        "evaluate": lambda name: kcdet.evaluate(nights, event="spindle", model=name),
        "score": lambda name: Detector(name).score(nights),
        "transfer": lambda name: kcdet.transfer(
            nights[0],
            nights[1],
            event="spindle",
            recipe=Recipe.load(name).changed(with_features),
            strategy="unchanged",
        ),
    }[request.param]


def test_a_detector_that_only_repeats_marks_is_refused(score):
    with pytest.raises(
        KcdetError, match="spindle-spread finds only events that are already marked"
    ):
        score("spindle-spread")


def test_a_detector_that_calibrates_on_marks_says_so(score):
    with pytest.warns(kcdet.KcdetWarning) as warnings:
        scores = score("spindle-hybrid")
    said = [str(w.message) for w in warnings] if isinstance(scores, float) else scores["cautions"]
    assert any("after calibrating on the other half" in text for text in said)


@pytest.mark.parametrize("marked", [(100, 108), (20, 30, 40, 41.5, 50, 51.5, 53, 900)])
def test_no_candidate_depends_on_a_mark_near_it(simulated_nights, monkeypatch, marked):
    def propose(self, trace, region):
        """A candidate every second, which ends later if it lies beside a mark that was given."""
        given = Spans.union(Spans(marks.onset, marks.end) for marks in trace.marks)
        assert given
        onset = np.arange(1000.0)
        end = onset + 0.5 + 0.1 * given.widened(3).contains(onset)
        return kcdet.Candidates(onset, end, onset, {"band_centre_hz": onset})

    monkeypatch.setattr(SpindleRms, "propose", propose)
    marks = Marks(marked, np.ones(len(marked)), event="spindle")
    night = replace(simulated_nights[0], hypnogram=None, marks=(marks,))
    (examples,) = examples_of(night, Recipe.load("spindle-hybrid"), ("N2",))
    assert examples.described.candidates.onset.tolist() == list(range(1000))
    assert set(examples.described.candidates.duration) == {0.5}


def test_the_halves_meet_in_the_widest_gap_that_leaves_each_a_third_of_the_marks():
    gaps_s = [90, 1, 1, 2, 3, 8, 1, 1, 70]
    onset = np.cumsum([0, *gaps_s]) + np.arange(10)
    assert _gap_near_the_middle(Spans(onset, onset + 1)) == onset[6] - 4


@pytest.mark.parametrize("lengths_s", [[], [2], [1, 2]])
def test_finding_nothing_or_other_edges_is_no_repeat(simulated_nights, monkeypatch, lengths_s):
    def propose(self, trace, region):
        at = trace.marks[0].onset.repeat(len(lengths_s))
        return kcdet.Candidates(at, at + lengths_s, at, {"band_centre_hz": at})

    monkeypatch.setattr(SpindleRms, "propose", propose)
    marks = Marks([100, 200], [1, 1], event="spindle")
    night = replace(simulated_nights[0], hypnogram=None, marks=(marks,))
    assert Detector("spindle-hybrid").score(night) == 0


def test_one_mark_cannot_both_calibrate_and_score(simulated_nights):
    twice = tuple(Marks([300], [1], event="spindle", scorer=name) for name in "ab")
    with pytest.raises(KcdetError, match="night0 has fewer than two"):
        Detector("spindle-hybrid").score(replace(simulated_nights[0], marks=twice))


def test_a_threshold_is_not_ignored_in_silence(simulated_manifest):
    truth = simulated_manifest.with_name("truth")
    with pytest.warns(kcdet.KcdetWarning, match="applies to models only"):
        kcdet.evaluate(simulated_manifest, event="spindle", detections=truth, threshold=0.9)


def test_detections_that_were_made_from_marks_are_pointed_out(simulated_nights):
    for rule, n_cautions in (("spindle-spread", 1), ("spindle-rms", 0)):
        kcdet.detect(simulated_nights[0], model=rule, out=rule)
        cautions = kcdet.evaluate(simulated_nights[0], event="spindle", detections=rule)["cautions"]
        assert sum("read the subjects' marks" in text for text in cautions) == n_cautions


@pytest.mark.parametrize("job", [crossval, evaluate])
@pytest.mark.parametrize("event", ["spindle", "stages"])
def test_every_warning_is_a_caution(simulated_nights, monkeypatch, job, event):
    def load_dataset(*arguments, **options):
        kcdet.core.messages.warn("The manifest is odd.")
        return kcdet.load_dataset(*arguments, **options)

    monkeypatch.setattr(job, "load_dataset", load_dataset)
    nights = [*simulated_nights[:2], replace(simulated_nights[2], marks=(), hypnogram=None)]
    name = "spindle-rms" if event == "spindle" else "stages-bands"
    with pytest.warns(kcdet.KcdetWarning) as warnings:
        metrics = (
            kcdet.crossval(nights, event=event, recipe=name)
            if job is crossval
            else kcdet.evaluate(nights, event=event, model=_finished(name, simulated_nights[3]))
        )
    said = {str(each.message) for each in warnings if each.category is kcdet.KcdetWarning}
    assert set(metrics["cautions"]) == said > {"The manifest is odd."}


def _finished(name, night):
    with kcdet.core.messages.collect_messages(forward=False):
        return kcdet.Stager(name).fit([night]) if name == "stages-bands" else name


def test_a_cards_caution_stands_beside_its_scores(simulated_nights):
    model = replace(Detector("spindle-rms").fitted_model(), card={"caution": "Not validated."})
    metrics = kcdet.evaluate(simulated_nights[0], event="spindle", model=Detector.of(model))
    assert "Not validated." in metrics["cautions"]


def test_a_model_remembers_the_stages_that_it_was_fitted_on(simulated_nights):
    stages = ("N1", "N3")
    nights = [
        replace(n, hypnogram=kcdet.Hypnogram([0, 400, 600], [400, 600, 1080], ["N1", "N2", "N3"]))
        for n in simulated_nights[:3]
    ]
    detector = Detector("spindle").fit(nights[:2], stages=stages)
    detector.save("mine.kcdet")
    assert set(detector.predict(nights[2])["stage"]) <= set(stages)
    assert "N2" not in set(kcdet.load_model("mine.kcdet").predict(nights[2])["stage"])
    metrics = kcdet.evaluate(nights[2], event="spindle", model=["mine.kcdet", "spindle-rms"])
    assert metrics["stages"] == list(stages)
    assert any("spindle-rms is made for N2" in text for text in metrics["cautions"])
    assert detector.score(nights[2]) == metrics["mean_f1"] > 0
    assert clone(detector).get_params() == Detector("spindle").get_params()
    with pytest.warns(kcdet.KcdetWarning, match="trained on nights of this dataset"):
        detector.score(nights[0])
