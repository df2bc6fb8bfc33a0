"""Calibration and threshold come from candidates that the SVM had not seen."""

from dataclasses import replace

import numpy as np
import pytest

from kcdet import Candidates, KcdetError, Spans
from kcdet.core.messages import collect_messages
from kcdet.evaluation.metrics import Ranking
from kcdet.models.boundaries import Boundaries
from kcdet.models.description import Description
from kcdet.training import fitting
from kcdet.training.fitting import best_threshold, fit_model
from kcdet.training.inner_folds import inner_folds
from kcdet.training.labels import label
from tests.training.making import NAMES, marks, model_above, recipe, toy, with_marks


def folds_of(*examples):
    folds = inner_folds(examples, label(examples, NAMES), seed=0)
    assert (np.sum([fold.held_out for fold in folds], axis=0) == 1).all()
    return folds


def sized(*sizes, **options):
    return toy("s", features=np.column_stack([sizes, np.zeros(len(sizes))]), **options)


def test_seven_subjects_make_five_folds_of_whole_subjects():
    folds = folds_of(*(toy(name, 20) for name in "abcdefg"))
    assert sorted(fold.held_out.sum() for fold in folds) == [20, 20, 20, 40, 40]
    for fold in folds:
        assert (fold.usable == ~fold.held_out).all()
        assert (fold.held_out.reshape(7, 20).std(axis=1) == 0).all()


@pytest.mark.parametrize("seed", range(5))
def test_one_moment_is_never_on_both_sides(seed):
    rng = np.random.default_rng(seed)
    onsets = [np.sort(rng.uniform(0, 90, 60)) for _ in range(3)]
    channels = [toy("s", channel=f"C{i}", onset=onset) for i, onset in enumerate(onsets)]
    # A manifest may list the night once per channel, under another name each time.
    channels[2] = replace(channels[2], scoring=replace(channels[2].scoring, recording="other"))
    onset = np.concatenate(onsets)
    folds = folds_of(*channels)
    assert len(folds) == 5
    for held_out, usable in folds:
        assert np.abs(onset[held_out, None] - onset[usable]).min() >= 1
        assert (held_out | usable).mean() > 0.9


def test_stretches_share_out_the_rarer_class():
    folds = folds_of(sized(*[1, 0] * 5, *[0] * 40))
    assert [fold.held_out[:10:2].sum() for fold in folds] == [1] * 5
    assert all((fold.usable == ~fold.held_out).all() for fold in folds)


def test_classes_that_follow_each_other_are_both_divided():
    marked = np.arange(12) < 3
    for _, usable in folds_of(sized(*marked)):
        assert set(marked[usable]) == {True, False}


def test_a_subject_with_all_the_marks_is_divided_by_time():
    assert len(folds_of(toy("a"), toy("b", above={"a": 9}))) == 5


def test_one_event_on_three_channels_is_too_little():
    channels = [sized(1, 0, 0, 0, channel=name) for name in ("C3", "Cz", "C4")]
    with pytest.raises(KcdetError, match="one moment"):
        fit_model(recipe(), channels)


def test_an_svm_that_only_memorises_gets_no_confidence(monkeypatch):
    """The marks are random. On its own training rows this SVM is always right."""
    rng, chosen_on = np.random.default_rng(0), []
    examples = [toy(name) for name in "abc"]
    examples = [with_marks(e, marks(rng.choice(60, 20, replace=False) * 10 + 5)) for e in examples]

    def spy(rankings):
        chosen_on.extend(rankings)
        return best_threshold(rankings)

    monkeypatch.setattr(fitting, "best_threshold", spy)
    model = fit_model(recipe(C=1000, gamma=200), examples).model
    rows = label(examples, NAMES)
    assert Ranking(model.classifier.margin(rows.features), rows.marked, 60).roc_auc > 0.99
    assert max(ranking.roc_auc for ranking in chosen_on) < 0.65
    assert model.card["scores"]["mean_f1"] < 0.6
    assert model.classifier.probability(rows.features) == pytest.approx(1 / 3, abs=0.2)
    assert model.classifier.sigmoid_slope > 0


def test_borrowed_rows_do_not_give_away_a_held_out_subject():
    """Another scorer made the same random marks, which an SVM can only memorise."""
    rng = np.random.default_rng(0)
    examples = [toy(name) for name in "abc"]
    examples = [with_marks(e, marks(rng.choice(60, 20, replace=False) * 10 + 5)) for e in examples]
    model = fit_model(recipe(C=1000, gamma=200), examples, borrowed=label(examples, NAMES)).model
    assert model.card["scores"]["roc_auc"] < 0.65


