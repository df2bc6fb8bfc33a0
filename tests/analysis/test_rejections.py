import numpy as np
import pandas as pd
import pytest

from kcdet.analysis.rejections import RULES, reject
from kcdet.core.errors import KcdetError, KcdetWarning
from kcdet.core.night import Night
from kcdet.core.recording import Channel, Recording

SFREQ = 200
TIME = np.arange(120 * SFREQ) / SFREQ


def burst(onset, hertz, microvolts):
    return microvolts * np.sin(2 * np.pi * hertz * TIME) * (np.abs(TIME - onset - 0.5) < 0.5)


def night(*names):
    """Spindles at 10 and 11.3 s, muscle at 40 s, and alpha from the back of the head at 70 s."""
    random = np.random.default_rng(0)
    muscle = random.normal(0, 40, len(TIME)) * (np.abs(TIME - 40.5) < 1)
    signals = {
        "C3-A2": burst(10, 13, 40) + burst(11.3, 13, 20) + muscle + burst(70, 10.5, 15),
        "EEG O1-A2": burst(10, 13, 10) + burst(70, 10.5, 45),
        "Chin": muscle,
    }
    channels = tuple(
        Channel.from_array(
            name,
            signals[name] + random.normal(0, 3, len(TIME)),
            SFREQ,
            kind="emg" if name == "Chin" else "eeg",
        )
        for name in names or signals
    )
    return Night("night", "subject", Recording("night", channels, 120), channels[:1])


EVENTS = pd.DataFrame({"onset": [10, 11.3, 40, 70], "amplitude_uv": [80, 40, 60, 30]}).assign(
    recording="night", channel="C3-A2", event="spindle", duration=1.0
)


@pytest.mark.parametrize(
    ("rule", "gone"), [("muscle", 40), ("occipital", 70), ("neighbours", 11.3)]
)
def test_each_rule_removes_its_own_event(rule, gone):
    kept, removed = reject(EVENTS, night(), [rule], min_gap_s=0.5)
    assert set(EVENTS["onset"]) - set(kept["onset"]) == {gone}
    assert removed == {rule: 1}


def test_neighbours_further_apart_than_the_gap_both_stay():
    assert reject(EVENTS, night(), ["neighbours"], min_gap_s=0.25)[1] == {"neighbours": 0}


def test_an_artefact_does_not_displace_its_neighbour_whatever_the_order_asked():
    events = EVENTS.assign(onset=[10, 38, 40, 70])
    kept, _ = reject(events, night(), ["neighbours", "muscle"], min_gap_s=2)
    assert kept["onset"].tolist() == [10, 38, 70]


def test_no_events_keep_their_columns():
    kept, removed = reject(EVENTS[:0], night(), RULES, min_gap_s=0.5)
    assert list(kept) == list(EVENTS)
    assert removed == dict.fromkeys(RULES, 0)


def test_a_missing_channel_or_an_unknown_rule_is_named():
    with pytest.warns(KcdetWarning, match="no EMG"):
        assert reject(EVENTS, night("C3-A2"), ["muscle"], min_gap_s=0)[1] == {"muscle": 1}
    with pytest.raises(KcdetError, match="neither O1 nor O2"):
        reject(EVENTS, night("C3-A2"), ["occipital"], min_gap_s=0)
    with pytest.raises(KcdetError, match=r"'blinks'.*muscle, occipital, neighbours"):
        reject(EVENTS, night(), ["blinks"], min_gap_s=0)
