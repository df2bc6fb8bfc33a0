"""Small files for the readers' tests, written by other libraries wherever one exists."""

import datetime

import edfio
import numpy as np

from kcdet.core.recording import Channel, Recording

LATE_EVENING = datetime.time(23, 58)


def noise(seconds, sfreq=100, *, seed=0, sd_uv=20.0):
    return np.random.default_rng(seed).normal(0, sd_uv, round(seconds * sfreq))


def write_edf(path, signals, *, sfreq=100, unit="uV", annotations=None, start=None):
    """``signals`` maps labels to samples; ``annotations`` are (onset, duration, text)."""
    path.parent.mkdir(parents=True, exist_ok=True)
    edfio.Edf(
        [
            edfio.EdfSignal(np.asarray(data, float), sfreq, label=label, physical_dimension=unit)
            for label, data in signals.items()
        ],
        annotations=None if annotations is None else [edfio.EdfAnnotation(*a) for a in annotations],
        starttime=start,
    ).write(path)
    return path


def pause_edf(path, *, at_s, for_s):
    """Turn an EDF+C file of 1 s records into EDF+D, with its records from ``at_s`` on later."""
    data = bytearray(path.read_bytes())
    count, records = int(data[252:256]), int(data[236:244])
    header = 256 * (count + 1)
    size = (len(data) - header) // records
    text_bytes = 2 * int(data[256 + 216 * count + 8 * (count - 1) :][:8])
    data[192:197] = b"EDF+D"
    for record in range(at_s, records):
        end = header + (record + 1) * size
        data[end - text_bytes : end] = (b"+%d\x14\x14" % (record + for_s)).ljust(text_bytes, b"\0")
    path.write_bytes(data)
    return path


def write(path, text, encoding="utf-8"):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text.encode(encoding))
    return path


def recording(seconds=300, *, start=LATE_EVENING, sfreq=100):
    begins = start and datetime.datetime.combine(datetime.date(2020, 3, 4), start)
    channel = Channel.from_array("C3-M2", noise(seconds, sfreq), sfreq)
    return Recording("night", (channel,), float(seconds), begins)
