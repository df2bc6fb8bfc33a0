from dataclasses import replace

import mne
import numpy as np
import pandas as pd
import pytest

from kcdet.core.errors import KcdetError
from kcdet.core.night import Night
from kcdet.core.spans import Spans
from kcdet.io.scorings.detections import read_detections
from kcdet.io.scorings.export import EVENT_FORMATS, from_annotations, to_annotations, write_events
from kcdet.io.scorings.reading import read_marks
from kcdet.io.tables.frames import write_table
from tests.io.making import recording, write

RECORDING = recording()
NIGHT = Night("night", "night", RECORDING, RECORDING.channels)
EVENTS = pd.DataFrame(
    {
        "recording": "night",
        "channel": ["C3-M2", "C3-M2", "C3-M2", "Fz, avg"],
        "event": ["spindle", "kcomplex", "spindle", "spindle"],
        "onset": [12.5, 50.0, 130.25, 200.0],
        "duration": [0.75, 1.0, 1.5, 0.5],
        "stage": "N2",
        "probability": [0.9, np.nan, 0.6, 0.7],
    }
)
FILES = {
    "bare.txt": "12.5 0.75\n130.25 1.5\n",
    "commas.txt": "12,5 0,75\n130,25 1,5\n",
    "bare ends.csv": "12.5,13.25\n130.25,131.75\n",
    "yasa.csv": "Start,Peak,End,Duration,Stage\n12.5,13,13.25,0.75,2\n130.25,131,131.75,1.5,2\n",
    "remarks.csv": "onset,duration,remark\n12.5,0.75,fast spindle\n130.25,1.5,unsure\n",
    "ms.csv": "Onset (ms),Duration (ms)\n12500,750\n130250,1500\n",
    "samples.csv": "start_sample,end_sample\n1250,1325\n13025,13175\n",
    "clock.csv": "start,end\n23:58:12.5,23:58:13.25\n00:00:10.25,00:00:11.75\n",
    "spanish.csv": "Inicio;Duración;Evento\n12,5;0,75;Huso\n50;1;Complejo K\n130,25;1,5;huso\n",
    "bids.tsv": "onset\tduration\ttrial_type\tstage\n0\t30\tn/a\tN2\n12.5\t0.75\tspindle\tn/a\n"
    "130.25\t1.5\tspindle\tn/a\n",
    "domino.txt": "Signal ID: Spindel\\spindel\nUnit: s\n\n23:58:12,500-23:58:13,250; 1;Spindle\n"
    "23:59:00,000-23:59:01,000; 1;K-Complex\n00:00:10,250-00:00:11,750; 2;Spindle\n",
    "two units.txt": "eventNum\tstartSamples\tdurationSamples\tstartSec\tdurationSec\t\n"
    "1\t3201\t192\t12.5\t0.75\t\n2\t33345\t384\t130.25\t1.5\t\n",
    "upper case.csv": "STARTMS,DURATIONMS\n12500,750\n130250,1500\n",
    "a7.txt": "start_sample\tduration_sample\tsleepStage\n1250\t75\tN2\n13025\t150\tN3\n",
    "staged.txt": "12.5 0.75 N2\n130.25 1.5 N3\n",
    "analyzer.txt": "Sampling rate: 200Hz, SamplingInterval: 5ms\nType, Description, Position, "
    "Length, Channel\nComment, Spindle, 2501, 150, All\nComment, Spindle, 26051, 300, All\n",
    "snooz.tsv": "group\tname\tstart_sec\tduration_sec\tchannels\nstage\t2\t0\t30\t[]\n"
    "spindle\ta7\t12.5\t0.75\t['C3']\nspindle\ta7\t130.25\t1.5\t['C3']\n",
    "dreams.txt": "[vis2_Spindles/C3-A1]\n   12.5000\t    0.7500\n  130.2500\t    1.5000\n",
}


def pairs(marks):
    return np.stack([marks.onset, marks.duration], axis=1).round(4).tolist()


def spindles(path, **how):
    return read_marks(path, event="spindle", recording=RECORDING, **how)


@pytest.mark.parametrize("name", FILES)
def test_every_layout_gives_the_same_marks(tmp_path, name, warned):
    marks = spindles(write(tmp_path / name, FILES[name]))
    assert pairs(marks) == [[12.5, 0.75], [130.25, 1.5]]
    assert marks.spans == Spans(0, 300)
    assert not warned()


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("onset,duration\n12,1\n305,1\n", "305 to 306 s, past the end of night at 300 s"),
        ("onset,duration\n12,100\n150,90\n", "duration=duration:ms"),
        ("onset,duration\n12,0\n", "at 12 s has no duration.*mark_duration"),
        ("onset,duration\n12,1\nabout 20,1\n", "line 3: 'about 20' under onset"),
        ("onset,duration\n12,5,0,75\n", "line 2: it has 4 cells"),
        ("onset,amplitude\n12,1\n", 'columns="duration=NAME"'),
        ("onset,duration,event\n12,1,arousal\n", "Its labels: arousal"),
        ("onset,duration,stage\n0,30,N2\n30,30,N2\n", "is a hypnogram"),
        ("onset,duration,scorer\n12,1,Ann\n12,1,Bo\n", "Ann, Bo. Choose one with scorer"),
        ("onset_samples,duration\n1200,1\n", "only one of"),
    ],
)
def test_marks_that_cannot_be_right_are_refused(tmp_path, text, complaint):
    with pytest.raises(KcdetError, match=complaint):
        spindles(write(tmp_path / "a.csv", text))


