import numpy as np
import pytest

from experiments.augmentation import high_passed
from kcdet.core.recording import Channel
from kcdet.dsp.high_pass import lacks_slow_band, slow_band_ratio
from kcdet.dsp.trace import Trace
from kcdet.io.datasets.dataset import load_dataset
from kcdet.io.recordings.quality import assess, quality_line


def filtered(night, hz):
    return high_passed(night, hz, 4, zero_phase=True).channels[0]


def test_the_ratio_is_one_of_densities():
    """Half the amplitude is a quarter of the power, spread over 3 bins and not over 13."""
    phase = 2 * np.pi * np.arange(12_000) / 100
    tones = 20 * np.sin(0.625 * phase) + 40 * np.sin(2.25 * phase) + 5 * np.sin(7.13 * phase)
    ratio = slow_band_ratio(Trace(Channel.from_array("C3", tones, 100)))
    assert ratio == pytest.approx(13 / 3 / 4, rel=0.02)


@pytest.mark.parametrize(("hz", "expected"), [(0.1, False), (0.5, False), (1, True), (2, True)])
def test_only_a_high_cut_off_is_warned_of(simulated_nights, warned, hz, expected):
    night = simulated_nights[0]
    channel = filtered(night, hz)
    quality = assess(Trace(channel, night.hypnogram), channel)
    assert ("high-pass" in quality_line(quality)) == expected
    assert bool(warned("high-pass")) == expected


def test_half_a_minute_is_not_judged(simulated_nights):
    channel = filtered(simulated_nights[0], 2)
    start = channel.read()[: round(30 * channel.sfreq)]
    assert not lacks_slow_band(Trace(Channel.from_array("C3", start, channel.sfreq)))


@pytest.mark.parametrize("folder", ["ucd", "dreams-spindles"])
def test_real_recordings_pass_until_they_are_filtered(real_data, folder):
    for source in load_dataset(real_data / folder):
        night = source.load(marks=False)
        assert not lacks_slow_band(Trace.of(night))
        assert lacks_slow_band(Trace(filtered(night, 1.2), night.hypnogram))
