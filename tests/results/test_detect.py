"""One night: what the folder holds, and what each option does to it."""

import json
import subprocess
import sys
from pathlib import Path
from threading import Event

import numpy as np
import pandas as pd
import pytest

import kcdet
from kcdet.core.spans import Spans
from kcdet.io.scorings.reading import read_hypnogram, read_marks
from kcdet.results.reading import load_results
from kcdet.runtime.pools import ThisProcess
from kcdet.runtime.processes import WorkerProcess

NIGHT = ["data/night01.edf", "--hypnogram", "data/night01_hypnogram.csv"]


def detect(**options):
    return kcdet.detect(NIGHT[0], hypnogram=NIGHT[2], **options)


def test_the_tables_agree_with_each_other_and_with_the_hypnogram(cli, study):
    outcome = cli("detect", *NIGHT, "--out", "out")
    events, summary = pd.read_csv("out/events.csv"), pd.read_csv("out/summary.csv")
    assert f"Wrote {len(events)} events" in outcome.out
    counts = summary.set_index(["event", "stage"])["count"]
    assert counts[counts > 0].to_dict() == events.groupby(["event", "stage"]).size().to_dict()
    hypnogram, gone = read_hypnogram(NIGHT[2]), pd.read_csv("out/excluded.csv")
    excluded = Spans(gone["onset"], gone["onset"] + gone["duration"])
    minutes = {s: (hypnogram.spans([s]) - excluded).total_s / 60 for s in summary["stage"]}
    assert summary["minutes"].tolist() == pytest.approx(summary["stage"].map(minutes).tolist())
    pd.testing.assert_frame_equal(detect(), events, check_dtype=False)
    run = json.loads(Path("out/run.json").read_bytes())
    assert run["models"]["spindle"]["threshold"] == kcdet.load_model("spindle").threshold
    assert "typically" in run["nights"][0]["quality"][0]["line"]


def test_halves_part_the_events_and_the_minutes(study):
    whole = detect(out="out", by=["half", "cycle"])
    halves = [detect(half=half) for half in (1, 2)]
    assert sorted([*halves[0]["onset"], *halves[1]["onset"]]) == sorted(whole["onset"])
    by_half, summary = pd.read_csv("out/summary_by_half.csv"), pd.read_csv("out/summary.csv")
    assert by_half.groupby("half")["count"].sum().tolist() == [len(half) for half in halves]
    assert by_half["minutes"].sum() == pytest.approx(summary["minutes"].sum())
    assert "cycle" in pd.read_csv("out/summary_by_cycle.csv")


def test_a_time_range_changes_no_event_in_it(study):
    options = {"stages": "all", "artefacts": "none"}
    whole, part = detect(**options), detect(**options, start=300, end=600, out="out")
    inside = (whole["onset"] + whole["duration"] / 2).between(300, 600)
    pd.testing.assert_frame_equal(part, whole[inside].reset_index(drop=True))
    minutes = pd.read_csv("out/summary.csv").groupby("event")["minutes"].sum()
    assert minutes.tolist() == pytest.approx([5, 5, 5])


def test_rejections_come_before_the_summary_and_are_counted(cli, study):
    before = len(detect())
    outcome = cli("detect", *NIGHT, "--out", "out", "--reject", "neighbours", "--min-gap", 20)
    results = load_results("out")
    removed = results.run["removed"]["neighbours"]
    assert 0 < removed == before - len(results.events)
    assert results.summary["count"].sum() == len(results.events)
    assert f"removed {removed} events" in outcome.err


def test_the_density_of_merged_events_is_per_minute_of_the_night(cli, study):
    signal = kcdet.load_dataset(NIGHT[0])[0].load().channels[0].read()
    np.savez("six.npz", fs=200, **dict.fromkeys(["C3", "C4", "F3", "F4", "P3", "P4"], signal))
    flags = ["--hypnogram", NIGHT[2], "--event", "slowwave", "--stages", "N2", "--out", "out"]
    cli("detect", "six.npz", *flags)
    count, minutes = load_results("out").summary.loc[0, ["count", "minutes"]]
    shown = cli("detect", "six.npz", *flags, "--channel", "all", "--merge-channels").out
    assert count > 0
    assert f"merged slowwave N2 {count:.0f} {minutes:.2f} {count / minutes:.2f}" in " ".join(
        shown.split()
    )


def test_classes_add_up_and_stale_files_go(study):
    waves = detect(model="slowwave-percentile", out="out", by="half", format=["bids", "mne"])
    assert pd.read_csv("out/classes.csv")["count"].sum() == len(waves)
    exported = read_marks("out/events/night01_events.tsv", event="slowwave")
    assert exported.onset == pytest.approx(waves["onset"].to_numpy())
    Path("out/notes.txt").write_text("mine")
    detect(event="slowwave", out="out")
    kept = {
        "events.csv",
        "summary.csv",
        "summary_pooled.csv",
        "hypnograms.csv",
        "excluded.csv",
        "run.json",
        "notes.txt",
    }
    assert {path.name for path in Path("out").iterdir()} == kept


