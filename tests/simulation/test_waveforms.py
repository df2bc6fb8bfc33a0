import numpy as np
import pytest
from scipy.signal import hilbert

from kcdet.simulation import waveforms

SHAPES = [
    waveforms.kcomplex,
    waveforms.slow_wave,
    waveforms.vertex_wave,
    waveforms.delta_train,
    waveforms.blink,
    waveforms.eye_movement,
    waveforms.spindle,
    waveforms.alpha_burst,
    waveforms.muscle,
    waveforms.electrode_pop,
]


def drawn(shape, count, sfreq=200, **parameters):
    rng = np.random.default_rng(0)
    return [shape(rng, sfreq, **parameters) for _ in range(count)]


def test_kcomplexes_have_the_published_means_and_most_of_the_published_ranges():
    waves = drawn(waveforms.kcomplex, 2000, positive_led_share=0)
    # Carosi and Vazquez Chenlo (2021), 106 marked events: mean, least, most.
    published = [
        ([np.ptp(wave.samples) for wave in waves], 189, 81, 413),
        ([-wave.samples.min() for wave in waves], 118, 39, 279),
        ([wave.samples.max() for wave in waves], 71, 21, 160),
        ([wave.duration_s for wave in waves], 0.97, 0.52, 1.57),
        ([wave.samples.argmax() / 200 - wave.peak_s for wave in waves], 0.46, 0.15, 0.88),
    ]
    for values, mean, least, most in published:
        low, high = np.percentile(values, [1, 99])
        assert np.mean(values) == pytest.approx(mean, rel=0.05)
        assert least * 0.99 <= low < high <= most
        assert high - low > 0.7 * (most - least)


@pytest.mark.parametrize("share", [0, 1])
def test_a_kcomplex_has_its_trough_inside_and_before_its_peak(share):
    for wave in drawn(waveforms.kcomplex, 500, positive_led_share=share):
        end_s = wave.onset_s + wave.duration_s
        assert wave.onset_s < wave.peak_s < wave.samples.argmax() / 200 < end_s
        assert abs(wave.samples[round(end_s * 200)]) < 0.1 * np.ptp(wave.samples)


def test_positive_led_kcomplexes_mostly_have_the_larger_positive_wave():
    waves = drawn(waveforms.kcomplex, 300, positive_led_share=1)
    assert np.mean([wave.samples.max() > -wave.samples.min() for wave in waves]) > 0.7


def test_some_kcomplexes_have_a_p200_and_some_do_not():
    waves = drawn(waveforms.kcomplex, 300)
    with_p200 = [wave.samples[: wave.samples.argmin()].max() > 1 for wave in waves]
    assert 0.4 < np.mean(with_p200) < 0.8


def test_nearly_all_slow_waves_meet_the_published_criteria():
    passing = [
        0.9 <= wave.duration_s <= 2 and wave.samples.min() < -40 and np.ptp(wave.samples) >= 90
        for wave in drawn(waveforms.slow_wave, 300)
    ]
    assert np.mean(passing) > 0.98


def test_a_spindle_has_its_frequency_slows_down_and_ends_at_a_quarter_of_its_height():
    frequencies, chirps = [], []
    for wave in drawn(waveforms.spindle, 200, frequency_hz=12.5):
        analytic = hilbert(wave.samples)
        inside = np.flatnonzero(np.abs(analytic) > np.abs(analytic).max() / 4)
        assert inside[0] / 200 == pytest.approx(wave.onset_s, abs=0.02)
        assert len(inside) / 200 == pytest.approx(wave.duration_s, abs=0.03)
        hz = np.diff(np.unwrap(np.angle(analytic[inside]))) * 200 / (2 * np.pi)
        frequencies.append(hz.mean())
        chirps.append(np.polyfit(inside[1:] / 200, hz, 1)[0])
    assert np.mean(frequencies) == pytest.approx(12.5, abs=0.1)
    assert np.mean(np.array(chirps) < 0) > 0.75


@pytest.mark.parametrize("shape", SHAPES, ids=lambda shape: shape.__name__)
@pytest.mark.parametrize("sfreq", [50, 256])
def test_every_event_lies_within_its_samples_and_ends_without_a_step(shape, sfreq):
    for wave in drawn(shape, 30, sfreq):
        assert 0 <= wave.onset_s < wave.onset_s + wave.duration_s <= len(wave.samples) / sfreq
        assert abs(wave.samples[-1]) < 0.02 * np.ptp(wave.samples)


@pytest.mark.parametrize("shape", [waveforms.kcomplex, waveforms.slow_wave, waveforms.spindle])
def test_the_rate_does_not_change_the_shape(shape):
    for coarse, fine in zip(drawn(shape, 20, 100), drawn(shape, 20, 400), strict=True):
        count = len(coarse.samples) - 1
        difference = coarse.samples[:count] - fine.samples[::4][:count]
        assert np.abs(difference).max() < 0.05 * np.ptp(fine.samples)
