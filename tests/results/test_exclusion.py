"""Stated exclusions: where they come from, and all that must obey them."""

import shutil
from dataclasses import replace
from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pybv
import pytest

import kcdet
from kcdet.core.exclusions import Exclusion
from kcdet.core.names import ALL_STAGES
from kcdet.core.recording import Channel
from kcdet.core.spans import Spans
from kcdet.dsp.trace import Trace
from kcdet.evaluation.comparison import compare
from kcdet.results.reading import load_results
from kcdet.training.examples import examples_of

NIGHT, STAGES = "data/night01.edf", "data/night01_hypnogram.csv"
NAMES = ["C3", "C4", "M2"]


def written(name, text):
    Path(name).write_text(text, encoding="utf-8")
    return name


def left_out(source, **options):
    night = kcdet.load_dataset(source, **options)[0].load()
    return {channel.name: list(~Trace.of(night, channel).valid)[1:-1] for channel in night.channels}


@pytest.fixture
def raw(simulated_nights, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = [night.channels[0].read()[: 300 * 200] for night in simulated_nights[:3]]
    return mne.io.RawArray(1e-6 * np.array(rows), mne.create_info(NAMES, 200, "eeg"), verbose=0)


def test_every_format_obeys_its_annotations(raw):
    raw.set_annotations(mne.Annotations(100, 120, "BAD_artefact"))
    raw.save("n_raw.fif", verbose=0)
    raw.export("n.edf", verbose=0)
    pybv.write_brainvision(
        data=raw.get_data(), sfreq=200, ch_names=NAMES, fname_base="n", folder_out="."
    )
    with Path("n.vmrk").open("a") as markers:
        markers.write("Mk9=Bad Interval,UserDefined,20001,24000,0\n")
    options = {"channel": "C3", "model": "slowwave-percentile"}
    expected = kcdet.detect(raw, **options)["onset"]
    assert len(expected) > 5
    assert not expected.between(100, 220).any()
    for source in ("n_raw.fif", "n.edf", "n.vhdr", mne.io.read_raw("n.vhdr", verbose=0)):
        np.testing.assert_allclose(kcdet.detect(source, **options)["onset"], expected, atol=0.011)


def test_a_span_on_one_channel_reaches_only_what_is_made_from_it(raw):
    spans = written("x.csv", "onset,duration,channel\n10,5,\n50,5,EEG C3\n90,5,A2\n")
    everywhere, own, mastoid = (10, 15), (50, 55), (90, 95)
    assert left_out(raw, exclude=spans, channel=["C3", "C4", "C4-M2"]) == {
        "C3": [everywhere, own],
        "C4": [everywhere],
        "C4-M2": [everywhere, mastoid],
    }
    [referenced] = left_out(raw, exclude=spans, channel="C4", reference="M2").values()
    assert referenced == [everywhere, mastoid]
    raw.set_annotations(mne.Annotations(50, 5, "bad", ch_names=[["C3", "M2"]]))
    assert left_out(raw, channel=["C3", "C4"]) == {"C3": [own], "C4": []}


def test_a_scorings_artefacts_move_with_it_and_its_arousals_go_on_request(raw):
    rows = ["0,290,N2", "20,4,Artéfact", "40,4,SpO2 artifact", "60,4,artifact free", "80,6,Arousal"]
    scoring = written("s.csv", "\n".join(["onset,duration,event", *rows]))
    options = {"channel": "C3", "hypnogram": scoring, "hypnogram_offset": 10}
    assert left_out(raw, **options) == {"C3": [(30, 34)]}
    assert left_out(raw, **options, exclude="arousals") == {"C3": [(30, 34), (90, 96)]}
    assert left_out(raw, channel="C3", exclude=scoring) == {"C3": [(20, 24)]}
    with pytest.warns(kcdet.KcdetWarning, match="no scored arousals"):
        left_out(raw, channel="C3", exclude="arousals")
    events = written("e.csv", "onset,duration,event\n80,6,Arousal\n100,20,Apnea")
    with pytest.warns(kcdet.KcdetWarning, match="not only its arousals: also Apnea"):
        left_out(raw, channel="C3", exclude=[events, "arousals"])


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("onset,duration,channel\n10,5,Fz\n", "'Fz', which is not among its channels"),
        ("onset,duration\n10000,5000\n", "outside the 300 s"),
        ("onset,duration\n10,0\n", "duration"),
        ("onset\n10\n", "duration"),
    ],
)
def test_spans_that_cannot_be_right_are_refused(raw, text, problem):
    with pytest.raises(kcdet.KcdetError, match=problem):
        left_out(raw, channel="C3", exclude=written("x.csv", text))


def test_a_span_finds_its_night_however_its_accent_is_stored(simulated_nights, tmp_path):
    name = "Jose\N{COMBINING ACUTE ACCENT}"
    (spans := tmp_path / "spans.csv").write_text("recording,onset,duration\nJosé,100,50\n", "utf-8")
    night = kcdet.load_dataset(replace(simulated_nights[0], name=name), exclude=spans)[0].load()
    assert [each.spans for each in night.excluded] == [Spans(100, 150)]


def test_a_reason_that_is_also_a_stage_still_excludes(raw):
    spans = written("x.csv", "onset,duration,reason\n10,5,movement\n40,30,wake\n")
    assert left_out(raw, channel="C3", exclude=spans) == {"C3": [(10, 15), (40, 70)]}


