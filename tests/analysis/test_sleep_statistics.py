import json
from math import isnan

import numpy as np
import pytest

from kcdet.analysis.cycles import night_halves, sleep_cycles
from kcdet.analysis.sleep_statistics import period_statistics, sleep_statistics, transitions
from kcdet.core.errors import KcdetError
from kcdet.core.hypnogram import Hypnogram
from kcdet.io.scorings.reading import read_hypnogram
from kcdet.io.tables.frames import read_own_table
from kcdet.jobs.sleepstats import sleepstats


def night(text, epoch_s=30):
    """``"W:10 N2:20"`` is ten minutes of wake, then twenty of N2."""
    bouts = [bout.split(":") for bout in text.split()]
    stages = [stage for stage, length in bouts for _ in range(int(length) * 60 // epoch_s)]
    return Hypnogram.from_epochs(stages, epoch_s=epoch_s)


def minutes(parts):
    return [(start / 60, end / 60) for part in parts for start, end in part]


@pytest.mark.parametrize("epoch_s", [20, 30])
def test_a_night_worked_out_by_hand(epoch_s):
    found = sleep_statistics(night("W:10 N1:5 W:2 N2:20 N3:15 unscored:3 R:10 W:15", epoch_s))
    expected = {
        "recording_min": 80,
        "tst_min": 50,
        "sleep_period_min": 55,
        "sleep_efficiency_pct": 62.5,
        "sleep_onset_latency_min": 10,
        "persistent_sleep_latency_min": 17,
        "n3_latency_min": 27,
        "rem_latency_min": 45,
        "waso_min": 17,
        "waso_in_period_min": 2,
        "unscored_min": 3,
        "n2_pct": 40,
        "awakenings": 2,
        "stage_shifts": 5,
        "cycles": 1,
    }
    assert {name: found[name] for name in expected} == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("W:5 N2:60 R:1 N2:60 R:10 N2:20 W:5", [(5, 66), (66, 136), (136, 156)]),
        ("N2:60 R:5 N2:14 R:5 N2:14", [(0, 84)]),
        ("N2:60 R:5 N2:30 R:4 N2:30 R:5", [(0, 65), (65, 134)]),
        ("R:10 N2:60 R:5", [(0, 75)]),
        ("N2:10", []),
        ("W:60", []),
    ],
)
def test_cycles_follow_the_rules(text, expected):
    assert minutes(sleep_cycles(night(text))) == expected


def test_halves_share_the_sleep_period():
    hypnogram = night("W:10 N3:30 N2:20 R:10 W:30")
    assert minutes(night_halves(hypnogram)) == [(10, 40), (40, 70)]
    halves = period_statistics(hypnogram).query("period == 'half'")
    assert halves["n3_pct"].tolist() == [100, 0]


def test_runs_have_the_transitions_of_their_epochs():
    runs = Hypnogram([0, 120], [120, 300], ["W", "N2"])
    assert transitions(runs).equals(transitions(night("W:2 N2:3")))
    assert transitions(runs).loc["W"].tolist() == [3, 0, 1, 0, 0]


def test_undefined_values_are_empty(cli, tmp_path):
    (path := tmp_path / "awake.txt").write_text("W\n" * 40)
    found = json.loads(cli("sleepstats", path, "--json", "--out", tmp_path / "out").out)
    assert found["tst_min"] == 0
    for name in ("sleep_onset_latency_min", "waso_min", "rem_latency_min", "n2_pct", "arousals"):
        assert found[name] is None
    assert isnan(sleep_statistics(night("W:5 N2:30"))["rem_latency_min"])


def test_marked_arousals_are_counted(tmp_path):
    rows = "onset,duration,description\n0,900,N2\n900,900,N3\n100,5,Arousal\n400,8,Arousal\n"
    (path := tmp_path / "night.csv").write_text(rows)
    assert sleepstats(path).loc[0, "arousals_per_h"] == 4


def test_a_cohort_goes_on_past_a_bad_file(cli, tmp_path):
    (tmp_path / "a.txt").write_text("W\nN2\nN2\n")
    (tmp_path / "b.txt").write_text("nothing of use\n")
    outcome = cli("sleepstats", tmp_path, "--out", tmp_path / "out")
    assert outcome.status == 3
    assert "b failed" in outcome.err
    assert read_own_table(tmp_path / "out" / "sleepstats.csv")["tst_min"].tolist() == [1]


def test_a_cohorts_table_keeps_the_subject_and_every_own_column(simulated_manifest, tmp_path):
    files = [simulated_manifest.with_name(f"night01{end}") for end in (".edf", "_hypnogram.csv")]
    manifest = tmp_path / "nights.csv"
    manifest.write_text(f"recording,hypnogram,subject,awakenings\n{files[0]},{files[1]},p7,many\n")
    row = sleepstats(manifest).iloc[0]
    assert row[["subject", "manifest_awakenings", "recording_min"]].tolist() == ["p7", "many", 15]


@pytest.mark.parametrize("stages", [["W", "N2"], [0, 2], np.array([0, 2])], ids=str)
def test_a_bare_list_of_stages_is_told_the_way(stages):
    with pytest.raises(KcdetError, match="from_epochs"):
        sleepstats(stages)


def test_a_manifest_gives_a_row_a_night(simulated_manifest):
    assert sleepstats(simulated_manifest)["recording_min"].tolist() == [15] * 3


def test_the_published_night(real_data):
    path = real_data / "formats" / "scorings" / "yasa_data_full_6hrs_100Hz_hypno_30s.txt"
    names = ["tst_min", "sleep_onset_latency_min", "waso_min", "rem_latency_min"]
    assert sleepstats(path).loc[0, names].tolist() == [338.5, 5.5, 16.0, 63.5]


def test_boas_agrees_with_yasa(real_data):
    import pandas as pd

    yasa = pytest.importorskip("yasa")
    names = {"recording_min": "TIB", "tst_min": "TST", "sleep_period_min": "SPT"}
    names |= {"sleep_efficiency_pct": "SE", "sleep_maintenance_pct": "SME", "wake_min": "WAKE"}
    names |= {"sleep_onset_latency_min": "SOL", "waso_in_period_min": "WASO"}
    names |= {"awakenings_per_h": "SFI"}
    for stage in ("N1", "N2", "N3", "REM"):
        names |= {f"{stage.lower()}_min": stage, f"{stage.lower()}_pct": f"%{stage}"}
    codes = {0: "W", 1: "N1", 2: "N2", 3: "N3", 4: "REM", 8: "UNS"}
    paths = sorted((real_data / "hypnograms-boas").glob("*.tsv"))
    assert len(paths) == 128
    for path in paths:
        stages = pd.read_csv(path, sep="\t")["stage_hum"].map(codes)
        theirs = yasa.Hypnogram(stages.tolist()).sleep_statistics()
        expected = {ours: theirs[name] for ours, name in names.items()}
        expected["rem_latency_min"] = theirs["Lat_REM"] - theirs["SOL"]
        found = sleep_statistics(read_hypnogram(path))
        assert {name: found[name] for name in expected} == pytest.approx(expected, abs=1e-3), path