@pytest.mark.parametrize(
    ("text", "onsets"),
    [
        ("Onset,Duration,Annotation\n+12.5,,spindle\n+130,,spindle\n", [12.5, 130]),
        ("12.5\n130\n", [12.5, 130]),
        ("trough_s\n12.5\n130\n", [12, 129.5]),
    ],
)
def test_points_can_be_given_a_duration(tmp_path, text, onsets):
    path = write(tmp_path / "a.csv", text)
    with pytest.raises(KcdetError, match=r"12\.5 s has no duration.*mark_duration"):
        spindles(path)
    assert pairs(spindles(path, mark_duration=1)) == [[onset, 1] for onset in onsets]


@pytest.mark.parametrize("marks", [[], [[12.5, 1]]])
def test_viewed_segments_are_the_scored_spans(tmp_path, marks, warned):
    text = "startSec,durationSec,eventName\n10,115,segmentViewed\n200,50,segmentViewed\n"
    read = spindles(write(tmp_path / "a.csv", text + "12.5,1,spindle\n" * len(marks)))
    assert (pairs(read), read.spans) == (marks, Spans([10, 200], [125, 250]))
    assert not warned()


def test_advice_about_detections_names_no_reading_option(tmp_path):
    write(tmp_path / "night.csv", "onset\n5\n")
    with pytest.raises(KcdetError, match=r"has no duration\. Save it as a table with the columns"):
        read_detections(tmp_path, NIGHT, "spindle")


def test_times_that_fit_as_clock_and_as_elapsed_are_pointed_out(tmp_path, warned):
    assert pairs(spindles(write(tmp_path / "a.csv", "onset,duration\n00:01:00,1\n"))) == [[180, 1]]
    assert warned("'clock' or 'elapsed'")
    assert pairs(spindles(write(tmp_path / "a.csv", "elapsed,duration\n00:01:00,1\n"))) == [[60, 1]]


@pytest.mark.parametrize("name", EVENT_FORMATS)
def test_every_format_of_events_reads_back(tmp_path, name):
    path = tmp_path / f"night{EVENT_FORMATS[name]}"
    gapped = replace(RECORDING, gaps=Spans(60, 100))
    write_events(EVENTS, path, recording=gapped)
    assert pairs(spindles(path, channel="C3-M2")) == [[12.5, 0.75], [130.25, 1.5]]
    assert pairs(spindles(path, channel="Fz, avg")) == [[200, 0.5]]
    assert pairs(read_detections(tmp_path, NIGHT, "kcomplex")) == [[50, 1]]
    write_events(EVENTS[:0], path, recording=gapped)
    assert len(spindles(path)) == 0


@pytest.mark.parametrize("name", ["mne", "edf", "brainvision"])
def test_mne_reads_what_we_write(tmp_path, name):
    path = tmp_path / f"night{EVENT_FORMATS[name]}"
    write_events(EVENTS, path, recording=RECORDING)
    annotations = mne.read_annotations(path, sfreq=100)
    ours = annotations[["New Segment" not in text for text in annotations.description]]
    assert pairs(ours) == EVENTS[["onset", "duration"]].to_numpy().tolist()


def test_annotations_go_onto_a_raw_and_come_back():
    raw = mne.io.RawArray(np.zeros((1, 40000)), mne.create_info(["C3"], 100), verbose="error")
    raw.crop(20).set_annotations(to_annotations(EVENTS))
    marks = from_annotations(raw, event="spindles", channel="C3-M2")
    assert pairs(marks) == [[12.5, 0.75], [130.25, 1.5]]
    assert marks.probability.tolist() == [0.9, 0.6]
    with pytest.raises(KcdetError, match="several recordings"):
        to_annotations(EVENTS.assign(recording=list("aabb")))


def test_detections_from_a_results_folder(tmp_path):
    write_table(
        pd.concat([EVENTS, EVENTS.assign(recording="001", onset=1.0)]), tmp_path / "events.csv"
    )
    write_table(pd.DataFrame({"recording": ["night", "001", "quiet"]}), tmp_path / "summary.csv")
    found = read_detections(tmp_path, NIGHT, "spindle")
    assert (pairs(found), found.probability.tolist()) == ([[12.5, 0.75], [130.25, 1.5]], [0.9, 0.6])
    other = replace(NIGHT, recording=replace(RECORDING, name="x"))
    assert len(read_detections(tmp_path, replace(other, name="quiet"), "spindle")) == 0
    with pytest.raises(KcdetError, match="no detections for absent"):
        read_detections(tmp_path, replace(other, name="absent"), "spindle")


def test_a_repeated_detection_is_two_detections(tmp_path):
    write(tmp_path / "night.csv", "onset,duration\n5,1\n5,1\n")
    assert len(read_detections(tmp_path, NIGHT, "spindle")) == 2


def test_the_column_numbers_that_pandas_writes_are_no_mark(tmp_path):
    EVENTS[["onset", "duration"]].to_csv(tmp_path / "a.csv", index=False, header=[0, 1])
    assert read_marks(tmp_path / "a.csv", event="spindle").onset.tolist() == list(EVENTS["onset"])
