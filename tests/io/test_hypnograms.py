import datetime
import json

import mne
import numpy as np
import pandas as pd
import pybv
import pytest
import scipy.io
from eeglabio.raw import export_set

from kcdet.core.errors import KcdetError
from kcdet.io.datasets.dataset import load_dataset
from kcdet.io.scorings.reading import read_hypnogram
from kcdet.io.scorings.vocabulary import stage_of
from tests.io.making import LATE_EVENING, noise, recording, write, write_edf

STAGES = ["W", "W", "N1", "N2", "N2", "N3", "N3", "N2", "R", "R"]
RK = [0, 0, 1, 2, 2, 3, 4, 2, 5, 5]
AASM = [0, 0, 1, 2, 2, 3, 3, 2, 4, 4]
START = datetime.datetime(2020, 3, 4, 23, 58)


def rows(form, header="", values=STAGES):
    """One line an epoch: ``t`` is seconds, ``c`` the clock, ``n`` the epoch, ``s`` the stage."""
    lines = (
        form.format(
            t=30 * i,
            end=30 * i + 30,
            n=i + 1,
            sample=3000 * i,
            s=stage,
            c=START + datetime.timedelta(seconds=30 * i),
            e=datetime.datetime.min + datetime.timedelta(seconds=30 * i),
        )
        for i, stage in enumerate(values)
    )
    return header + "\n".join(lines) + "\n"


def stages(path, seconds=300, **reading):
    return read_hypnogram(path, recording=recording(seconds), **reading).epochs(30).tolist()


DOMINO = "Signal ID: SchlafProfil\\profil\nStart Time: 3/4/2020 11:58:00 PM\nRate: 30 s\n\n"
REMLOGIC = (
    "RemLogic Event Export\nPatient:\tX\n\nSleep Stage\tTime [hh:mm:ss]\tEvent\tDuration[s]\n"
)
FILES = {
    "list.txt": rows("{s}"),
    "one line.txt": ",".join(STAGES),
    "words.txt": rows("Sleep stage {s}", values=["W", "W", "1", "2", "2", "3", "4", "2", "R", "R"]),
    "letters and digits.txt": rows(
        "{s}", values=["W", "W", "1", "2", "2", "3", "4", "2", "R", "R"]
    ),
    "legend.txt": rows("{s}", "# 0: Wake, 1: N1, 2: N2, 3: N3, 4: REM\n", AASM),
    "legend first.txt": rows("{s}", "# W=0 N1=1 N2=2 N3=3 N4=4 REM=5\n", RK),
    "schlafaus.txt": rows("{s} 0", values=RK),
    "epochs.csv": rows("{n};{s}", "Epoche;Stadium\n"),
    "bare epochs.csv": rows("{n},{s}"),
    "intervals.csv": rows("{t},{end},{s}", "Start (s),Stop (s),Stage\n"),
    "bare intervals.txt": rows("{t}\t30\t{s}"),
    "samples.csv": rows("{sample},3000,{s}", "onset_samples,duration_samples,stage\n"),
    "bouts.csv": "duration,stage\n60,W\n30,N1\n60,N2\n60,N3\n30,N2\n60,R\n",
    "changes.csv": "onset,stage\n0,W\n60,N1\n90,N2\n150,N3\n210,N2\n240,R\n270,R\n",
    "clock.csv": rows("{c:%H:%M:%S},{s}", "time,stage\n"),
    "elapsed.csv": rows("{e:%H:%M:%S},{s}", "time,stage\n"),
    "twelve hours.csv": rows("{c:%m/%d/%Y %I:%M:%S %p},{s},30", "Start Time,Event,Duration\n"),
    "pandas series.csv": pd.Series(STAGES).to_csv(index=False),
    "double spaced.txt": rows("{s}\n"),
    "other name.csv": rows("{t},{s}", "onset,my scoring\n"),
    "domino.txt": rows("{c:%d.%m.%Y %H:%M:%S},000; {s}", DOMINO),
    "domino undated.txt": rows("{c:%H:%M:%S},000; {s}", DOMINO),
    "remlogic.txt": rows("{s}\t{c:%H.%M.%S}\tSLEEP-{s}\t30", REMLOGIC)
    + "R\t00.02.40\tMCAP-A1\t5\n",
    "luna.annot": rows("{s}\t.\t.\t{c:%H:%M:%S}\t+30\t.", "# W\n"),
    "luna epochs.annot": rows("{s}\t.\t.\te:{n}\t.\t."),
    "luna short.annot": rows("{s} 0+{e:%H:%M:%S} ..."),
    "profusion.xml": "<CMPStudyConfig><EpochLength>30</EpochLength><SleepStages>"
    + rows("<SleepStage>{s}</SleepStage>", values=RK)
    + "</SleepStages></CMPStudyConfig>",
}


