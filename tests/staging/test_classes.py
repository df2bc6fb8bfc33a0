import numpy as np
import pytest
from scipy.signal import welch

from experiments.clustering import agreement
from kcdet import load_dataset
from kcdet.core.errors import KcdetError
from kcdet.dsp.autoregression import levinson
from kcdet.io.scorings.reading import read_hypnogram
from kcdet.jobs.cluster import cluster
from kcdet.jobs.plot_signal import plot_bands
from kcdet.simulation.synthesis import simulate_night
from kcdet.staging.classes import (
    FREQUENCIES_HZ,
    ClassModel,
    ClassSettings,
    find_classes,
    majority,
    one_pass,
)
from kcdet.staging.epochs import staged_trace

PUBLISHED = np.array(
    [
        *(1, 0.7761, 0.4605, 0.2527, 0.0840, -0.0186, -0.0809, -0.0953),
        *(-0.0888, -0.1031, -0.1688, -0.2669, -0.3508, -0.4146, -0.3977, -0.3102),
    ]
)
THESIS = ClassModel(levinson(PUBLISHED), PUBLISHED)


def rhythms(*parts):
    """So many epochs of a noisy sine at each frequency, in µV at 100 Hz."""
    waves = [np.sin(2 * np.pi * hertz * np.arange(3000 * n) / 100) for hertz, n in parts]
    signal = 40 * np.concatenate(waves)
    return signal + np.random.default_rng(0).normal(0, 8, len(signal))


def test_the_published_vector():
    assert THESIS.peaks_hz[:3] == pytest.approx([3.93, 10.75, 19.04], abs=0.02)
    assert THESIS.zero_crossing_s == pytest.approx((4 + 0.0840 / 0.1026) / 100)
    assert THESIS.tangent == pytest.approx(0.7761 - 0.2527)
    assert np.abs(THESIS.poles).max() < 1


def test_a_synthetic_signal_has_the_spectrum_of_its_class():
    hertz, power = welch(THESIS.synthesise(3000), 100, nperseg=400, detrend=False)
    inside = (hertz > 0) & (hertz <= 30)
    expected = np.interp(hertz[inside], FREQUENCIES_HZ, THESIS.spectrum)
    assert power[inside] == pytest.approx(expected, rel=0.1)


def test_a_class_is_the_running_mean_of_its_members():
    # The third point is 1.4 from the first but 0.9 from the mean. The fourth is far on one axis.
    points = np.array([[0, 0], [1, 1], [1.4, 0.5], [0.8, 2]])
    assert one_pass(points, 1).tolist() == [1, 1, 1, 2]


def test_isolated_labels_go_and_borders_stay():
    assert majority(np.array([1, 1, 2, 1, 1, 1, 3, 3, 3])).tolist() == [1] * 6 + [3] * 3


@pytest.mark.parametrize(
    "options", [{}, {"on": "reflections", "fit": "burg"}, {"on": "coefficients", "aic": True}]
)
def test_two_rhythms_are_two_classes(options):
    signal = rhythms((10, 8), (2, 12), (10, 8))
    table = cluster(signal, sfreq=100, threshold=0.2, **options)
    assert table["epochs"].tolist() == [16, 12]
    assert table["peak1_hz"].tolist() == pytest.approx([10, 2], abs=0.3)
    assert table["zero_crossing_s"].tolist() == pytest.approx([1 / 40, 1 / 8], rel=0.03)
    assert table["stage"].tolist() == ["W", "N3"]


def test_an_edited_table_becomes_the_hypnogram(cli, tmp_path):
    signal = rhythms((10, 8), (2, 6))
    signal[3000:6000] = np.nan
    np.save(path := tmp_path / "night.npy", signal)
    command = ("cluster", path, "--sfreq", 100, "--threshold", 0.2, "--out", tmp_path / "out")
    assert cli(*command).status == 0
    table = tmp_path / "out" / "class_stages.csv"
    table.write_text(edited := table.read_text("utf-8").replace(",W", ",rem"), "utf-8")
    assert cli(*command, "--assign", table).status == 0
    stages = read_hypnogram(tmp_path / "out" / "night_hypnogram.csv").epochs()
    assert stages.tolist() == ["R", "unscored", *["R"] * 6, *["N3"] * 6]
    assert "does not list" in cli(*command, "--assign", table, "--drop", 6).err
    cli(*command)
    assert table.with_stem("class_stages_earlier1").read_text("utf-8") == edited


def test_a_scorers_hypnogram_stays_even_if_it_is_no_input(tmp_path):
    (own := tmp_path / "array_hypnogram.csv").write_text(text := "onset,duration,stage\n0,30,W\n")
    with pytest.raises(KcdetError, match="scorer's hypnogram"):
        cluster(rhythms((10, 8), (2, 6)), sfreq=100, out=tmp_path)
    assert own.read_text() == text


@pytest.mark.filterwarnings("ignore:b failed")
def test_a_night_that_fails_keeps_no_earlier_hypnogram(tmp_path):
    nights = [tmp_path / "a.npy", tmp_path / "b.npy"]
    for night in nights:
        np.save(night, rhythms((10, 8), (2, 6)))
    cluster(nights, sfreq=100, threshold=0.2, out=tmp_path / "out")
    nights[1].write_text("damaged")
    cluster(nights, sfreq=100, threshold=0.2, out=tmp_path / "out")
    assert [path.name for path in tmp_path.glob("out/*_hypnogram.csv")] == ["a_hypnogram.csv"]


def test_a_table_of_the_published_method_needs_no_flag(tmp_path):
    signal = rhythms((10, 20), (2, 12))
    published = cluster(signal, sfreq=100, on="autocorrelations").assign(stage="N1")
    assert len(published) != len(cluster(signal, sfreq=100))
    published.to_csv(tmp_path / "stages.csv", index=False)
    assigned = cluster(signal, sfreq=100, assign=tmp_path / "stages.csv")
    assert assigned[["epochs", "stage"]].equals(published[["epochs", "stage"]])


def test_too_low_a_threshold_is_explained():
    with pytest.raises(KcdetError, match="Raise `threshold`"):
        cluster(rhythms((10, 8)), sfreq=100, threshold=1e-6)


def test_the_default_gives_a_few_classes_on_real_eeg(real_data):
    sizes = cluster(real_data / "dreams-spindles").groupby("recording").size()
    assert len(sizes) == 6
    assert sizes.between(3, 10).all()


def test_the_guess_stages_a_simulated_night():
    night = simulate_night(hours=3, seed=7, channels=["C3"], sfreq=100).night
    classes = find_classes(staged_trace(night), ClassSettings())
    guessed = np.array(["unscored", *classes.stages.values()])[classes.labels]
    assert np.mean(guessed == night.hypnogram.epochs()) > 0.8
    assert all(classes.labels[own[0]] == number for number, own in classes.examples.items())


def test_a_real_night_has_a_class_for_wake(real_data):
    night = real_data / "ucd" / "ucddb018"
    kappa, _ = agreement(load_dataset(f"{night}.edf", hypnogram=f"{night}_hypnogram.csv"))
    assert kappa > 0.45


def test_the_band_viewer_puts_6_hz_in_theta():
    figure = plot_bands(rhythms((6, 2)), sfreq=100, time=10)
    labels = [axes.get_title("left").split() for axes in figure.axes[1:]]
    assert max(labels, key=lambda words: float(words[3].rstrip("%")))[0] == "Theta,"