def test_a_channel_without_candidates_changes_nothing():
    empty = toy("c")
    empty = replace(empty, described=Description(Candidates.none(), np.empty((0, 0)), ()))
    model, folds = fit_model(recipe(), [empty, toy("a"), toy("b")])
    assert model.feature_names == NAMES
    assert [[each.scoring.subject for each in fold] for fold in folds] == [["a"], ["b"]]


def test_the_card_counts_what_the_named_scorer_gave():
    both = {"keen": 0, "shy": 1}
    examples = [toy("a", above=both), toy("a", above=both, channel="C4"), toy("b", above=both)]
    model, folds = fit_model(recipe(), [toy("c"), *examples], scorer="SHY", seed=3)
    n_marked = sum(len(each.scoring.references[1]) for each in examples)
    expected = {"label_source": "marks by shy", "scorer": "shy", "subjects": 2, "nights": 2}
    expected |= {"marked_rows": n_marked, "unmarked_rows": 180 - n_marked, "seed": 3}
    expected["fingerprints"] = [each.fingerprint for each in examples]
    assert {key: model.card[key] for key in expected} == expected
    assert [[each.scoring.subject for each in fold] for fold in folds] == [["a", "a"], ["b"]]
    assert model.threshold == model.scorer_thresholds["shy"] > model.scorer_thresholds["keen"]
    assert list(model.card["scores"]["scorers"]) == ["shy"]


@pytest.mark.parametrize(
    ("sizes", "problem"),
    [
        ([0] * 9, "one class only: 0 marked and 9 unmarked, from 0 spindle marks"),
        ([1, 0, 1, 0, 0], "too few of one: 2 marked and 3 unmarked, from 2 spindle marks"),
        ([1, 0, 1, 0, 1], "too few of one: 3 marked and 2 unmarked"),
    ],
)
def test_three_candidates_of_each_class_are_needed(sizes, problem):
    with pytest.raises(KcdetError, match=problem):
        fit_model(recipe(), [sized(*sizes)])
    assert fit_model(recipe(), [sized(1, 0, 1, 0, 1, 0)]).model.card["marked_rows"] == 3


@pytest.mark.parametrize(("subjects", "rows", "n_warnings"), [(2, 80, 0), (1, 80, 1), (2, 79, 1)])
def test_few_data_are_pointed_out(subjects, rows, n_warnings):
    with collect_messages(forward=False) as messages:
        fitting.warn_of_few_data(
            model_above(0, subjects=subjects, marked_rows=rows, unmarked_rows=80)
        )
    assert len(messages) == n_warnings


def test_the_threshold_prefers_a_broad_top_to_a_lucky_spike():
    # F1 is 0.8 from 0.2 to 0.5, 0.77 up to 0.8, 0.83 up to 0.81, and then nothing.
    probability = np.repeat([0.2, 0.5, 0.5, 0.8, 0.81], [20, 1, 1, 1, 5])
    hit = np.repeat([False, False, True, False, True], [20, 1, 1, 1, 5])
    assert best_threshold([Ranking(probability, hit, 7)]) == pytest.approx(0.35, abs=0.011)


@pytest.mark.parametrize("fitted", [True, False])
def test_edges_follow_the_scorer_if_the_recipe_says_so(fitted):
    def longer(each):
        own = each.scoring.references[0]
        return with_marks(each, marks(own.onset - 0.2, np.linspace(1.3, 1.7, len(own))))

    model = fit_model(recipe(fit_boundaries=fitted), [longer(toy(n)) for n in "ab"]).model
    expected = pytest.approx({"onset_shift_s": -0.2, "end_shift_s": 0.3}) if fitted else None
    assert (model.boundaries and vars(model.boundaries)) == expected


def test_moved_edges_stop_at_the_end_of_valid_time():
    located = Candidates(np.array([0.1, 8.9, 20.2]), np.array([1.1, 9.9, 21]), np.r_[1, 9, 20.5])
    moved = Boundaries(-0.5, 0.5).apply(located, Spans([0, 20], [10, 30]))
    np.testing.assert_allclose([moved.onset, moved.end], [[0, 8.4, 20], [1.6, 10, 21.5]])


def test_a_model_moves_edges_within_the_channels_valid_time():
    examples = replace(sized(9, 9), valid=Spans([4.9, 14], [6.1, 30]))
    found = examples.outcome(replace(model_above(0), boundaries=Boundaries(-0.5, 0.5))).detected
    np.testing.assert_allclose([found.onset, found.end], [[4.9, 14.5], [6.1, 16.5]])
