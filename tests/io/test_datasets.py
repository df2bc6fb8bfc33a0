import json
import pickle
from pathlib import Path

import numpy as np
import pytest

import kcdet
from kcdet.core.errors import KcdetError
from kcdet.core.hypnogram import Hypnogram
from kcdet.core.spans import Spans
from kcdet.io.datasets.dataset import Dataset, NightSource, load_dataset
from tests.io.making import noise, write, write_edf

SIGNALS = {"EEG C3-CLE": noise(120), "EEG Cz-CLE": noise(120, seed=1)}


@pytest.fixture
def study(tmp_path):
    for name in ("a", "b"):
        write_edf(tmp_path / "nights" / f"{name}.edf", SIGNALS)
    write(tmp_path / "stages.txt", "W\nN2\nN2\nN3\n")
    write(
        tmp_path / "ann.csv", "onset,duration,event\n10,1,spindle\n40,1,K-complex\n70,1,spindle\n"
    )
    write(tmp_path / "bo.csv", "onset,duration\n10.2,1\n")
    write(tmp_path / "spans.csv", "start,end\n0,20\n100,500\n")
    return tmp_path


def manifest(folder, text, **arguments):
    return load_dataset(write(folder / "manifest.csv", text), **arguments)


def summary(night):
    return [(m.scorer, m.event, m.channel, len(m), list(m.spans)) for m in night.marks]


def test_a_night_repeats_for_each_scorer_and_span(study):
    dataset = manifest(
        study,
        "Recording;Subject;Hypnogram;Marks;Scorer;Scored start;Scored end;Spans;Channel;Memory\n"
        "NIGHTS\\a.edf;S01;stages.txt;ann.csv;Ann;0;30,5;;cz;0,5\n"
        "nights/a.edf;;;ann.csv;Ann;60;;;cz;\n"
        "C:\\study\\nights\\a.edf;S01;;bo.csv;Bo;;;spans.csv;;\n"
        "nights/b.edf;s01;;;;;;;;2\n",
    )
    assert ([night.name for night in dataset], dataset.subjects) == (["a", "b"], ("S01",))
    assert [night.columns for night in dataset] == [{"Memory": "0.5"}, {"Memory": "2"}]
    night = dataset[0].load(event="spindle")
    assert summary(night) == [
        ("Ann", "spindle", "EEG Cz-CLE", 2, [(0, 30.5), (60, 120)]),
        ("Bo", "spindle", None, 1, [(0, 20), (100, 120)]),
    ]
    assert len(night.marks_on(night.channels[0], "spindle")) == 2
    assert night.hypnogram.minutes()["N2"] == 1
    assert [file.name for file in dataset[0].files] == [
        "a.edf",
        "stages.txt",
        "ann.csv",
        "bo.csv",
        "spans.csv",
    ]
    assert len(load_dataset(study)) == 2


def test_a_scorer_who_marked_another_kind_is_no_scorer_of_this_one(study):
    text = (
        "recording,marks,scorer,event\nnights/a.edf,ann.csv,Ann,\nnights/a.edf,bo.csv,Bo,spindle\n"
    )
    (source,) = manifest(study, text)
    assert [marks.scorer for marks in source.load(event="kcomplex").marks] == ["Ann"]
    assert source.load(event="slowwave").marks == ()


def test_two_scorers_without_names_are_pointed_out(study, warned):
    manifest(study, "recording,marks\nnights/a.edf,ann.csv\nnights/a.edf,bo.csv\n")[0].load()
    assert warned("scorer column")


def test_the_marks_choose_the_channel_unless_the_user_does(study, warned):
    write(study / "cz.csv", "onset,duration,channel\n10,1,Cz\n")
    (source,) = manifest(study, "recording,marks\nnights/a.edf,cz.csv\n")
    assert source.load().channels[0].name == "EEG Cz-CLE"
    assert not warned()
    assert source.with_channels(["C3"]).load().marks[0].channel == "EEG C3-CLE"
    assert warned("made on Cz")