@pytest.mark.parametrize(
    ("signal", "stage", "cause"),
    [
        (np.zeros(12_000), "N2", "no usable signal"),
        (np.random.default_rng(0).normal(0, 20, 12_000), "W", "has no N2"),
    ],
)
def test_nothing_to_search_gives_a_warning_and_complete_tables(study, signal, stage, cause):
    with pytest.warns(kcdet.KcdetWarning) as caught:
        events = kcdet.detect(signal, sfreq=100, hypnogram=[stage] * 4, out="out")
    assert any(cause in str(warning.message) for warning in caught)
    assert events.empty
    assert list(events) == list(detect(out="full"))
    summary = pd.read_csv("out/summary.csv")
    assert list(summary) == list(pd.read_csv("full/summary.csv"))
    assert (summary["minutes"] == 0).all()
    assert summary["density_per_min"].isna().all()
    with pytest.raises(kcdet.KcdetError, match="in memory"):
        load_results("out").nights[0].load()


def test_automatic_stages_are_stored_for_later_commands(study):
    events = kcdet.detect(NIGHT[0], hypnogram="auto", out="out", stages="all")
    results = load_results("out")
    assert results.run["nights"][0]["automatic_stages"]
    stored = results.nights[0].load().hypnogram
    assert stored.at(events["onset"] + events["duration"] / 2).tolist() == events["stage"].tolist()


def test_an_offset_is_not_applied_twice(study):
    detect(out="out", hypnogram_offset=10)
    assert load_results("out").nights[0].load().hypnogram.onset[0] == 10


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--half 3", "1 or 2"),
        ("--cycle 1", "no hypnogram"),
        ("--start 50 --end 10", "later"),
        ("--reject eyes", "muscle"),
        ("--format pdf", "bids"),
        ("--by week", "cycle"),
        ("--min-gap -1", "0 or more"),
    ],
)
def test_a_wrong_option_leaves_nothing(cli, study, flags, cause):
    outcome = cli("detect", NIGHT[0], "--out", "out", *flags.split())
    assert (outcome.status, cause in outcome.err, Path("out").exists()) == (2, True, False)


def test_results_never_replace_an_input(cli, study):
    Path(NIGHT[2]).rename("data/events.csv")
    outcome = cli("detect", NIGHT[0], "--hypnogram", "data/events.csv", "--out", "data")
    assert outcome.status == 2
    assert "is an input" in outcome.err


@pytest.mark.parametrize("jobs", ["1", "2"])
def test_the_command_writes_the_functions_tables_without_loading_pyarrow(study, jobs):
    code = "import atexit, sys; atexit.register(lambda: print(*sys.modules))\n"
    code += "from kcdet.__main__ import run; run()"
    arguments = ["detect", *NIGHT, "--channel", "all", "--jobs", jobs, "--out", "command"]
    done = subprocess.run([sys.executable, "-c", code, *arguments], capture_output=True, text=True)
    assert {"pandas", "pyarrow"} & set(done.stdout.split()) == {"pandas"}
    kcdet.detect(NIGHT[0], hypnogram=NIGHT[2], channel="all", out="function")
    tables = list(Path("function").glob("*.csv"))
    assert len(tables) > 3
    for table in tables:
        assert table.read_bytes() == Path("command", table.name).read_bytes()


def test_a_plain_run_imports_nothing_heavy(study):
    code = f"import kcdet, sys; kcdet.detect({NIGHT[0]!r}, out='out'); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    heavy = {"matplotlib", "sklearn", "mne", "joblib", "distributed", "openpyxl", "scipy.stats"}
    heavy |= {"kcdet.runtime.processes", "kcdet.training"}
    readers = ("recordings.text", "recordings.brainvision", "recordings.arrays", "scorings.xml")
    heavy |= {f"kcdet.io.{name}" for name in (*readers, "scorings.export", "datasets.folder")}
    assert "kcdet.results.writing" in loaded.split()
    assert heavy.isdisjoint(loaded.split())


def test_two_jobs_give_one_night_the_tables_of_one_job(tmp_path, monkeypatch, no_own_components):
    edf = kcdet.simulate(tmp_path, nights=1, hours=0.25, channel=["C3", "C4"]).with_name(
        "night01.edf"
    )
    options = {"channel": "all", "hypnogram": edf.with_name("night01_hypnogram.csv"), "by": "half"}
    kcdet.detect(edf, out=tmp_path / "one", **options)
    shared, own_run, worker_run = Event(), ThisProcess.run, WorkerProcess.run
    # This process would finish both channels before the worker has started.
    monkeypatch.setattr(ThisProcess, "run", lambda *given: shared.wait(120) and own_run(*given))
    monkeypatch.setattr(WorkerProcess, "run", lambda *given: shared.set() or worker_run(*given))
    kcdet.detect(edf, out=tmp_path / "two", jobs=2, **options)
    assert shared.is_set()
    for table in (tmp_path / "one").glob("*.csv"):
        assert (tmp_path / "two" / table.name).read_bytes() == table.read_bytes()