@pytest.mark.parametrize("name", FILES)
def test_every_layout_gives_the_same_stages(tmp_path, name, warned):
    assert stages(write(tmp_path / name, FILES[name])) == STAGES
    assert not warned()


@pytest.mark.parametrize("name", ["a.txt", "a.csv", "a-annot.fif"])
@pytest.mark.parametrize("dated", [True, False])
def test_mne_annotations_in_each_of_their_formats(tmp_path, name, dated):
    origin = START.replace(tzinfo=datetime.UTC) if dated else None
    mne.Annotations(30 * np.arange(10), 30, STAGES, origin).save(tmp_path / name)
    assert stages(tmp_path / name) == STAGES


def test_a_workbook_with_times_of_day(tmp_path):
    times = [(START + datetime.timedelta(seconds=30 * i)).time() for i in range(10)]
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        pd.DataFrame(["Scored in March"]).to_excel(book, sheet_name="notes", index=False)
        pd.DataFrame({"Heure": times, "Stade": STAGES}).to_excel(book, startrow=2, index=False)
    assert stages(tmp_path / "a.xlsx") == STAGES


@pytest.mark.parametrize(
    ("stage", "names"),
    {
        "W": "wake|Wake|SLEEP-S0|Sleep stage W|Éveil|Wach|Vigilia|Stage - W",
        "N1": "n1|NREM1|S1|Stage 1|Stade 1|Stadium 1|Fase I|Sleep stage N1",
        "N2": "N2|Non-REM 2|SLEEP-S2|Etapa 2|Stage II",
        "N3": "N3|N4|SWS|Stage 4 sleep|Tiefschlaf|Sueño profundo|Sommeil lent profond",
        "R": "REM|Sleep stage R|SLEEP-REM|MOR|Sommeil paradoxal|REM-Schlaf",
        "unscored": "?|Sleep stage ?|Movement time|SLEEP-MT|Artefakt|Artifact|Bewegung",
        None: "Micro-éveil|Arousal|Lights off|MCAP-A1|S  1|2|spindle|NREM",
    }.items(),
)
def test_stage_names_in_four_languages(stage, names):
    for name in names.split("|"):
        assert stage_of(name) == stage, name


@pytest.mark.parametrize(
    ("codes", "flag"),
    [
        (AASM, "aasm"),
        (RK, "R&K"),
        (RK, "0=W,1=N1,2=N2,3=N3,4=N3,5=REM"),
        (AASM, "0=W 1=N1 2=N2 3=N3 4=R"),
        (AASM, "W=0, N1=1, N2=2, N3=3, REM=4"),
    ],
)
def test_codes_on_which_schemes_disagree_are_asked_about(tmp_path, codes, flag):
    np.savetxt(tmp_path / "a.txt", codes)
    np.save(tmp_path / "a.npy", codes)
    for path in (tmp_path / "a.txt", tmp_path / "a.npy"):
        with pytest.raises(KcdetError, match="stage_codes="):
            stages(path)
        assert stages(path, stage_codes=flag) == STAGES


def test_a_bids_sidecar_is_a_legend(tmp_path):
    levels = {"0": "Wake", "1": "N1", "2": "N2", "3": "N3", "4": "N4", "5": "REM"}
    write(tmp_path / "task-sleep_events.json", json.dumps({"stage": {"Levels": levels}}))
    events = rows("{t}\t30\t{s}", "onset\tduration\tstage\n", RK)
    assert stages(write(tmp_path / "sub-1/eeg/sub-1_task-sleep_events.tsv", events)) == STAGES


@pytest.mark.parametrize("text", ["W\nN2\nN5\nN2\n", "N5\nN5\nN2\nW\n"])
def test_an_unknown_stage_is_never_dropped(tmp_path, text):
    with pytest.raises(KcdetError, match="does not know: N5"):
        stages(write(tmp_path / "a.txt", text), 120)


def test_an_unknown_stage_among_events_is_pointed_out(tmp_path, warned):
    text = (
        rows("{t},30,{s}", "onset,duration,event\n", ["Czuwanie", *STAGES[1:]]) + "35,3,Arousal\n"
    )
    assert stages(write(tmp_path / "a.csv", text)) == ["unscored", *STAGES[1:]]
    assert warned("Czuwanie")
    assert not warned("Arousal")


def test_a_skipped_epoch_is_unscored_and_shifts_nothing(tmp_path):
    expected = STAGES * 3
    for form, header in (("{n},{s}", "epoch,stage\n"), ("{c:%H:%M:%S},000; {s}", DOMINO)):
        lines = rows(form, values=expected).splitlines()
        path = write(tmp_path / "a.txt", header + "\n".join(lines[:4] + lines[5:]))
        assert stages(path, 900) == [*expected[:4], "unscored", *expected[5:]]


