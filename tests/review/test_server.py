import base64
import threading
from contextlib import suppress
from pathlib import Path

import edfio
import httpx
import numpy as np
import pytest

import kcdet
from experiments.review_driver import running
from kcdet.core.hypnogram import Hypnogram
from kcdet.results.reading import load_results


def values(row):
    return np.frombuffer(base64.b64decode(row["values"]), "<f4")


def test_only_the_printed_url_is_let_in(nights, sit):
    client = sit(nights).client
    for path in ("/?token=secret", "/secret/main.js", "/secret/api/study"):
        assert client.get(path).status_code == 200
        assert client.get(path.replace("secret", "wrong")).status_code == 403
        assert client.get(path, headers={"Host": "lab.example:8123"}).status_code == 403
        assert client.get(path, headers={"Origin": "http://lab.example"}).status_code == 403
    for path in ("/", "/main.js", "/api/study", "/?token=é"):
        assert client.get(path).status_code == 403
    for path in ("/secret/server.py", "/secret/..%2Fserver.py", "/secret/docs"):
        assert client.get(path).status_code == 404


def test_a_night_is_named_and_never_a_path(nights, sit):
    app = sit(nights / "night01.edf")
    assert "no night named" in app.get("night", night=str(nights / "night02.edf"))["error"]


def test_a_page_holds_the_signal_in_microvolts_and_in_time(nights, sit):
    wave = 40 * np.sin(2 * np.pi * 6 * np.arange(120 * 256) / 256)
    edfio.Edf([edfio.EdfSignal(wave + 500, 256, label="C3", physical_dimension="uV")]).write(
        "a.edf"
    )
    app = sit(nights.parent / "a.edf", event="spindle")
    shown, sigma, *bands = app.get("page", start=30.25, seconds=10, show="C3", filtered=1, bands=1)
    times = shown["start"] + np.arange(10 * 256 + 1) / shown["rate"]
    assert values(shown) == pytest.approx(40 * np.sin(2 * np.pi * 6 * times), abs=0.5)
    assert np.abs(values(sigma)).max() < 1
    assert max(bands, key=lambda band: values(band).std())["name"].startswith("theta")


def test_the_spectrogram_shows_excluded_time_too(nights, sit):
    plain = sit(nights / "night01.edf", out=nights / "plain").get("spectrogram")
    (nights / "bad.csv").write_text("onset,duration\n100,200\n")
    app = sit(nights / "night01.edf", out=nights / "other", exclude=nights / "bad.csv")
    assert app.get("spectrogram")["levels"] == plain["levels"]


def test_a_gap_stays_a_gap(real_data, sit, tmp_path):
    app = sit(real_data / "formats/recordings/made_up_gap.edf", out=tmp_path / "labels")
    (row,) = app.get("page", start=0, seconds=30, show=app.place["channel"])
    missing = np.flatnonzero(np.isnan(values(row))) / row["rate"]
    assert (missing[0], missing[-1]) == pytest.approx((10, 20), abs=0.02)


def test_the_queue_skips_what_is_skipped_or_done(nights, sit):
    app = sit(nights, event="spindle")
    first = app.post("queue", skipped=[]).json()
    second = app.post("queue", skipped=[first["next"]["candidate"]]).json()
    assert second["left"] == first["left"]
    assert second["next"] != first["next"]
    app.add("done", 0, 900)
    assert app.post("queue", skipped=[]).json() == {"left": 0, "next": None}


def test_killing_the_server_amid_edits_loses_none_that_it_confirmed(nights, sit):
    confirmed = []
    with running(nights, folder=nights.parent) as server, httpx.Client(trust_env=False) as client:
        url = server.url.replace("?token=", "") + "/api/edit"
        task = {"scorer": "scorer", "event": "kcomplex", "channel": "C3"}
        with suppress(httpx.TransportError):
            for n in range(800):
                mark = {"id": str(n), "kind": "mark", "onset": n, "end": n + 0.5, **task}
                edit = {"revision": n, "add": [mark]}
                place = {"night": "night01", **task}
                client.post(url, params=place, json=edit, timeout=60).raise_for_status()
                confirmed.append(n)
                if n == 10:
                    threading.Timer(0.1, server.process.kill).start()
    assert 10 < len(confirmed) < 800
    on_disk = kcdet.load_dataset("nights-labels")[0].load().marks[0].onset
    reopened = [each["onset"] for each in sit(nights).get("labels")["labels"]]
    assert list(on_disk[: len(confirmed)]) == reopened[: len(confirmed)] == confirmed


def test_a_clinical_file_opens_on_each_scoring_site_once(real_data, sit, tmp_path):
    app = sit(real_data / "formats/recordings/nox_a1_psg.edf", out=tmp_path / "labels")
    assert app.get("night")["usual"][:6] == ["C3-M2", "F4-M1", "C4-M1", "O2-M1", "E1-M2", "E2-M1"]


