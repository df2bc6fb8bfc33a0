import shutil

import numpy as np
import pandas as pd
import pytest

import kcdet
from experiments.coupling import error_deg, measured_phases, planted_night
from kcdet.core.recording import Channel
from kcdet.jobs.couple import couple
from kcdet.report.coupling import add_coupling
from kcdet.report.page import Page
from kcdet.simulation.files import write_edf


def test_the_planted_phase_comes_back(tmp_path):
    whole, _, spindles = measured_phases(planted_night(-30, hours=8, seed=100), tmp_path)
    assert abs(error_deg(whole, -30)) < 15
    assert abs(error_deg(spindles, -30)) < 15


def test_in_dreams_excerpt_5_sigma_prefers_the_up_state(real_data, tmp_path):
    nights = kcdet.load_dataset(real_data / "dreams-spindles")
    kcdet.detect(next(n for n in nights if n.name == "excerpt5"), event="spindle", out=tmp_path)
    row = couple(tmp_path).iloc[0]
    assert abs(row["preferred_phase_deg"]) < 60
    assert row["p_value"] < 0.05


def test_each_class_has_its_row_and_a_flat_channel_empty_cells(cli, simulated_nights, tmp_path):
    channel = simulated_nights[0].channels[0]
    flat = Channel.from_array("C4", np.zeros(len(channel.read())), channel.sfreq)
    write_edf(tmp_path / "night.edf", [channel, flat])
    models = ["--model", "slowwave-quintiles", "--model", "spindle"]
    cli("detect", tmp_path / "night.edf", "--out", tmp_path, "--channel", "all", *models)
    assert cli("couple", tmp_path, "--surrogates", 20).status == 0
    assert pd.read_csv(tmp_path / "coupling.csv")["p_value"].isna().tolist() == [False, True]
    waves = pd.read_csv(tmp_path / "coupling_waves.csv").query("channel == 'C3'")
    assert waves["amplitude_class"].tolist() == ["all", "Q1", "Q2", "Q3", "Q4", "Q5"]
    assert waves["n_waves"].iloc[0] == waves["n_waves"].iloc[1:].sum()


def test_a_lost_recording_is_left_out_and_new_results_drop_old_coupling(
    cli, simulated_manifest, tmp_path
):
    data, out = shutil.copytree(simulated_manifest.parent, tmp_path / "data"), tmp_path / "out"
    kcdet.detect(data, out=out, event="spindle")
    (data / "night02.edf").rename(data / "away")
    outcome = cli("couple", out, "--surrogates", 20)
    assert (outcome.status, "night02 failed" in outcome.err) == (3, True)
    for name, has_section in (("night01", True), ("night02", False)):
        add_coupling(page := Page(name), out, name)
        page.write(tmp_path / "page.html")
        assert ("modulation index" in (tmp_path / "page.html").read_text("utf-8")) == has_section
    (data / "away").rename(data / "night02.edf")
    kcdet.detect(data, out=out, event="slowwave")
    assert not list(out.glob("coupling*"))


@pytest.mark.parametrize(
    "wrong", [{"sigma_band": (16, 12)}, {"phase_hz": [0.1]}, {"surrogates": 5}, {"window": 0}]
)
def test_a_wrong_setting_is_named(tmp_path, wrong):
    with pytest.raises(kcdet.KcdetError, match=next(iter(wrong))):
        couple(tmp_path, **wrong)


def test_a_nights_name_and_the_manifests_columns_change_nothing(simulated_manifest, tmp_path):
    name = "Jose\N{COMBINING ACUTE ACCENT}"  # As macOS spells it.
    data = shutil.copytree(simulated_manifest.parent, tmp_path / "data")
    shutil.copy(data / "night01.edf", data / f"{name}.edf")
    first = kcdet.load_dataset(data / f"{name}.edf", hypnogram=data / "night01_hypnogram.csv")
    own = {"n_channels": 6, "amplitude_class": "x", "memory score": 1}
    pd.read_csv(simulated_manifest).head(1).assign(**own).to_csv(data / "one.csv", index=False)
    kcdet.detect([first, kcdet.load_dataset(data / "one.csv")], out=tmp_path / "out")
    table = couple(tmp_path / "out", surrogates=20, phase_hz=0.8)
    assert table["recording"].tolist() == [name, "night01"]
    assert table["modulation_index"][0] == table["modulation_index"][1]
    waves = pd.read_csv(tmp_path / "out" / "coupling_waves.csv")
    assert waves["n_spindles"].tolist() == waves["n_spindles"][:2].tolist() * 2
    assert waves["n_spindles"].min() > 0


def test_a_single_nights_curves_have_the_standard_error_over_waves(simulated_manifest, tmp_path):
    night = kcdet.load_dataset(simulated_manifest)[0]
    options = {"hypnogram": night.hypnogram, "artefacts": "none", "out": tmp_path}
    trough_s = kcdet.detect(night.recording, model="slowwave", **options)["peak"]
    with kcdet.collect_figures() as figures:
        couple(tmp_path, surrogates=20)
    trace = kcdet.Trace.of(night.load())
    depths = pd.Series(trace.band(0.2, 8)[trace.samples(trough_s[trough_s.between(3, 897)])])
    drawn = figures.data("coupling-locked-C3-slowwave")
    band = drawn[(drawn["element"] == "band 1") & (drawn["Time from the trough (s)"] == 0)].iloc[0]
    assert band[["Mean amplitude (µV)", "Mean amplitude (µV), end"]].tolist() == pytest.approx(
        [depths.mean() - depths.sem(), depths.mean() + depths.sem()], abs=0.01
    )
