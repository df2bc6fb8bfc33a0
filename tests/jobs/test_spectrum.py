import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import kcdet
from kcdet import KcdetError, KcdetWarning

BANDS = ["delta", "theta", "alpha", "sigma", "beta"]


def sines(sfreq=100, seconds=120, **hz_and_uv):
    time = np.arange(round(sfreq * seconds)) / sfreq
    hiss = np.random.default_rng(0).normal(0, 0.05, len(time))
    return hiss + sum(uv * np.sin(2 * np.pi * hz * time) for hz, uv in hz_and_uv.values())


def shaped(density, seconds=1200, sfreq=100):
    """Noise with exactly that power density (µV²/Hz), as a function of frequency."""
    hertz = np.fft.rfftfreq(seconds * sfreq, 1 / sfreq).clip(min=0.5)
    phase = np.exp(2j * np.pi * np.random.default_rng(0).random(len(hertz)))
    return np.fft.irfft(np.sqrt(density(hertz) / (2 * seconds)) * phase, norm="forward")


def bump(hertz, centre):
    return 3 * np.exp(-(((hertz - centre) / 0.4) ** 2) / 2)


@pytest.mark.parametrize("sfreq", [100, 173.61, 512])
def test_a_sine_gives_half_its_squared_amplitude_to_its_band(sfreq):
    parts = dict(zip(BANDS, [(1.3, 50), (6.1, 20), (10, 15), (13.6, 10), (21.4, 4)], strict=True))
    table = kcdet.spectrum(300 + sines(sfreq, **parts), sfreq=sfreq).set_index("band")
    expected = np.array([uv**2 / 2 for _, uv in parts.values()])
    assert table["power_uv2"][BANDS].tolist() == pytest.approx(expected, rel=0.005)
    assert table["relative_power"].tolist() == pytest.approx(expected / expected.sum(), rel=0.005)


def test_own_bands_may_overlap_and_reach_above_the_detectors_rate():
    signal = sines(256, a=(2, 40), b=(70, 20))
    table = kcdet.spectrum(signal, sfreq=256, band=["low=0.5-4", "all=0.5 - 90 Hz,high=60-90"])
    assert table["relative_power"].tolist() == pytest.approx([0.8, 1, 0.2], rel=0.005)


def test_bands_and_slope_end_where_the_recording_does(tmp_path):
    bands = {"beta": (16, 30), "gamma": (30, 40)}
    with pytest.warns(KcdetWarning, match="end at 25 Hz"):
        table = kcdet.spectrum(
            sines(50, a=(20, 20)), sfreq=50, band=bands, slope_range=(30, 45), out=tmp_path
        )
    assert pd.read_csv(tmp_path / "spectrum_fit.csv")["aperiodic_slope"].isna().all()
    assert table["high_hz"].tolist() == [25, 40]
    assert table["power_uv2"].tolist() == pytest.approx([200, np.nan], rel=0.005, nan_ok=True)


@pytest.mark.parametrize(
    "options",
    [
        {"band": "11-16"},
        {"band": "sigma=16-11"},
        {"band": "sigma=0,5-4"},
        {"band": ["a=1-2", "a=2-3"]},
        {"band": {"sigma": 12}},
        {"slope_range": (8, 16)},
        {"slope_range": (0, 30)},
        {"start": 100, "end": 50},
        {"start": -1},
    ],
    ids=str,
)
def test_a_bad_range_is_refused(options):
    with pytest.raises(KcdetError, match=r"Give|twice|must|Start|Too little"):
        kcdet.spectrum(sines(a=(10, 20)), sfreq=100, **options)


