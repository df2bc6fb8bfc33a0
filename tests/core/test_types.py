import numpy as np
import pytest

from kcdet import Hypnogram, KcdetError, KcdetWarning, Marks, Spans
from kcdet.core.messages import collect_messages, warn
from kcdet.core.names import parse_stages
from kcdet.events.kinds import parse_event


def test_time_outside_a_hypnogram_is_unscored():
    hypnogram = Hypnogram.from_epochs(["W", "N2", "N2", "R"], onset_s=10)
    stages = hypnogram.at([0, 10, 39.9, 40, 129.9, 130])
    assert stages.tolist() == ["unscored", "W", "W", "N2", "R", "unscored"]
    assert list(hypnogram.spans(["N2"])) == [(40, 100)]
    assert hypnogram.minutes() == {"W": 0.5, "N1": 0, "N2": 1, "N3": 0, "R": 0.5}


@pytest.mark.parametrize(
    ("onset", "end", "stage", "cause"),
    [([0, 20], [30, 50], ["W", "R"], "overlap at 20"), ([0], [30], ["S2"], "S2")],
)
def test_an_impossible_hypnogram_is_refused(onset, end, stage, cause):
    with pytest.raises(KcdetError, match=cause):
        Hypnogram(onset, end, stage)


def test_a_mark_counts_where_its_centre_is():
    marks = Marks([19, 9, 4.6], [4, 1.5, 1], event="spindle", spans=Spans(0, 20))
    assert marks.within(Spans(5, 100)).onset.tolist() == [4.6, 9]


@pytest.mark.parametrize("duration", [0, -1, np.nan])
def test_a_mark_needs_a_duration(duration):
    with pytest.raises(KcdetError, match="mark at 3 s"):
        Marks([3], [duration], event="spindle")


def test_names_are_read_as_people_write_them():
    assert parse_stages("n3, rem,N2") == ("N2", "N3", "R")
    assert parse_event("K-Complexes") == "kcomplex"
    with pytest.raises(KcdetError, match="Unknown stage 'N5'"):
        parse_stages("N2,N5")


def test_a_repeated_warning_is_given_once():
    with pytest.warns(KcdetWarning) as given, collect_messages() as collected:  # noqa: PT031
        warn("same")
        warn("same")
    assert len(given) == len(collected) == 1


def test_a_warning_names_the_callers_line():
    with pytest.warns(KcdetWarning) as given, collect_messages():
        warn("look")
    assert given[0].filename == __file__


def test_marks_need_one_probability_each():
    with pytest.raises(KcdetError, match="2 marks but 3 probabilities"):
        Marks([1.0, 5.0], [1.0, 1.0], event="spindle", probability=[0.1, 0.2, 0.3])