@pytest.mark.parametrize(
    ("row", "complaint"),
    [
        ("nights/gone.edf,,", "gone.edf does not exist"),
        ("nights/b.edf,gone.csv,", "gone.csv does not exist"),
        ("nights/b.edf,bo.csv,soon", "'soon' under scored_end"),
        ('nights/b.edf,bo.csv,"1,000"', "thousands"),
    ],
)
def test_a_bad_night_fails_alone_and_only_when_loaded(study, row, complaint):
    good, bad = manifest(study, f"recording,marks,scored_end\nnights/a.edf,,\n{row}\n")
    assert good.load().recording.duration_s == 120
    with pytest.raises(KcdetError, match=complaint):
        bad.load()


def test_what_is_wrong_with_the_whole_input_fails_at_once(study):
    with pytest.raises(KcdetError, match="does not exist"):
        load_dataset(study / "gone.edf")
    with pytest.raises(KcdetError, match="no column named recording"):
        manifest(study, "file,subject,hypnogram\nnights/a.edf,1,stages.txt\n")
    with pytest.raises(KcdetError, match="One hypnogram was given for the 2 nights"):
        load_dataset(study / "nights", hypnogram=study / "stages.txt")
    with pytest.raises(KcdetError, match="`sfreq` is -1"):
        load_dataset(study / "nights", sfreq=-1)


def test_a_manifest_is_not_taken_for_another_kind_of_table(tmp_path):
    assert [night.name for night in manifest(tmp_path, "recording\n1 a.edf\n2 b.edf\n")] == [
        "1 a",
        "2 b",
    ]
    (night,) = load_dataset(write(tmp_path / "a.csv", "recording,start,stage\na.edf,2020,II\n"))
    assert night.columns == {"start": "2020", "stage": "II"}


def test_namesakes_are_told_apart_and_keep_their_subject(tmp_path):
    dataset = manifest(tmp_path, "recording,subject\npre/s1.edf,s1\npost/s1.edf,s1\n")
    assert ([night.name for night in dataset], dataset.subjects) == (["pre_s1", "post_s1"], ("s1",))
    assert isinstance(dataset[:1], Dataset)


@pytest.mark.parametrize(
    "stages",
    ["stages.txt", ["W", "N2", "N2", "N3"], Hypnogram.from_epochs(["W", "N2", "N2", "N3"])],
)
def test_a_source_survives_pickle_and_json(study, monkeypatch, stages):
    monkeypatch.chdir(study)
    dataset = load_dataset("nights/a.edf", hypnogram=stages, channel="cz", invert=True)
    assert not dataset.is_cohort
    saved = json.dumps(pickle.loads(pickle.dumps(dataset[0])).to_json())
    monkeypatch.chdir(study / "nights")
    night = NightSource.from_json(json.loads(saved)).load()
    np.testing.assert_allclose(night.channels[0].read(), -SIGNALS["EEG Cz-CLE"], atol=0.01)
    assert night.hypnogram.epochs().tolist() == ["W", "N2", "N2", "N3"]


def test_a_night_in_memory_passes_through_but_cannot_be_reopened(study):
    night = load_dataset(study / "nights/a.edf")[0].load()
    (source,) = load_dataset([night], channel="Cz")
    assert (source.load().channels[0].name, source.files) == ("EEG Cz-CLE", ())
    with pytest.raises(KcdetError, match="in memory"):
        NightSource.from_json(source.to_json())


