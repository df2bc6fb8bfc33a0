import datetime
import pickle
import tracemalloc

import edfio
import mne
import numpy as np
import pandas as pd
import pybv
import pytest
import scipy.io
from eeglabio.raw import export_set

from kcdet.core.errors import KcdetError
from kcdet.io.datasets.dataset import load_dataset
from kcdet.io.options import read_options
from kcdet.io.recordings.formats import open_recording, recording_files
from tests.io.making import noise, pause_edf, write, write_edf

NAMES = ["C3", "O1"]
DATA = np.stack([noise(20, seed=1), noise(20, seed=2)])


def as_raw(data=DATA):
    return mne.io.RawArray(data * 1e-6, mne.create_info(NAMES, 100, "eeg"), verbose="error")


def samples(source, channel=None, **reading):
    return load_dataset(source, channel=channel, **reading)[0].load().channels[0].read()


def brainvision(folder, **how):
    pybv.write_brainvision(
        data=DATA * 1e-6, sfreq=100, ch_names=NAMES, fname_base="night", folder_out=folder, **how
    )
    return folder / "night.vhdr"


def eeglab_with_fdt(path):
    DATA.T.astype("<f4").tofile(path.with_suffix(".fdt"))
    labels = np.array([(name,) for name in NAMES], [("labels", object)])
    fields = {"srate": 100.0, "nbchan": 2, "pnts": 2000, "data": "renamed.fdt", "chanlocs": labels}
    scipy.io.savemat(path, {"EEG": fields}, appendmat=False)


def bdf(path):
    signals = [
        edfio.BdfSignal(row, 100, label=name, physical_dimension="uV")
        for name, row in zip(NAMES, DATA, strict=True)
    ]
    edfio.Bdf(signals).write(path)


def brainvision_by_hand(path, settings, data):
    header = "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\nDataFile=$b.dat\n"
    channels = "[Channel Infos]\nCh1=C3,,1\nCh2=O1,,\n[Coordinates]\nCh1=1,-45,0\n"
    write(path, f"{header}NumberOfChannels=2\nSamplingInterval=10000\n{settings}\n{channels}")
    path.with_suffix(".dat").write_bytes(data)


TABLE = pd.DataFrame({"time": np.arange(2000) / 100, "C3": DATA[0], "O1": DATA[1]})
CLOCK = pd.date_range("2020-01-01 23:59:50", periods=2000, freq="10ms")
WRITERS = {
    "a.edf": lambda p: write_edf(p, dict(zip(NAMES, DATA, strict=True))),
    "a.bdf": bdf,
    "night.vhdr": lambda p: brainvision(p.parent),
    "vectorized.vhdr": lambda p: brainvision_by_hand(
        p, "DataOrientation=VECTORIZED\nBinaryFormat=IEEE_FLOAT_32", DATA.astype("<f4").tobytes()
    ),
    "ascii.vhdr": lambda p: brainvision_by_hand(
        p,
        "DataFormat=ASCII\nSkipLines=1\nSkipColumns=1",
        TABLE.to_csv(sep=" ", index=False).encode(),
    ),
    "a_raw.fif": lambda p: as_raw().save(p, verbose="error"),
    "v5.set": lambda p: export_set(str(p), DATA * 1e-6, 100, NAMES),
    "v73.set": lambda p: export_set(str(p), DATA * 1e-6, 100, NAMES, fmt="v7.3"),
    "apart.set": eeglab_with_fdt,
    "a.npz": lambda p: np.savez(p, data=DATA.T, sf=100, chan=NAMES),
    "a.mat": lambda p: scipy.io.savemat(p, {"C3": DATA[0], "O1": DATA[1], "Fs": 100}),
    "a.csv": lambda p: TABLE.to_csv(p),
    "german.csv": lambda p: TABLE.to_csv(p, index=False, sep=";", decimal=",", encoding="utf-16"),
    "clock.csv": lambda p: TABLE.assign(time=CLOCK, stage="N2").to_csv(p, index=False),
    "volts.tsv": lambda p: pd.DataFrame(
        {"time_ms": np.arange(2000) * 10, "C3 (V)": DATA[0] / 1e6, "O1 [mV]": DATA[1] / 1e3}
    ).to_csv(p, sep="\t", index=False),
    "spaces.txt": lambda p: np.savetxt(p, DATA.T, header="fs = 100\nC3 O1"),
}


@pytest.mark.parametrize("name", WRITERS)
def test_every_format_gives_the_samples_that_were_written(tmp_path, name):
    WRITERS[name](tmp_path / name)
    recording = pickle.loads(pickle.dumps(open_recording(tmp_path / name)))
    assert [(c.name, c.sfreq, c.kind) for c in recording.channels] == [
        ("C3", 100, "eeg"),
        ("O1", 100, "eeg"),
    ]
    assert recording.duration_s == 20
    for channel, expected in zip(recording.channels, DATA, strict=True):
        assert channel.read().dtype == np.float32
        np.testing.assert_allclose(channel.read(), expected, atol=0.01)


