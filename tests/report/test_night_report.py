import html
import re
import shutil
from pathlib import Path
from urllib.parse import unquote

import numpy as np
import pandas as pd
import pytest

import kcdet
from kcdet.jobs.report import write_report

RULES = ["slowwave", "spindle-rms"]


def text_of(path):
    return html.unescape(re.sub(r'src="data:[^"]*"', "", path.read_text(encoding="utf-8")))


def sections(path):
    return re.findall(r"<h2[^>]*>(.*?)</h2>", text_of(path))


@pytest.fixture
def night(simulated_manifest):
    return kcdet.load_dataset(simulated_manifest)[0]


def test_one_nights_page(night, tmp_path, cli):
    options = {"hypnogram": night.hypnogram, "threshold": 0.45, "start": 60, "reject": "neighbours"}
    events = kcdet.detect(night.recording, out=tmp_path, **options)
    assert str(tmp_path / "report.html") in cli("report", tmp_path).out
    text = text_of(tmp_path / "report.html")
    assert {"The night", "Waveforms", "Measures", "Signal quality"} < set(
        sections(tmp_path / "report.html")
    )
    assert "<dt>Spindles in N2+N3 on " in text
    assert f"<dd>{sum(events['event'] == 'spindle')} · " in text
    for stated in (
        "probability of at least 0.45",
        "trough below −40 µV",
        "from 60 s",
        "within 0.5 s",
    ):
        assert stated in text
    assert "src=" not in text
    assert str(night.recording.parent) not in text


def test_a_cohorts_index_leads_to_each_night_and_names_those_that_failed(night, tmp_path):
    shutil.copy(night.recording, tmp_path / "first #1.edf")
    shutil.copy(night.recording, tmp_path / "second.edf")
    (tmp_path / "broken.edf").write_bytes(b"0" * 300)
    rows = {"recording": ["first #1.edf", "second.edf", "broken.edf"], "group": "<script>"}
    pd.DataFrame(rows).to_csv(tmp_path / "manifest.csv", index=False)
    with pytest.warns(kcdet.KcdetWarning, match="failed"):
        kcdet.detect(tmp_path / "manifest.csv", model="slowwave", out=tmp_path / "out")
    index = write_report(tmp_path / "out")
    source = index.read_text(encoding="utf-8")
    assert "<script>" not in source
    assert "&lt;script&gt;" in source
    assert "<td>broken</td>" in source
    pages = [index.parent / unquote(link) for link in re.findall(r'href="([^#][^"]*)"', source)]
    assert [page.stem for page in pages] == ["first #1", "second"]
    for page in pages:
        assert 'href="../report.html"' in text_of(page)
        assert "There was no hypnogram" in text_of(page)
        assert "broken" not in text_of(page)


def test_a_recording_that_has_gone_gives_the_page_without_its_signal(night, tmp_path):
    copy = shutil.copy(night.recording, tmp_path / "gone.edf")
    kcdet.detect(copy, hypnogram=night.hypnogram, model=RULES, out=tmp_path / "out")
    copy.unlink()
    with pytest.warns(kcdet.KcdetWarning, match="no longer there"):
        page = write_report(tmp_path / "out")
    assert "no longer there" in text_of(page)
    assert "Waveforms" not in sections(page)
    assert {"The night", "Measures", "Methods"} < set(sections(page))


def test_an_array_with_no_events(tmp_path):
    noise = np.random.default_rng(0).normal(0, 5, 6000)
    kcdet.detect(noise, sfreq=100, model="slowwave", out=tmp_path)
    with pytest.warns(kcdet.KcdetWarning, match="in memory"):
        text = text_of(write_report(tmp_path))
    assert "No events were found" in text
    assert not re.search(r"\bnan\b", text)


@pytest.mark.filterwarnings("ignore::kcdet.KcdetWarning")
def test_a_night_with_nothing_to_search(night, tmp_path):
    kcdet.detect(night.recording, hypnogram=["W"] * 30, model=RULES, out=tmp_path)
    text = text_of(write_report(tmp_path))
    assert "has no N2 or N3 to search" in text
    assert not re.search(r"\bnan\b", text)


def test_enough_channels_give_a_scalp_map(tmp_path):
    channels = ["F3", "F4", "C3", "C4", "O1"]
    manifest = kcdet.simulate(tmp_path / "data", nights=1, hours=0.2, channel=channels)
    recording = kcdet.load_dataset(manifest)[0].recording
    for count in (4, 5):
        kcdet.detect(recording, model="spindle-rms", channel=channels[:count], out=tmp_path / "out")
        assert ("Over the scalp" in sections(write_report(tmp_path / "out"))) == (count == 5)


def test_coupling_joins_the_page_once_it_has_been_run(night, tmp_path, cli):
    kcdet.detect(night.recording, hypnogram=night.hypnogram, model=RULES, out=tmp_path, report=True)
    assert "Coupling" not in sections(tmp_path / "report.html")
    assert cli("couple", tmp_path).status == 0
    assert "Coupling" in sections(write_report(tmp_path))
    assert "Tort, A. B. L." in text_of(tmp_path / "report.html")


def test_a_folder_without_results_is_refused(tmp_path, cli):
    outcome = cli("report", tmp_path)
    assert outcome.status == 2
    assert "not a results folder" in outcome.err
    assert not list(tmp_path.iterdir())


def test_merged_channels_give_the_density_of_the_night(tmp_path):
    manifest = kcdet.simulate(tmp_path / "nights", nights=2, hours=0.25)
    options = {"model": "slowwave", "channel": ["C3", "C4", "F3"], "merge_channels": True}
    events = kcdet.detect(manifest, out=tmp_path, artefacts="none", **options)
    counts = events["recording"].value_counts(sort=False)
    minutes = [
        each.load().hypnogram.spans(["N2", "N3"]).total_s / 60
        for each in kcdet.load_dataset(manifest)
    ]
    density = counts / minutes
    assert f"<dd>{density.median():.1f}/min</dd>" in text_of(write_report(tmp_path))
    page = text_of(tmp_path / "reports" / "night01.html")
    assert f"<dd>{counts['night01']} · {density['night01']:.1f}/min</dd>" in page


def test_the_overview_leaves_out_excluded_time_without_the_signal(night, tmp_path):
    recording = shutil.copy(night.recording, tmp_path)
    (tmp_path / "bad.csv").write_text("onset,duration\n200,60\n")
    options = {"hypnogram": night.hypnogram, "exclude": tmp_path / "bad.csv"}
    kcdet.detect(recording, model="spindle-rms", out=tmp_path / "out", **options)
    Path(recording).unlink()
    with pytest.warns(kcdet.KcdetWarning, match="no spectro"), kcdet.collect_figures() as figures:
        write_report(tmp_path / "out")
    bars = figures.data("overview").query("element == 'bars' and series == 'Spindles'")
    summary = pd.read_csv(tmp_path / "out" / "summary.csv")
    assert bars["Density (events/min)"].tolist() == pytest.approx(
        summary["density_per_min"].tolist(), rel=1e-3
    )