def test_each_stage_has_its_own_power_without_excluded_time(tmp_path):
    signal = np.repeat([20, 40, 40, 40], 6000) * sines(seconds=240, a=(2, 1))
    signal[13_000:14_000] *= 5
    (tmp_path / "bad.csv").write_text("onset,duration\n120,60\n")
    stages, exclude = ["N2"] * 2 + ["N3"] * 6, tmp_path / "bad.csv"
    table = kcdet.spectrum(signal, sfreq=100, hypnogram=stages, exclude=exclude, out=tmp_path)
    delta = table.query("band == 'delta'").set_index("stage")
    assert delta["power_uv2"][["N2", "N3"]].tolist() == pytest.approx([200, 800], rel=0.005)
    assert delta["minutes"].to_dict() == {"W": 0, "N1": 0, "N2": 1, "N3": 2, "R": 0}
    both = pd.read_csv(tmp_path / "bandpower_pooled.csv").iloc[0]
    assert (both["stage"], both["power_uv2"]) == ("N2+N3", pytest.approx(600, rel=0.005))


@pytest.mark.parametrize(
    ("peaks", "expected"),
    [([10.9, 13.6], [10.9, 13.6]), ([14.2], [np.nan, 14.2]), ([], [np.nan] * 2)],
)
def test_slope_offset_and_peaks_of_a_power_law_with_a_line(tmp_path, peaks, expected):
    signal = shaped(lambda hz: 200 * hz**-2.2 * (1 + sum(bump(hz, each) for each in peaks)))
    kcdet.spectrum(signal + sines(seconds=1200, a=(22, 2)), sfreq=100, out=tmp_path)
    fit = pd.read_csv(tmp_path / "spectrum_fit.csv").iloc[0]
    assert fit["aperiodic_slope"] == pytest.approx(-2.2, abs=0.03)
    assert fit["aperiodic_offset"] == pytest.approx(np.log10(200), abs=0.03)
    found = fit[["slow_sigma_peak_hz", "fast_sigma_peak_hz"]].tolist()
    assert found == pytest.approx(expected, abs=0.08, nan_ok=True)


def test_the_individual_border_lies_between_the_peaks(tmp_path):
    signal = shaped(lambda hz: 200 * hz**-2 * (1 + bump(hz, 11.2) + bump(hz, 14.4)), seconds=600)
    kcdet.detect(signal, sfreq=100, model="spindle-rms", spindle_border="individual", out=tmp_path)
    night = json.loads((tmp_path / "run.json").read_bytes())["nights"][0]
    assert night["spindle_border_hz"] == pytest.approx(12.8, abs=0.08)


def test_slow_wave_activity_by_cycle_and_epoch(tmp_path):
    stages = (["N3"] * 30 + ["R"] * 10) * 2
    uv = np.repeat([60, 10, 20, 10], np.array([30, 10, 30, 10]) * 30 * 64)
    signal = uv * sines(64, 2400, a=(1.5, 1))
    kcdet.spectrum(signal, sfreq=64, hypnogram=stages, out=tmp_path, artefacts="none")
    cycles = pd.read_csv(tmp_path / "swa_by_cycle.csv")
    assert cycles["swa_uv2"].tolist() == pytest.approx([1800, 200], rel=0.005)
    assert cycles["swa_pct"].tolist() == pytest.approx([180, 20], rel=0.005)
    epochs = pd.read_csv(tmp_path / "swa_by_epoch.csv")
    assert epochs["stage"].tolist() == stages
    assert epochs["swa_uv2"].tolist() == pytest.approx(uv[:: 30 * 64] ** 2 / 2, rel=0.01)


def test_a_flat_channel_has_blank_power_and_a_page(tmp_path):
    with pytest.warns(KcdetWarning, match="no 4 s of usable signal"):
        table = kcdet.spectrum(np.zeros(6000), sfreq=100, hypnogram=["N2", "N3"], out=tmp_path)
    assert table["power_uv2"].isna().all()
    assert "no usable signal" in kcdet.write_report(tmp_path).read_text(encoding="utf-8")