@pytest.mark.parametrize("text", ["%s", "C3\n%s", "Night 1, left\n%s"])
def test_one_column_with_decimal_commas_is_one_signal(tmp_path, text):
    lines = "\n".join(f"{value:.3f}".replace(".", ",") for value in DATA[0])
    path = write(tmp_path / "a.csv", text % lines)
    np.testing.assert_allclose(samples(path, sfreq=100), DATA[0], atol=1e-3)


@pytest.mark.parametrize("header", [True, False])
def test_a_missing_sample_keeps_its_place(tmp_path, header):
    holed = np.where(np.arange(2000) == 700, np.nan, DATA[0])
    pd.DataFrame(holed).to_csv(tmp_path / "a.csv", index=False, header=header)
    np.testing.assert_allclose(samples(tmp_path / "a.csv", sfreq=100), holed, rtol=1e-6)


def test_arrays_and_raws_need_no_file():
    np.testing.assert_allclose(samples(DATA.T, "ch2", sfreq=100), DATA[1], rtol=1e-6)
    np.testing.assert_allclose(samples(DATA[0] / 1e6, sfreq=100, unit="V"), DATA[0], rtol=1e-5)
    np.testing.assert_allclose(samples(as_raw(), "o1"), DATA[1], rtol=1e-5)
    night = load_dataset(DATA, channel=NAMES, sfreq=100)[0].load()
    assert [channel.name for channel in night.channels] == NAMES
    with pytest.raises(KcdetError, match="sfreq"):
        samples(DATA[0])


def test_a_cropped_raw_counts_from_its_own_start_and_masks_bad_time():
    raw = as_raw().set_annotations(mne.Annotations([0, 12], [20, 2], ["N2", "BAD_move"])).crop(10)
    night = load_dataset(raw)[0].load()
    assert list(night.hypnogram.spans(["N2"])) == [(0, 10)]
    assert [list(each.spans) for each in night.excluded] == [[(2, 4)]]


@pytest.mark.parametrize(
    ("unit", "scale"), [("UV", 1), ("mv", 1e3), ("V", 1e6), ("Volts", 1e6), ("nV", 1e-3)]
)
def test_units_in_any_spelling(tmp_path, unit, scale):
    path = write_edf(tmp_path / "a.edf", {"C3": DATA[0] / scale}, unit=unit)
    np.testing.assert_allclose(samples(path), DATA[0], atol=0.02)


@pytest.mark.parametrize("micro", [b"\xb5V ", b"\xc2\xb5V", b"\xce\xbcV", b"\x83\xcaV"])
def test_the_micro_sign_in_any_code_page(tmp_path, micro):
    path = write_edf(tmp_path / "a.edf", {"C3": DATA[0]}, unit="???")
    path.write_bytes(path.read_bytes().replace(b"???", micro, 1))
    np.testing.assert_allclose(samples(path), DATA[0], atol=0.02)


@pytest.mark.parametrize(
    ("stated", "scale", "advice"),
    [("", 1, "blank unit.*--unit"), ("uV", 1e6, "--unit V"), ("mV", 1, "--unit uV")],
)
def test_a_blank_or_implausible_unit_asks_for_the_right_one(tmp_path, stated, scale, advice):
    path = write_edf(tmp_path / "a.edf", {"C3": DATA[0] / scale}, unit=stated)
    with pytest.raises(KcdetError, match=advice):
        samples(path)
    np.testing.assert_allclose(samples(path, unit="uV" if scale == 1 else "V"), DATA[0], atol=0.02)


def test_gaps_keep_true_time(tmp_path):
    edf = write_edf(tmp_path / "a.edf", {"C3": DATA[0]}, annotations=[(0, None, "x")])
    pause_edf(edf, at_s=5, for_s=7)
    header = brainvision(
        tmp_path, meas_date=datetime.datetime(2020, 1, 1, 23, 59, 55, tzinfo=datetime.UTC)
    )
    with header.with_suffix(".vmrk").open("a") as markers:
        markers.write("Mk2=New Segment,,501,1,0,20200102000007000000\n")
    TABLE.assign(time=TABLE.time + 7 * (TABLE.index >= 500)).to_csv(tmp_path / "a.csv")
    expected = np.insert(DATA[0], 500, np.full(700, np.nan))
    for path in (edf, header, tmp_path / "a.csv"):
        recording = open_recording(path)
        assert (recording.duration_s, list(recording.gaps)) == (27, [(5, 12)])
        np.testing.assert_allclose(recording.channels[0].read(), expected, atol=0.01)