def test_the_aid_shows_where_a_wave_spans_75_microvolts(nights, sit):
    time = np.arange(60 * 100) / 100
    # Half a second of a 0.5 Hz sine spans at most 1.41 times its amplitude, and two seconds twice.
    wave = np.where(time < 30, 45, 20) * np.sin(np.pi * time)
    edfio.Edf([edfio.EdfSignal(wave, 100, label="C3", physical_dimension="uV")]).write("a.edf")
    app = sit(nights.parent / "a.edf")
    large, small = (app.get("page", start=s, seconds=10, show="C3", aid=1)[1] for s in (10, 40))
    assert set(values(large)[100:-100]) == {1, 2}
    assert set(values(small)) == {0}


def test_each_channel_has_its_own_filters_and_slow_signals_their_own_scale(nights, sit):
    time = np.arange(120 * 200) / 200
    slow, mains = 40 * np.sin(2 * np.pi * 5 * time), 30 * np.sin(2 * np.pi * 50 * time)
    saturation = np.r_[np.full(100, 96.0), np.full(10, 88.0), np.zeros(10)]
    edfio.Edf(
        [
            edfio.EdfSignal(slow + mains, 200, label="C3", physical_dimension="uV"),
            edfio.EdfSignal(slow + mains, 200, label="C4", physical_dimension="uV"),
            edfio.EdfSignal(slow / 20, 200, label="ECG", physical_dimension="mV"),
            edfio.EdfSignal(saturation, 1, label="SpO2", physical_dimension="%"),
        ]
    ).write("a.edf")
    app, filters = sit(nights.parent / "a.edf"), '{"C3": [0, 0, 50], "C4": [10, 0, 0]}'
    shown = ["SpO2", "C4", "C3", "ECG"]
    spo2, c4, c3, ecg = app.get("page", start=95, seconds=10, show=shown, filters=filters)
    assert values(c3)[:-1] == pytest.approx(slow[:2000], abs=0.5)
    assert values(c4)[:-1] == pytest.approx(mains[:2000], abs=0.5)
    assert values(spo2) == pytest.approx([96] * 5 + [88] * 6, abs=0.01)
    assert (spo2["range"], spo2["unit"]) == ([80, 100], "%")
    assert ecg["range"] == pytest.approx([-2400, 2400], rel=0.02)
    assert (
        "notch" in app.get("page", start=0, seconds=5, show="C3", filters='{"C3": [-1]}')["error"]
    )


def test_automatic_stages_are_made_once_and_kept(nights, sit, monkeypatch):
    stages = Hypnogram.from_epochs(["W"] * 10 + ["N2"] * 20)
    monkeypatch.setattr("kcdet.staging.automatic.automatic_hypnogram", lambda night: stages)
    sit(nights / "night01.edf", hypnogram="auto").add("done", 300, 330)
    monkeypatch.delattr("kcdet.staging.automatic.automatic_hypnogram")
    assert sit(Path("night01-labels")).get("stages")["stage"] == list(stages.stage)
    assert kcdet.load_dataset("night01-labels")[0].load().hypnogram.minutes()["N2"] == 10


def test_results_open_as_read_and_corrected_ones_lead_back_to_them(nights, sit, cli, monkeypatch):
    monkeypatch.setattr("kcdet.jobs.report.write_report", str)
    Path("bad.csv").write_text("recording,onset,duration\nnight01,400,20\n")
    kcdet.detect(nights, event="spindle", exclude="bad.csv", start=300, out="results")
    assert "Give --invert to that command" in cli("review", "results", "--invert").err
    assert "no kcomplex results" in cli("review", "results", "--event", "kcomplex").err
    assert "results only on C3" in cli("review", "results", "--channel", "Pz").err
    app = sit(Path("results"))
    assert {"onset": 400, "end": 420, "reason": "listed"} in app.get("excluded")
    assert app.get("candidates")["time"][0]["onset"] >= 300
    assert "no labels by scorer" in app.job("results")["message"]
    app.place["night"] = "night02"
    n_events = app.post("queue", skipped=[]).json()["left"]
    app.judge("rejected")
    assert app.job("results")["count"] == len(load_results("results").events) - 1
    again = sit(Path("results-corrected"))
    again.place["night"] = "night02"
    assert again.post("queue", skipped=[]).json()["left"] == n_events - 1
    again.add("done", 300, 390)
    assert again.get("progress") == {"night01": 0, "night02": 1.5, "night03": 0}


@pytest.mark.parametrize("event", ["slowwave", "spindle"])
def test_corrected_stages_are_searched_as_on_opening_the_night_again(nights, sit, event):
    Path("awake.txt").write_text("W\n" * 30)
    app = sit(nights / "night01.edf", hypnogram="awake.txt", event=event)
    assert not app.get("candidates")["onset"]
    app.add("stage", 300, 900, stage="N2").raise_for_status()
    found = app.get("candidates")
    assert found["onset"]
    assert found == sit(Path("night01-labels")).get("candidates")