@pytest.mark.parametrize("epoch_s", [30, 20, 5, 1])
def test_the_epoch_length_follows_from_the_recordings(tmp_path, epoch_s):
    path = write(tmp_path / "a.txt", rows("{s}", values=STAGES * 12))
    assert read_hypnogram(path, recording=recording(120 * epoch_s)).epoch_s == epoch_s


def test_a_small_shortfall_is_unscored_and_a_large_mismatch_gives_both_lengths(tmp_path, warned):
    path = write(tmp_path / "a.txt", rows("{s}", values=STAGES * 10))
    assert read_hypnogram(path, recording=recording(3090)).at([2999, 3001]).tolist() == [
        "R",
        "unscored",
    ]
    assert warned("last 90 s")
    for seconds in (1500, 6000):
        with pytest.raises(KcdetError, match=f"covers 3000 s.*lasts {seconds} s"):
            stages(path, seconds)
    late = stages(path, 6000, hypnogram_offset=60)
    assert late[:3] == ["unscored", "unscored", "W"]


def test_clocks_line_up_across_midnight_whatever_the_dates(tmp_path):
    annotations = [(30 * i, 30, f"Sleep stage {stage}") for i, stage in enumerate(STAGES)]
    path = write_edf(tmp_path / "a.edf", {}, annotations=annotations, start=datetime.time(0, 1))
    assert stages(path, 480) == ["unscored"] * 6 + STAGES
    elsewhere = write_edf(tmp_path / "b.edf", {}, annotations=annotations, start=datetime.time(9))
    with pytest.raises(KcdetError, match="belong together"):
        stages(elsewhere, 480)


def test_a_recordings_own_stages_are_used_and_that_is_said(tmp_path, messages):
    annotations = [(30 * i, 30, stage) for i, stage in enumerate(STAGES)] + [(40, 3, "Movement")]
    signals = {"C3": noise(300)}
    staged = write_edf(tmp_path / "a.edf", signals, annotations=annotations, start=LATE_EVENING)
    assert load_dataset(staged)[0].load().hypnogram.epochs().tolist() == STAGES
    assert "own annotations" in messages[0].text
    noted = write_edf(tmp_path / "b.edf", signals, annotations=[(5, None, "awake")])
    assert load_dataset(noted)[0].load().hypnogram is None


def test_stages_in_brainvision_markers_and_eeglab_events(tmp_path):
    volts = noise(300)[None] / 1e6
    markers = [
        {"onset": 3000 * i, "description": s, "type": "Comment"} for i, s in enumerate(STAGES)
    ]
    pybv.write_brainvision(
        data=volts, sfreq=100, ch_names=["C3"], fname_base="a", folder_out=tmp_path, events=markers
    )
    events = [STAGES, 30.0 * np.arange(10), np.full(10, 30.0)]
    export_set(str(tmp_path / "a.set"), volts, 100, ["C3"], annotations=events)
    for name in ("a.vhdr", "a.set"):
        assert load_dataset(tmp_path / name)[0].load().hypnogram.epochs().tolist() == STAGES
    assert stages(tmp_path / "a.vmrk") == STAGES


def test_a_recording_given_as_the_hypnogram_is_named(tmp_path):
    write_edf(tmp_path / "a.edf", {"C3": noise(30)})
    np.savetxt(tmp_path / "a.txt", noise(30))
    np.save(tmp_path / "a.npy", noise(30))
    pd.DataFrame({"time": np.arange(3000) / 100, "value": noise(30) + 500}).to_csv(
        tmp_path / "a.csv", index=False
    )
    for path in tmp_path.iterdir():
        with pytest.raises(KcdetError, match="is a recording, not a hypnogram"):
            stages(path)


def test_an_entity_bomb_is_refused(tmp_path):
    entities = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(12))
    bomb = f'<!DOCTYPE a [<!ENTITY e0 "W">{entities}]><PSGAnnotation>&e12;</PSGAnnotation>'
    with pytest.raises(KcdetError, match="entities"):
        stages(write(tmp_path / "a.xml", bomb))


@pytest.mark.parametrize(
    ("form", "name"), [("{c}", ""), ("{c:%H:%M:%S}", "Epoch Start"), ("{t}", "seconds")]
)
def test_times_under_any_name_place_stages_that_start_late(tmp_path, form, name):
    lines = rows(form + ",{s}").splitlines()[2:]
    path = write(tmp_path / "a.csv", "\n".join([f"{name},Stage", *lines]))
    assert stages(path) == ["unscored"] * 2 + STAGES[2:]