def test_a_truncated_file_is_read_as_far_as_it_is_whole(tmp_path, warned):
    path = write_edf(tmp_path / "a.edf", {"C3": DATA[0]})
    path.write_bytes(path.read_bytes()[:-450])
    np.testing.assert_allclose(samples(path), DATA[0][:1700], atol=0.01)
    assert warned("17 s of the 20 s")


@pytest.mark.parametrize(
    ("name", "cut"), [("a_raw.fif",) * 2, ("night.vhdr", "night.eeg"), ("apart.set", "apart.fdt")]
)
def test_other_truncated_files_are_too(tmp_path, name, cut, warned):
    WRITERS[name](tmp_path / name)
    (tmp_path / cut).write_bytes((tmp_path / cut).read_bytes()[:-3001])
    read = samples(tmp_path / name, "C3")
    assert 1500 <= len(read) < 1700
    np.testing.assert_allclose(read, DATA[0][: len(read)], atol=0.01)
    assert warned("truncated")


def test_a_fault_in_another_channel_does_not_matter(tmp_path):
    path = write_edf(tmp_path / "a.edf", dict(zip(NAMES, DATA, strict=True)))
    data = bytearray(path.read_bytes())
    second_physical_min = 256 + 2 * (16 + 80 + 8) + 8
    data[second_physical_min : second_physical_min + 8] = b"garbage!"
    path.write_bytes(data)
    np.testing.assert_allclose(samples(path, "C3"), DATA[0], atol=0.01)
    with pytest.raises(KcdetError, match="O1 has no usable calibration"):
        samples(path, "O1")


def test_one_channel_is_read_without_the_others(tmp_path):
    path = write_edf(
        tmp_path / "a.edf", {f"E{n}": noise(600, 256, seed=n) for n in range(40)}, sfreq=256
    )
    channel = open_recording(path).channels[17]
    tracemalloc.start()
    values = channel.read()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2 * values.nbytes
    np.testing.assert_allclose(values, edfio.read_edf(path).signals[17].data, atol=1e-4)


def test_renamed_brainvision_files_still_find_each_other(tmp_path):
    brainvision(tmp_path)
    for file in tmp_path.glob("night.*"):
        file.rename(file.with_stem("s01"))
    np.testing.assert_allclose(samples(tmp_path / "s01.eeg", "C3"), DATA[0], atol=0.01)
    assert [f.name for f in recording_files(tmp_path / "s01.vhdr")] == [
        "s01.vhdr",
        "s01.eeg",
        "s01.vmrk",
    ]


def test_a_header_that_promises_terabytes_is_refused(tmp_path):
    path = write_edf(tmp_path / "a.edf", {"C3": DATA[0]})
    data = path.read_bytes()
    path.write_bytes(data[:236] + b"99999999" + data[244:])
    with pytest.raises(KcdetError, match="the limit is 7"):
        open_recording(path)
    with (tmp_path / "a.npy").open("wb") as file:
        header = {"descr": "<f8", "fortran_order": False, "shape": (10**12,)}
        np.lib.format.write_array_header_1_0(file, header)
    with pytest.raises(KcdetError, match="too short"):
        open_recording(tmp_path / "a.npy", read_options(sfreq=100))


def test_a_fif_file_that_loops_is_refused(tmp_path):
    as_raw().save(path := tmp_path / "a_raw.fif", verbose="error")
    data = path.read_bytes()
    third_tag = 56
    path.write_bytes(data[: third_tag + 12] + third_tag.to_bytes(4) + data[third_tag + 16 :])
    with pytest.raises(KcdetError, match="point at each other"):
        open_recording(path)


def test_too_many_channels_and_pickles_are_refused(tmp_path):
    with pytest.raises(KcdetError, match="513 channels; the limit is 512"):
        samples(np.ones((513, 600)), sfreq=100)
    np.save(tmp_path / "a.npy", np.array([{"a": 1}], object))
    with pytest.raises(KcdetError, match="pickled"):
        samples(tmp_path / "a.npy", sfreq=100)


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("W\nN1\nN2\nN2\n", "is a hypnogram"),
        ("0\n1\n2\n2\n3\n4\n" * 50, "is a hypnogram"),
        ("onset,duration,stage\n0,30,2\n30,30,2\n", "is a hypnogram"),
        ("onset,duration\n1.5,0.5\n7,0.8\n", "holds marks"),
        ("1.5 0.5\n7 0.8\n9.1 0.7\n", "holds marks"),
    ],
)
def test_a_scoring_given_as_the_recording_is_named(tmp_path, text, named):
    with pytest.raises(KcdetError, match=named):
        samples(write(tmp_path / "a.txt", text), sfreq=100)


