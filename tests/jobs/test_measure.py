"""Results folders made from marks."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import kcdet
from kcdet import measure
from kcdet.core.recording import Channel
from kcdet.results.chosen_labels import ChosenLabels
from kcdet.results.reading import load_results
from kcdet.results.replay import write_corrected


def totals(folder):
    return pd.read_csv(folder / "summary.csv").groupby("recording")[["count", "minutes"]].sum()


def test_a_detectors_own_events_come_back_with_the_same_measures(simulated_manifest, tmp_path):
    night = simulated_manifest.with_name("night01.edf")
    found = kcdet.detect(night, model="slowwave", out=tmp_path)
    with pytest.warns(kcdet.KcdetWarning, match="time that was never searched"):
        again = measure(night, event="slowwave", marks=tmp_path / "events.csv")
    assert len(found) > 10
    assert set(again["source"]) == {"detected"}
    columns = ["onset", "duration", "amplitude_uv", "trough_uv"]
    np.testing.assert_allclose(again[columns], found[columns], rtol=0.01)


@pytest.mark.parametrize("artefacts", ["auto", "none"])
def test_marks_in_memory_are_measured_as_those_in_a_file(simulated_manifest, tmp_path, artefacts):
    night, file = (simulated_manifest.with_name(f"night01{e}") for e in (".edf", "_simulated1.csv"))
    options = {"event": "spindle", "artefacts": artefacts, "end": 600}
    measure(night, marks=file, out=tmp_path / "file", **options)
    measure(night, marks=kcdet.read_marks(file, event="spindle"), out=tmp_path / "own", **options)
    for name in ("events.csv", "excluded.csv"):
        tables = [pd.read_csv(tmp_path / folder / name) for folder in ("file", "own")]
        pd.testing.assert_frame_equal(*(t.drop(columns="model", errors="ignore") for t in tables))


def test_later_analyses_use_the_time_in_which_each_kind_was_scored(tmp_path):
    manifest = kcdet.simulate(tmp_path, nights=1, hours=0.25, channel="C3", cueing=True)
    row = pd.read_csv(manifest).head(1).assign(scored_start=0)
    ends = {"kcomplex": 300, "spindle": 900}
    rows = [row.assign(event=event, scored_end=end) for event, end in ends.items()]
    pd.concat(rows).to_csv(manifest, index=False)
    both, alone = tmp_path / "both", tmp_path / "alone"
    measure(manifest, event=list(ends), out=both)
    measure(manifest, event="kcomplex", out=alone)

    columns = ["n_stimuli", "response_probability"]
    assert kcdet.evoked(both)[columns].equals(kcdet.evoked(alone)[columns])

    kcdet.couple(both, surrogates=20)
    early = pd.read_csv(both / "events.csv").query("event == 'spindle' and peak < 300")
    assert pd.read_csv(both / "coupling_waves.csv")["n_spindles"].tolist() == [len(early)]

    with kcdet.collect_figures() as figures:
        kcdet.write_report(both)
    bins = figures.data("night01-overview").query("panel == '3 K-complexes'")
    assert bins["Density (events/min)"].count() == 300 / 30

    write_corrected(load_results(both), ChosenLabels(tmp_path, None, {}), {}, tmp_path / "again")
    assert totals(tmp_path / "again").equals(totals(both))


def test_only_scored_time_counts_and_a_mark_is_never_an_artefact(simulated_nights, tmp_path):
    night = simulated_nights[0]
    samples = night.channels[0].read().copy()
    samples[100 * 200 : 110 * 200] += np.random.default_rng(0).normal(0, 40, 2000)
    marks = kcdet.Marks([30, 104, 200, 400], [1] * 4, event="spindle", spans=kcdet.Spans(0, 300))
    night = replace(night, channels=(Channel.from_array("C3", samples, 200),), marks=(marks,))
    (tmp_path / "spans.csv").write_text("onset,duration\n190,20\n")
    events = measure(night, event="spindle", exclude=tmp_path / "spans.csv", out=tmp_path / "out")
    assert events["onset"].tolist() == [30, 104]
    assert set(events["source"]) == {"added"}
    excluded = pd.read_csv(tmp_path / "out" / "excluded.csv")
    spans = kcdet.Spans(excluded["onset"], excluded["onset"] + excluded["duration"])
    assert spans.contains([101, 104.5, 108, 200, 400]).tolist() == [1, 0, 1, 1, 1]
    minutes = (kcdet.Spans(0, 300) - spans).total_s / 60
    assert totals(tmp_path / "out").iloc[0].tolist() == pytest.approx([2, minutes])


def test_several_scorers_need_a_choice(simulated_nights):
    marks = [
        kcdet.Marks(onsets, [1] * len(onsets), event="spindle", scorer=name)
        for name, onsets in {"A": [30, 60], "B": [60, 90, 120]}.items()
    ]
    nights = [
        replace(simulated_nights[0], marks=tuple(marks)),
        replace(simulated_nights[1], marks=(marks[0],)),
    ]
    with pytest.raises(kcdet.KcdetError, match="marks by A, B"):
        measure(nights, event="spindle")
    with pytest.raises(kcdet.KcdetError, match="no marks of kcomplex"):
        measure(nights, event="kcomplex")
    with pytest.warns(kcdet.KcdetWarning, match="by B are left out: night1"):
        assert measure(nights, event="spindle", scorer="b")["onset"].tolist() == [60, 90, 120]
    assert measure(nights[0], event="spindle", scorer="intersection")["onset"].tolist() == [60]


def test_other_commands_work_on_the_folder(simulated_manifest, tmp_path):
    night = kcdet.load_dataset(simulated_manifest)[0]
    scorer = night.load().marks[0].scorer
    measure(night, event=["spindle", "kcomplex"], scorer=scorer, out=tmp_path)
    assert len(kcdet.couple(tmp_path, surrogates=20)) == 1
    assert "taken from existing marks" in kcdet.write_report(tmp_path).read_text(encoding="utf-8")


@pytest.mark.filterwarnings("ignore::kcdet.KcdetWarning")
def test_each_dreams_expert_keeps_their_own_counts(real_data, tmp_path):
    dreams = real_data / "dreams-spindles"
    measure(dreams, event="spindle", scorer="expert1", artefacts="none", out=tmp_path)
    assert totals(tmp_path)["count"].tolist() == [52, 60, 5, 44, 56, 18]
    # Some excerpts clip for a few seconds.
    assert totals(tmp_path)["minutes"].between(995 / 60, 1000.01 / 60).all()
    events = measure(dreams, event="spindle", scorer="expert2")
    assert events.groupby("recording").size().tolist() == [115, 52, 44, 25, 86]


def test_columns_can_name_the_recording_of_each_mark(simulated_manifest, tmp_path):
    nights = [simulated_manifest.with_name(f"night0{number}.edf") for number in (1, 2)]
    marks = tmp_path / "marks.csv"
    marks.write_text("which,onset,duration\nnight01,100,1\nnight02,200,1\nnight02,300,1\n")
    found = measure(nights, event="spindle", marks=marks, columns="recording=which", stages="all")
    assert found["recording"].tolist() == ["night01", "night02", "night02"]
    assert found["onset"].tolist() == [100, 200, 300]