def test_a_cohort_resumes_and_its_spectra_outlive_detection(cli, simulated_manifest, tmp_path):
    assert cli("spectrum", simulated_manifest, "--out", tmp_path).status == 0
    first = (tmp_path / "bandpower.csv").read_bytes()
    kcdet.detect(simulated_manifest, model="slowwave", out=tmp_path)
    assert (tmp_path / "bandpower.csv").read_bytes() == first
    assert "Reusing 3" in cli("spectrum", simulated_manifest, "--out", tmp_path).err
    assert cli("spectrum", tmp_path, "--report").status == 0
    assert (tmp_path / "bandpower.csv").read_bytes() == first
    for page in ("report.html", "reports/night02.html"):
        assert ">Power spectra<" in Path(tmp_path, page).read_text(encoding="utf-8")
    assert "give the recording" in cli("spectrum", tmp_path, "--channel", "all").err


def test_spectra_of_other_stages_stay_out_of_the_report(simulated_manifest, tmp_path):
    recording = simulated_manifest.with_name("night01.edf")
    kcdet.spectrum(recording, out=tmp_path)
    with pytest.warns(KcdetWarning, match="no spectra from the same"):
        kcdet.detect(recording, hypnogram=["N2"] * 30, model="slowwave", out=tmp_path)
    with pytest.warns(KcdetWarning, match=r"Run kcdet\.spectrum"):
        assert ">Power spectra<" not in kcdet.write_report(tmp_path).read_text(encoding="utf-8")


def test_spectra_of_another_reference_do_not_pass_for_those_of_the_events(tmp_path):
    kcdet.simulate(tmp_path, nights=1, hours=0.1, channel=["C3", "O1"])
    options = {"model": "slowwave", "artefacts": "none", "channel": "C3", "out": tmp_path / "out"}
    kcdet.detect(tmp_path / "night01.edf", **options)
    kcdet.spectrum(tmp_path / "out")
    with pytest.warns(KcdetWarning, match="no spectra from the same"):
        kcdet.detect(tmp_path / "night01.edf", reference="O1", **options)


def test_new_spectra_remove_the_page_of_the_old_ones(tmp_path):
    kcdet.spectrum(sines(a=(10, 20)), sfreq=100, out=tmp_path)
    (tmp_path / "report.html").write_text("The page of those spectra.")
    kcdet.spectrum(sines(a=(5, 20)), sfreq=100, out=tmp_path)
    assert not (tmp_path / "report.html").exists()


def test_a_results_folder_gives_its_part_of_the_night_unless_told(simulated_manifest, tmp_path):
    recording = simulated_manifest.with_name("night01.edf")
    kcdet.detect(recording, model="slowwave", artefacts="none", start=600, out=tmp_path)
    assert kcdet.spectrum(tmp_path)["minutes"][0] == pytest.approx(5)
    assert kcdet.spectrum(tmp_path, start=0)["minutes"][0] == pytest.approx(15)


def test_the_manifests_columns_stay_text(simulated_manifest, tmp_path):
    recording = simulated_manifest.with_name("night01.edf")
    (tmp_path / "nights.csv").write_text(f"recording,code\n{recording},007\n")
    assert set(kcdet.spectrum(tmp_path / "nights.csv", out=tmp_path / "out")["code"]) == {"007"}


def test_spectra_that_leave_out_other_time_than_the_events_say_so(simulated_manifest, tmp_path):
    recording, out = simulated_manifest.with_name("night01.edf"), tmp_path / "out"
    (spans := tmp_path / "spans.csv").write_text("onset,duration\n100,60\n")
    kcdet.detect(recording, model="slowwave", exclude=spans, out=out)
    kcdet.spectrum(recording, exclude=spans, out=out)
    with pytest.warns(KcdetWarning, match="leave out other time than the events of night01"):
        kcdet.spectrum(recording, out=out)


def test_band_power_of_a_real_night_is_yasas(real_data):
    pytest.importorskip("yasa")
    from experiments.spectrum import differences, real_night

    assert differences(*real_night(real_data)).abs().max(axis=None) < 5