@pytest.mark.parametrize("names", [["C3"], NAMES])
@pytest.mark.parametrize("blank", ['""', ""])
def test_blank_samples_keep_their_place_in_time(tmp_path, names, blank):
    data = DATA[: len(names)].copy()
    data[:, :300] = data[:, 900:1000] = np.nan
    text = pd.DataFrame(data.T, columns=names).to_csv(index=False).replace('""', blank)
    read = samples(write(tmp_path / "a.csv", text), "C3", sfreq=100)
    np.testing.assert_allclose(read, data[0], rtol=1e-5)


def test_double_spacing_is_not_missing_samples(tmp_path):
    path = write(tmp_path / "a.txt", "".join(f"{value}\n\n" for value in DATA[0]))
    np.testing.assert_allclose(samples(path, sfreq=100), DATA[0], rtol=1e-5)


@pytest.mark.parametrize("delimiter", [" ", ",", "\t"])
@pytest.mark.parametrize("n_channels", [1, 2])
def test_text_with_a_row_a_channel(tmp_path, delimiter, n_channels):
    data = np.tile(DATA[:n_channels], 5)
    np.savetxt(tmp_path / "a.txt", data, delimiter=delimiter)
    np.testing.assert_allclose(samples(tmp_path / "a.txt", sfreq=100), data[0], rtol=1e-5)


@pytest.mark.parametrize(
    "times", [pd.date_range("2020-03-04 23:59:50", periods=2000, freq="10ms"), 10 * np.arange(2000)]
)
def test_a_time_column_of_dates_or_milliseconds_gives_the_rate(tmp_path, times):
    pd.DataFrame({"time": times, "C3": DATA[0]}).to_csv(tmp_path / "a.csv", index=False)
    assert open_recording(tmp_path / "a.csv").duration_s == pytest.approx(20)


def test_the_types_and_bad_channels_of_a_bids_table_decide_what_is_eeg(tmp_path):
    names = ["C3", "C4", "Fp1", "Nasal"]
    path = tmp_path / "sub-1_task-sleep_eeg.edf"
    write_edf(path, dict.fromkeys(names, DATA[0]))
    table = write(
        tmp_path / "sub-1_task-sleep_channels.tsv",
        "name\ttype\tstatus\nC3\tEEG\tbad\nC4\tEEG\tgood\nFp1\tVEOG\tn/a\nNasal\tEEG\tgood\n",
    )
    for asked, chosen in ((None, "C4"), ("all", "C4"), ("c3", "C3")):
        night = load_dataset(path, channel=asked)[0].load()
        assert [channel.name for channel in night.channels] == [chosen]
    assert table in recording_files(path)


def test_a_huge_number_is_a_missing_sample():
    data = DATA[0].copy()
    data[[5, 9]] = 1e30, -1e30
    assert np.flatnonzero(np.isnan(samples(data, sfreq=100))).tolist() == [5, 9]


def test_all_channels_against_one_of_them_are_the_others():
    night = load_dataset(as_raw(), channel="all", reference="O1")[0].load()
    assert [channel.name for channel in night.channels] == ["C3"]
    np.testing.assert_allclose(night.channels[0].read(), DATA[0] - DATA[1], atol=1e-4)


@pytest.mark.parametrize(("name", "per_second"), [("Time (min)", 1 / 60), ("time_h", 1 / 3600)])
def test_a_time_column_is_in_the_unit_that_it_names(tmp_path, name, per_second):
    times = np.arange(2000) / 100 * per_second
    pd.DataFrame({name: times, "C3": DATA[0]}).to_csv(tmp_path / "a.csv", index=False)
    assert open_recording(tmp_path / "a.csv").channels[0].sfreq == 100


@pytest.mark.parametrize(("rate", "sfreq"), [("199,5 Hz", 199.5), ("2.56e+02", 256)])
def test_a_stated_rate_is_read_whole(tmp_path, rate, sfreq):
    path = write(tmp_path / "a.txt", f"fs = {rate}\n" + "".join(f"{x:.2f}\n" for x in DATA[0]))
    assert open_recording(path).channels[0].sfreq == sfreq


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("missing", ["#N/A", "#VALUE!"])
def test_a_spreadsheets_error_is_a_missing_sample_and_no_comment(tmp_path, missing, encoding):
    table = pd.DataFrame(DATA.T, columns=NAMES)
    table.loc[500:599, "C3"] = np.nan
    text = table.to_csv(index=False, na_rep=missing) + "# The end\n"
    path = write(tmp_path / "a.csv", text, encoding)
    for name in NAMES:
        np.testing.assert_allclose(samples(path, name, sfreq=100), table[name], atol=1e-3)