@pytest.mark.parametrize(
    "text", [rows("{n},{s}", "Epoch,Score\n", AASM), rows("{c},{s}", "time,stage\n", AASM)]
)
def test_codes_beside_epoch_numbers_or_dates(tmp_path, text):
    assert stages(write(tmp_path / "a.csv", text), stage_codes="aasm") == STAGES


@pytest.mark.parametrize(("header", "line"), [("", 4), ("stage\n", 5)])
def test_a_blank_line_that_may_be_an_epoch_is_pointed_out(tmp_path, warned, header, line):
    stages(write(tmp_path / "a.csv", rows("{s}", header, [*STAGES[:3], '""', *STAGES[4:]])))
    assert warned(f"line {line} holds no stage")


def test_a_stage_a_sample_is_not_taken_for_weeks_of_sleep(tmp_path):
    np.save(tmp_path / "a.npy", np.repeat(AASM, 3000))
    with pytest.raises(KcdetError, match="`epoch_length`"):
        read_hypnogram(tmp_path / "a.npy", stage_codes="aasm")


def test_stages_in_a_matlab_file_or_numpy_archive(tmp_path):
    scipy.io.savemat(tmp_path / "a.mat", {"scoring": {"stages": AASM, "epoch": 30}})
    np.savez(tmp_path / "a.npz", hypno=AASM)
    for name in ("a.mat", "a.npz"):
        assert stages(tmp_path / name, stage_codes="aasm") == STAGES
        with pytest.raises(KcdetError, match="is a hypnogram"):
            load_dataset(tmp_path / name)[0].load()


def test_times_that_lost_their_seconds_are_named_as_such(tmp_path):
    with pytest.raises(KcdetError, match="nor a time like 23:59:30"):
        stages(write(tmp_path / "a.csv", rows("{c:%d/%m/%Y %H:%M},{s}", "time,stage\n")))


def test_a_twelve_hour_clock_without_am_and_pm_does_not_jump_at_one(tmp_path):
    times = pd.date_range(START, periods=200, freq="30s").strftime("%I:%M:%S")
    pd.DataFrame({"time": times, "stage": STAGES * 20}).to_csv(tmp_path / "a.csv", index=False)
    assert read_hypnogram(tmp_path / "a.csv").end_s == 6000
    assert stages(tmp_path / "a.csv", 6000) == STAGES * 20


@pytest.mark.parametrize(("n2", "rem"), [("Light", "REM"), ("N2", "Stage 5"), ("N2", "5")])
def test_an_unknown_stage_among_changes_is_pointed_out(tmp_path, warned, n2, rem):
    text = f"onset,label\n0,Wake\n60,N1\n90,{n2}\n150,Deep\n210,{n2}\n240,{rem}\n270,Arousal\n"
    path = write(tmp_path / "a.csv", text)
    assert stages(path, stage_codes="Light=N2,Stage 5=R,5=R") == STAGES
    assert not warned()
    stages(path)
    assert warned(f"{rem if n2 == 'N2' else n2} is not a stage")


def test_notes_among_changes_are_not_taken_for_unknown_stages(tmp_path, warned):
    changes = "0,W\n0,Start\n60,N1\n90,N2\n120,Cough\n133,Talk\n150,N3\n180,Talk\n210,N2\n240,R\n"
    assert stages(write(tmp_path / "a.csv", "onset,label\n" + changes)) == STAGES
    assert not warned()


@pytest.mark.parametrize("epoch_s", [20, 30])
def test_numbered_epochs_with_a_length_keep_their_place_after_a_missing_row(tmp_path, epoch_s):
    text = rows(f"{{n}},{epoch_s},{{s}}", "epoch,duration,stage\n").replace(f"3,{epoch_s},N1\n", "")
    read = read_hypnogram(write(tmp_path / "a.csv", text))
    assert read.epochs(epoch_s).tolist() == ["W", "W", "unscored", *STAGES[3:]]


def test_a_name_can_say_that_a_column_counts_epochs(tmp_path):
    text = "stage,duration (epochs)\nW,2\nN1,1\nN2,2\nN3,2\nN2,1\nR,2\n"
    assert read_hypnogram(write(tmp_path / "a.csv", text)).epochs(30).tolist() == STAGES


def test_the_column_numbers_that_pandas_writes_are_no_stage(tmp_path, warned):
    path = tmp_path / "a.csv"
    pd.DataFrame(zip(range(0, 300, 30), STAGES, strict=True)).to_csv(path, index=False)
    assert stages(path) == STAGES
    # Above codes, only the length of the recording gives the 0 away.
    pd.Series(AASM).to_csv(path, index=False)
    stages(path, stage_codes="aasm")
    assert warned("header that pandas writes")
    assert stages(path, stage_codes="aasm", hypnogram_offset=-30) == STAGES