@pytest.mark.parametrize(
    ("kind", "event", "scored_s"), [("Spindles", "spindle", 1000), ("Kcomplexes", "kcomplex", 1806)]
)
def test_dreams(tmp_path, kind, event, scored_s):
    np.savetxt(tmp_path / "excerpt10.txt", noise(1806, 50), "%.2f", header="[CZ-A1]", comments="")
    write(tmp_path / "Hypnogram_excerpt10.txt", "[Hypnogram]\n" + "5\n4\n3\n2\n1\n0\n" * 60)
    for name, header in (
        ("Visual_scoring1", "vis1_"),
        ("Visual_scoring2", "vis2_"),
        ("Automatic_detection", ""),
    ):
        write(tmp_path / f"{name}_excerpt10.txt", f"[{header}{kind}/CZ-A1]\n 5.0\t 1.0\n")
    dataset = load_dataset(tmp_path)
    night = dataset[0].load()
    assert "non-commercial" in dataset.terms
    assert (len(dataset), night.channels[0].sfreq) == (1, 50)
    assert night.hypnogram.epochs()[:6].tolist() == ["W", "R", "N1", "N2", "N3", "N3"]
    assert summary(night) == [
        ("expert1", event, "CZ-A1", 1, [(0, scored_s)]),
        ("expert2", event, "CZ-A1", 1, [(0, 1806)]),
    ]


def test_mass(tmp_path):
    write_edf(tmp_path / "01-02-0001 PSG.edf", SIGNALS)
    stages = [(7.5 + 20 * i, 20, f"Sleep stage {s}") for i, s in enumerate("W24?R")]
    write_edf(tmp_path / "annotations/01-02-0001 Base.edf", {}, annotations=stages)
    for name in ("KComplexesE1", "SpindleE1", "Spindles_E2"):
        write_edf(tmp_path / name / f"01-02-0001 {name}.edf", {}, annotations=[(30, 1, "event")])
    night = load_dataset(tmp_path)[0].load(event="spindle")
    assert (night.subject, night.channels[0].name) == ("01-02-0001", "EEG C3-CLE")
    assert night.hypnogram.epochs(onset_s=7.5).tolist() == ["W", "N2", "N3", "unscored", "R"]
    assert [(marks.scorer, len(marks)) for marks in night.marks] == [("expert1", 1), ("expert2", 1)]


def test_sleep_edf(tmp_path):
    stages = [(0, 120, "Sleep stage 2"), (120, 6000, "Sleep stage ?")]
    for night in ("SC4001", "SC4002", "ST7011"):
        write_edf(tmp_path / f"{night}E0-PSG.edf", SIGNALS)
        write_edf(tmp_path / f"{night}EC-Hypnogram.edf", {}, annotations=stages)
    dataset = load_dataset(tmp_path)
    assert [night.subject for night in dataset] == ["SC400", "SC400", "ST701"]
    assert dataset[1].load().hypnogram.spans(["N2"]) == Spans(0, 120)


def test_bids(tmp_path):
    write(tmp_path / "dataset_description.json", '{"Name": "Naps", "License": "CC0"}')
    write(tmp_path / "participants.tsv", "participant_id\tage\nsub-1\t31\n")
    for folder in ("sub-1/ses-a/eeg", "derivatives/clean/sub-1/eeg"):
        write_edf(tmp_path / folder / "sub-1_ses-a_task-sleep_eeg.edf", SIGNALS)
    events = "onset\tduration\ttrial_type\n0\t120\tSleep stage N2\n9\t1\tspindle\n"
    write(tmp_path / "sub-1/ses-a/eeg/sub-1_ses-a_task-sleep_events.tsv", events)
    dataset = load_dataset(tmp_path)
    (source,) = dataset
    assert (dataset.terms, source.subject, source.columns["age"]) == ("CC0", "sub-1", "31")
    assert (source.load().hypnogram.minutes()["N2"], len(source.load().marks[0])) == (2, 1)


def test_a_plain_folder_pairs_hypnograms_by_name(study):
    write(study / "nights/a_hypnogram.txt", "N2\n" * 4)
    write_edf(study / "nights/notes.edf", {}, annotations=[(1, 1, "x")])
    nights = [source.load() for source in load_dataset(study / "nights")]
    assert [(night.name, night.hypnogram is None) for night in nights] == [
        ("a", False),
        ("b", True),
    ]