def test_what_excluded_time_holds_changes_nothing(simulated_nights):
    night, spans = simulated_nights[1], Spans([100, 400], [300, 403.5])
    samples = night.channels[0].read().copy()
    samples[spans.mask(len(samples), 200)] *= 40
    night = replace(night, excluded=(Exclusion(spans, "listed"),))
    spoiled = replace(night, channels=(Channel.from_array("C3", samples, 200),))
    pd.testing.assert_frame_equal(kcdet.detect(spoiled), kcdet.detect(night))


def test_a_manifests_spans_leave_the_minutes_and_outlive_their_file(study):
    written("data/own.csv", "onset,duration,reason\n300,120,flat\n")
    shared = written("all.csv", "recording,onset,duration\nnight01,400,80\n")
    study.assign(exclude=["own.csv", "", ""]).to_csv("data/manifest.csv", index=False)
    options = {"model": "slowwave", "stages": "all", "artefacts": "none", "out": "out"}
    events = kcdet.detect("data", exclude=shared, **options)
    assert not events.query("recording == 'night01'")["peak"].between(300, 480).any()
    assert pd.read_csv("out/excluded.csv").to_numpy().tolist() == [
        ["night01", "C3", 300, 120, "flat"],
        ["night01", "C3", 420, 60, "listed"],
    ]
    minutes = pd.read_csv("out/summary.csv").groupby("recording")["minutes"].sum()
    assert minutes["night01"] == pytest.approx(minutes["night02"] - 3)

    Path("data/own.csv").unlink()
    assert Trace.of(load_results("out").nights[0].load()).valid.total_s == 60 * minutes["night01"]


def test_an_edited_file_of_spans_is_not_resumed_and_never_overwritten(study):
    options = {"model": "slowwave", "out": "out"}
    kcdet.detect(
        "data", exclude=written("x.csv", "recording,onset,duration\nnight01,9,5\n"), **options
    )
    kcdet.detect(
        "data", exclude=written("x.csv", "recording,onset,duration\nnight01,9,50\n"), **options
    )
    assert pd.read_csv("out/excluded.csv").query("reason == 'listed'")["duration"].tolist() == [50]
    with pytest.raises(kcdet.KcdetError, match="is an input"):
        kcdet.detect("data", exclude="out/excluded.csv", **options)
    first = pd.read_csv("out/events.csv")
    again = kcdet.detect("data", model="slowwave", exclude=shutil.copy("out/excluded.csv", "."))
    np.testing.assert_allclose(again["onset"], first["onset"], atol=0.011)


def test_a_score_keeps_marks_in_masked_time_but_not_its_minutes(simulated_nights):
    night = simulated_nights[0]
    samples = night.channels[0].read().copy()
    samples[: 600 * 200] = np.nan

    def scored(night):
        model = kcdet.load_model("spindle").fitted_model()
        [examples] = examples_of(night, model.recipe, ALL_STAGES)
        return compare([examples.outcome(model)], 0.2)[0].tally()

    whole = scored(night)
    with pytest.warns(kcdet.KcdetWarning, match="count as misses"):
        masked = scored(replace(night, channels=(Channel.from_array("C3", samples, 200),)))
    stated = scored(replace(night, excluded=(Exclusion(Spans(0, 600), "listed"),)))
    assert masked["minutes"] == stated["minutes"] == pytest.approx(whole["minutes"] - 10)
    assert masked["n_reference"] == whole["n_reference"] > stated["n_reference"]


def test_the_console_and_the_report_say_how_much_went_and_why(cli, study):
    spans = written("x.csv", "onset,duration,reason\n0,300,<door>\n")
    flags = ["--model", "slowwave", "--stages", "all", "--artefacts", "none", "--report"]
    outcome = cli(
        "detect", NIGHT, "--hypnogram", STAGES, "--exclude", spans, *flags, "--out", "out"
    )
    said = " ".join((outcome.out + outcome.err).split())
    assert "channel C3 loses 5.0 min of the 15.0 min" in said
    assert "Excluded 5.0 min of the 15.0 min to analyse (33.3 %): <door> 5.0 min." in said
    assert "&lt;door&gt; (min)" in Path("out/report.html").read_text(encoding="utf-8")


def test_artefacts_among_stages_that_count_epochs_lie_in_those_epochs(raw):
    scoring = written("s.csv", "from,to,stage\n1,4,W\n5,6,Artefact\n7,10,N2\n")
    options = {"hypnogram": scoring, "columns": "onset=from:epochs,end=to:epochs"}
    assert left_out(raw, channel="C3", **options) == {"C3": [(120, 180)]}


def test_a_span_that_is_given_by_its_centre_lies_around_it(raw):
    spans = written("x.csv", "centre,duration\n100,4\n200,6\n")
    assert left_out(raw, channel="C3", exclude=spans) == {"C3": [(98, 102), (197, 203)]}


@pytest.mark.parametrize(
    ("label", "reason"),
    [
        ("Non-respiratory arousal", "arousal"),
        ("Arousal without desaturation", "arousal"),
        ("Micro-éveil", "arousal"),
        ("Artefact (no signal)", "annotated"),
        ("Hypopnea without arousal", None),
        ("No artefact or arousal", None),
        ("artefaktfrei", None),
    ],
)
def test_a_negation_counts_only_for_its_own_word(raw, label, reason):
    scoring = written("s.csv", f"onset,duration,event\n0,300,N2\n20,4,{label}\n80,6,Arousal\n")
    options = {"channel": "C3", "hypnogram": scoring, "exclude": "arousals"}
    excluded = kcdet.load_dataset(raw, **options)[0].load().excluded
    assert next((each.reason for each in excluded if each.spans.contains(22)), None) == reason
    assert kcdet.sleepstats(scoring)["arousals"].item() == 1 + (reason == "arousal")
