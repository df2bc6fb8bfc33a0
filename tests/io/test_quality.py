import numpy as np
import pytest

from kcdet.core.recording import Channel
from kcdet.dsp.filters import band_pass
from kcdet.dsp.trace import Trace
from kcdet.io.datasets.dataset import load_dataset
from kcdet.io.recordings.quality import assess, quality_line
from tests.io.making import noise


def quality(samples, hypnogram=None, name="CZ-A1"):
    channel = Channel.from_array(name, samples, 200)
    return assess(Trace(channel, hypnogram), channel)


def test_faults_and_mains_are_measured(warned):
    samples = noise(600, 200) + 30 * np.sqrt(2) * np.sin(2 * np.pi * 60 * np.arange(120_000) / 200)
    samples[:12_000] = 0
    samples[30_000:36_000] = np.nan
    samples[60_000:61_200] = 500
    found = quality(samples)
    minutes = [found[f"{fault}_min"] for fault in ("flat", "missing", "clipped", "masked")]
    assert minutes == pytest.approx([1, 0.5, 0.1, 1.6])
    assert (found["mains_hz"], found["mains_uv"]) == (60, pytest.approx(30, rel=0.03))
    assert "1.0 min flat" in quality_line(found)
    assert warned("mains")
    assert warned("left out")


@pytest.mark.parametrize("samples", [np.zeros(2000), np.full(2000, np.nan), noise(0.1, 200)])
def test_a_channel_with_nothing_to_judge(samples):
    found = quality(samples)
    assert not any(found[key] for key in ("narrowed", "high_passed", "inverted", "mains_uv"))


@pytest.fixture(scope="module")
def excerpts(real_data):
    nights = {source.name: source.load() for source in load_dataset(real_data / "dreams-spindles")}
    return {n: nights[f"excerpt{n}"] for n in (2, 4, 5, 7)}


def test_real_upright_sleep_raises_no_alarm(excerpts, warned):
    for night in excerpts.values():
        quality(night.channels[0].read(), night.hypnogram)
        quality(night.channels[0].read())
    assert not warned()


@pytest.mark.parametrize("number", [2, 5, 7])
def test_real_sleep_upside_down_is_noticed(excerpts, number):
    night = excerpts[number]
    assert quality(-night.channels[0].read(), night.hypnogram)["inverted"]
    assert not quality(-night.channels[0].read(), night.hypnogram, "Pz-Oz")["inverted"]


@pytest.mark.parametrize(
    ("band", "narrowed"), [((11, 16), True), ((0.3, 4), True), ((0.5, 30), False)]
)
def test_real_sleep_filtered_to_one_band_is_noticed(excerpts, band, narrowed):
    for night in excerpts.values():
        assert quality(band_pass(night.channels[0].read(), 200, *band))["narrowed"] == narrowed
