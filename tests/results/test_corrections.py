import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import kcdet
from kcdet.core.options import parse_options
from kcdet.io.labels import NightLabels
from kcdet.jobs.options import PlanOptions
from kcdet.results.chosen_labels import ChosenLabels
from kcdet.results.reading import load_results
from kcdet.results.replay import write_corrected

MODEL = Path(__file__).parents[1] / "stored" / "version1" / "spindle.kcdet"


@pytest.fixture
def night(simulated_manifest, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("night01.edf", "night01_hypnogram.csv"):
        shutil.copy(simulated_manifest.parent / name, name)
    return detect(out="plain")


def detect(recording="night01.edf", **options):
    options = {"model": MODEL, "hypnogram": "night01_hypnogram.csv"} | options
    return kcdet.detect(recording, **options)


def save(*statements):
    """A labels folder from a kind, an onset, an end and any further fields for each label."""
    task = {"scorer": "A", "event": "spindle", "channel": "C3"}
    labels = [
        {"id": str(n), "kind": kind, "onset": onset, "end": end} | task | dict(*fields)
        for n, (kind, onset, end, *fields) in enumerate(statements)
    ]
    Path("labels/labels").mkdir(parents=True, exist_ok=True)
    index = {"format_version": 2, "nights": [{"name": "n", "recording": "../night01.edf"}]}
    Path("labels/review.json").write_text(json.dumps(index))
    Path("labels/labels/n.json").write_text(NightLabels(labels=labels).model_dump_json())
    return NightLabels(labels=labels)


def edges(events, row):
    return events["onset"][row], events["onset"][row] + events["duration"][row]


def quiet_second(events):
    """The start of a second of N2 that is far from every event."""
    n2 = events[events["stage"] == "N2"]
    gaps = n2["onset"].diff().shift(-1).where(lambda gap: gap < 30)
    return float(n2["onset"][gaps.idxmax()] + gaps.max() // 2)


def test_the_results_change_by_exactly_the_corrections(night):
    assert set(night["source"]) == {"detected"}
    free, end = quiet_second(night), edges(night, 6)[1]
    labels = save(
        ("rejected", *edges(night, 0)),
        ("mark", *edges(night, 2)),
        ("mark", edges(night, 3)[0] - 0.25, edges(night, 3)[1]),
        ("mark", free, free + 1),
        ("artefact", end - 0.1, end + 0.4, {"channel": ""}),
    )
    after = detect(corrections="labels", out="corrected", report=True).set_index("onset")
    assert after["source"][after["source"] != "detected"].to_dict() == {
        night["onset"][2]: "confirmed",
        round(night["onset"][3] - 0.25, 3): "confirmed",
        round(free, 3): "added",
    }
    untouched = night.drop(index=[0, 3, 6]).set_index("onset").drop(columns="source")
    pd.testing.assert_frame_equal(after.loc[untouched.index, untouched.columns], untouched)
    assert len(after) == len(night) - 1
    added = after[after["source"] == "added"].iloc[0]
    assert np.isnan(added["probability"])
    assert added["amplitude_uv"] > 0

    plain, corrected = (load_results(name) for name in ("plain", "corrected"))
    lost_min = plain.summary["minutes"].sum() - corrected.summary["minutes"].sum()
    assert lost_min == pytest.approx(0.5 / 60)
    assert "marked in review" in set(corrected.table("excluded")["reason"])
    counts = corrected.table("corrections")[["confirmed", "added", "rejected", "in_artefacts"]]
    assert counts.sum().tolist() == [2, 1, 1, 1]
    assert "confirmed 2, rejected 1 and added 1" in Path("corrected/report.html").read_text("utf-8")

    chosen = ChosenLabels.choose(Path("labels"), {"night01": labels}, ["spindle"], None)
    write_corrected(plain, chosen, parse_options(PlanOptions, {}), Path("replayed"))
    for table in ("events", "summary", "excluded", "corrections"):
        replayed = load_results("replayed").table(table)
        pd.testing.assert_frame_equal(replayed, corrected.table(table), rtol=1e-3)


def test_a_finished_page_holds_the_same_events_under_another_model(night):
    start = night["onset"][4] // 30 * 30
    save(("done", start, start + 30), ("mark", *edges(night, 4)), ("rejected", *edges(night, 12)))
    for options in ({"threshold": 0.01}, {"model": "spindle-rms", "reject": "neighbours"}):
        found = detect(corrections="labels", out="corrected", min_gap=20, **options)
        centre = found["onset"] + found["duration"] / 2
        assert found["onset"][centre.between(start, start + 30)].tolist() == [night["onset"][4]]
        assert not centre.between(*edges(night, 12)).any()
        assert load_results("corrected").summary["checked_minutes"].sum() == 0.5


def test_corrected_stages_count_and_a_mark_outside_the_stages_is_announced(night):
    start = night["onset"][4] // 30 * 30
    save(("stage", start, start + 30, {"stage": "W"}), ("mark", *edges(night, 4)))
    with pytest.warns(kcdet.KcdetWarning, match="1 spindle that A marked on C3 did not count"):
        found = detect(corrections="labels")
    assert not (found["onset"] + found["duration"] / 2).between(start, start + 30).any()


def test_stored_results_say_when_a_corrected_stage_adds_unsearched_time(night):
    labels = {"night01": save(("stage", 0, 30, {"stage": "N2"}))}
    chosen = ChosenLabels.choose(Path("labels"), labels, ["spindle"], None)
    with pytest.warns(kcdet.KcdetWarning, match="min that spindle never searched now"):
        write_corrected(load_results("plain"), chosen, parse_options(PlanOptions, {}), Path("new"))


def replayed(folder, event, labels):
    chosen = ChosenLabels.choose(Path("labels"), {"night01": labels}, [event], None)
    write_corrected(load_results(folder), chosen, parse_options(PlanOptions, {}), Path("new"))
    return load_results("new")


def test_a_mark_is_measured_as_the_detection_of_the_same_wave(night):
    found = detect(model="kcomplex", out="waves")
    measures = found.loc[:, "amplitude_uv":"return_slope_uv_per_s"]
    moved = [(onset + 0.01, end) for onset, end in (edges(found, row) for row in found.index)]
    labels = save(*(("mark", *each, {"event": "kcomplex"}) for each in moved))
    found[["onset", "duration"]].to_csv("marks.csv", index=False)
    for events in (
        detect(model="kcomplex", corrections="labels"),
        replayed("waves", "kcomplex", labels).events,
        kcdet.measure(
            "night01.edf", hypnogram="night01_hypnogram.csv", marks="marks.csv", event="kcomplex"
        ),
    ):
        pd.testing.assert_frame_equal(events[measures.columns], measures, rtol=1e-3)


def test_correcting_measured_marks_leaves_the_others_as_they_were(night):
    night[["onset", "duration"]].to_csv("marks.csv", index=False)
    kcdet.measure("night01.edf", marks="marks.csv", event="spindle", out="marked")
    free = quiet_second(night)
    labels = save(
        ("rejected", *edges(night, 0)), ("mark", *edges(night, 1)), ("mark", free, free + 1)
    )
    after = replayed("marked", "spindle", labels)
    assert after.events["source"].tolist() == ["confirmed"] + ["added"] * (len(night) - 1)
    counts = after.table("corrections")[["confirmed", "added", "rejected"]]
    assert counts.sum().tolist() == [1, 1, 1]


def test_one_scorer_is_chosen_and_never_guessed(night):
    by_two = [("rejected", *edges(night, 0)), ("rejected", *edges(night, 1), {"scorer": "B"})]
    save(*by_two)
    with pytest.raises(kcdet.KcdetError, match="A, B have each corrected"):
        detect(corrections="labels")
    with pytest.raises(kcdet.KcdetError, match="no labels by C"):
        detect(corrections="labels", scorer="C")
    assert detect(corrections="labels", scorer="b")["onset"][1] == night["onset"][2]
    save(*by_two, ("rejected", *edges(night, 2), {"scorer": "consensus"}))
    assert detect(corrections="labels")["onset"][2] == night["onset"][3]


def test_labels_follow_a_copy_of_their_recording_but_no_namesake(night, simulated_manifest):
    save(("rejected", *edges(night, 0)))
    Path("other").mkdir()
    shutil.copy("night01.edf", "other")
    assert len(detect("other/night01.edf", corrections="labels")) == len(night) - 1
    shutil.copy(simulated_manifest.parent / "night02.edf", "other/night01.edf")
    with pytest.warns(match="another file"), pytest.raises(kcdet.KcdetError, match="no labels"):
        detect("other/night01.edf", corrections="labels")
    with pytest.raises(kcdet.KcdetError, match="not a labels folder"):
        detect(corrections="plain")


def test_merged_results_stay_merged_when_an_event_is_added_on_another_channel(tmp_path):
    nights = kcdet.simulate(tmp_path / "two", nights=1, hours=0.25, channel=["C3", "F3"])
    found = kcdet.detect(
        nights, model=MODEL, channel="all", merge_channels=True, out=tmp_path / "a"
    )
    row = found.query("channel == 'F3' and n_channels == 2").index[0]
    mark = dict(zip(("onset", "end"), edges(found, row), strict=True))
    mark |= {"id": "1", "kind": "mark", "scorer": "A", "event": "spindle", "channel": "C3"}
    chosen = ChosenLabels(tmp_path, None, {"night01": NightLabels(labels=[mark])})
    with pytest.warns(kcdet.KcdetWarning, match="merged or rejected"):
        write_corrected(
            load_results(tmp_path / "a"), chosen, parse_options(PlanOptions, {}), tmp_path / "b"
        )
    after = load_results(tmp_path / "b").events
    assert after["channels"].tolist() == found["channels"].tolist()


def test_a_k_complex_added_to_stored_results_is_set_against_the_arousals(night):
    start = quiet_second(detect(model="kcomplex"))
    with Path("night01_hypnogram.csv").open("a") as stages:
        stages.write(f"{start + 1.5},3,Arousal\n")
    detect(model="kcomplex", out="waves")
    labels = save(*(("mark", at, at + 1, {"event": "kcomplex"}) for at in (start - 2, start)))
    added = replayed("waves", "kcomplex", labels).events.query("source == 'added'")
    assert added["is_at_arousal"].tolist() == [0, 1]