@pytest.mark.parametrize(("name", "nights"), [("cohort", 4), ("scorers", 2), ("mixed", 3)])
def test_the_example_manifests_are_valid(name, nights, warned):
    dataset = load_dataset(Path(__file__).parents[2] / "datasets/manifests" / f"{name}.csv")
    assert [source.problem for source in dataset] == [None] * nights
    assert not warned()


def test_a_plain_folder_pairs_hypnograms_as_people_name_them(tmp_path, warned):
    for name in "ABCDE":
        write_edf(tmp_path / f"{name}.edf", {"C3": noise(60)})
    for name in ("a_Hypnogram.txt", "B.txt", "C_scoring.csv", "D_stages.txt", "D_stages.csv"):
        write(tmp_path / name, "N2\nN2\n")
    write(tmp_path / "E.txt", "Slept badly.\n")
    paired = [night.hypnogram and night.hypnogram.name for night in load_dataset(tmp_path)]
    assert paired == ["a_Hypnogram.txt", "B.txt", "C_scoring.csv", None, None]
    assert warned("D.edf could go with any of")


def test_a_manifest_typed_with_its_own_words(tmp_path, warned):
    write_edf(tmp_path / "a.edf", {"C3": noise(60), "C4": noise(60)})
    text = "recording,onset,hypno,channel\na.edf,early,a.txt,C3;C4\n"
    night = load_dataset(write(tmp_path / "nights.csv", text))[0].load()
    assert night.columns["onset"] == "early"
    assert [channel.name for channel in night.channels] == ["C3", "C4"]
    assert warned("Did you mean hypnogram?")


def test_arrays_with_marks_in_memory_make_a_dataset():
    def night(subject, onset):
        marks = kcdet.Marks([onset], [1], event="spindle", scorer="first")
        return kcdet.load_dataset(noise(60), sfreq=100, invert=True, marks=marks, subject=subject)

    dataset = kcdet.load_dataset([night("a", 5), night("b", 7)])
    assert dataset.subjects == ("a", "b")
    assert [each.load().marks[0].onset.tolist() for each in dataset] == [[5], [7]]
    np.testing.assert_allclose(dataset[0].load().channels[0].read(), -noise(60), rtol=1e-6)
    with pytest.raises(kcdet.KcdetError, match="mark at 5000 s, outside"):
        night("a", 5000)


def test_a_scorer_who_looked_and_marked_nothing_is_a_scorer(study):
    rows = "0,100,segmentViewed,A\n0,50,segmentViewed,B\n12,1,spindle,A\n"
    write(study / "both.csv", "onset,duration,event,scorer\n" + rows)
    night = manifest(study, "recording,marks\nnights/a.edf,both.csv\n")[0].load()
    assert summary(night) == [
        ("A", "spindle", None, 1, [(0, 100)]),
        ("B", "spindle", None, 0, [(0, 50)]),
    ]


@pytest.mark.parametrize("cells", [("scored_end (min)", "1"), ("spans", "minutes.csv")])
def test_minutes_are_not_taken_for_seconds(study, cells):
    write(study / "minutes.csv", "start (min),end (min)\n0,1\n")
    with pytest.raises(KcdetError, match=r"\(min\)' must be in seconds"):
        manifest(study, "recording,marks,{}\nnights/a.edf,bo.csv,{}\n".format(*cells))[0].load()


@pytest.mark.parametrize("marks", [True, False])
def test_artefacts_among_marks_are_read_as_the_marks_are(study, marks):
    write(study / "ms.csv", "onset,duration,event\n10000,800,spindle\n20000,5000,artefact\n")
    text = 'recording,marks,columns\nnights/a.edf,ms.csv,"onset=onset:ms,duration=duration:ms"\n'
    [excluded] = manifest(study, text)[0].load(marks=marks).excluded
    assert excluded.spans == Spans(20, 25)


def test_a_tab_in_a_cell_does_not_make_a_manifest_tab_separated(study):
    dataset = manifest(study, "recording,notes\nnights/a.edf,slept\tbadly\nnights/b.edf,\n")
    assert [night.columns["notes"] for night in dataset] == ["slept\tbadly", ""]
