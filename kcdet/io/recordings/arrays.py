"""Arrays of samples: in memory, or the variables of a NumPy or MATLAB file."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kcdet.core.errors import KcdetError, listing
from kcdet.core.messages import warn
from kcdet.core.recording import ChannelKind, Recording
from kcdet.io.limits import MOST_CHANNELS, check_recording
from kcdet.io.options import Reading
from kcdet.io.recordings.channels import Stored, StoredRuns, build_recording
from kcdet.io.recordings.units import is_counter
from kcdet.io.scorings.grid import USUAL_EPOCHS_S
from kcdet.io.tables.sheets import column_key

_RATE_NAMES = ("sfreq", "fs", "sf", "srate", "fsample", "sampling_rate", "sample_rate", "rate")
_LABEL_NAMES = ("ch_names", "chan", "chans", "channels", "channel_names", "labels", "label")
_NOT_SIGNALS = ("t", "time", "times", "hypno", "hypnogram", "stages")
_STAGE_CODES = np.arange(-2, 10)
_FEWEST_EPOCHS = 8


def read_array(
    source: Path | str,
    values: NDArray[Any],
    options: Reading,
    *,
    labels: Sequence[str] | None = None,
) -> Recording:
    """One signal, or several along the array's shorter side."""
    rows = _rows(source, values)
    sfreq = options["sfreq"]
    stored = _channels(source, "ch", rows, labels, sfreq) if sfreq else []
    refuse_stage_codes(source, rows[0])
    sfreq = required_rate(source, sfreq)
    segments = StoredRuns.unbroken(len(stored[0].read()) / sfreq)
    return build_recording(source, stored, segments, options, unnamed="eeg")


def read_variables(path: Path, variables: Mapping[str, Any], options: Reading) -> Recording:
    """The longest numeric variables as channels, with a rate and labels if others hold them."""
    arrays = {name: np.asarray(value) for name, value in variables.items()}
    signals = _longest_signals(path, arrays)
    rates = [a.item() for a in _named(arrays, _RATE_NAMES) if a.size == 1 and a.item() > 0]
    sfreq = required_rate(path, rates[0] if rates else options["sfreq"])
    texts = [array for array in _named(arrays, _LABEL_NAMES) if array.dtype.kind == "U"]
    labels = np.char.strip(texts[0].ravel()).tolist() if texts else None
    # A variable that is mostly NaN draws marks over the signal.
    full = [name for name, rows in signals.items() if np.isnan(rows[0]).mean() < 0.5]
    stored = [
        channel if name in full else channel._replace(kind="other")
        for name, rows in signals.items()
        for channel in _channels(path, name, rows, labels, sfreq, alone=len(signals) == 1)
    ]
    segments = StoredRuns.unbroken(len(stored[0].read()) / sfreq)
    # Of several variables, none is EEG unless its name says so.
    unnamed: ChannelKind = "eeg" if len(full) == 1 else "other"
    return build_recording(path, stored, segments, options, unnamed=unnamed)


def required_rate(source: Path | str, sfreq: float | None) -> float:
    """The rate in Hz, or an error that asks for it."""
    if sfreq is None:
        raise KcdetError(f"{source} does not store its sampling rate. Pass --sfreq, in Hz.")
    return float(sfreq)


def refuse_stage_codes(source: Path | str, samples: NDArray[Any]) -> None:
    """Refuse a signal that is nothing but a few small whole numbers."""
    only_codes = all(np.isin(part, _STAGE_CODES).all() for part in (samples[:1000], samples))
    if only_codes and samples.any():
        raise hypnogram_error(source)


def hypnogram_error(source: Path | str) -> KcdetError:
    """The error for a hypnogram in the place of a recording."""
    return KcdetError(
        f"{source} is a hypnogram, not a recording. Give the EEG as the input, and this file "
        "as its hypnogram."
    )


def _key(variable: str) -> str:
    return column_key(variable.rpartition(".")[2])


def _named(arrays: Mapping[str, NDArray[Any]], keys: Sequence[str]) -> list[NDArray[Any]]:
    return [array for key in keys for name, array in arrays.items() if _key(name) == key]


def _longest_signals(path: Path, arrays: Mapping[str, NDArray[Any]]) -> dict[str, NDArray[Any]]:
    signals = {
        name: _rows(path, array)
        for name, array in arrays.items()
        if array.dtype.kind in "fiu"
        and array.squeeze().ndim in (1, 2)
        and array.size
        and _key(name) not in _NOT_SIGNALS
    }
    if not signals:
        raise KcdetError(f"{path} holds no array of samples. Its variables: {listing(arrays)}.")
    n_samples = max(rows.shape[1] for rows in signals.values())
    return {name: rows for name, rows in signals.items() if rows.shape[1] == n_samples}


def _rows(source: Path | str, values: NDArray[Any]) -> NDArray[Any]:
    rows = np.atleast_2d(values.squeeze())
    if rows.ndim != 2 or rows.dtype.kind not in "fiu" or not rows.size:
        raise KcdetError(
            f"{source} has the shape {values.shape} and the type {values.dtype}. A recording is "
            "real numbers: samples, or channels by samples."
        )
    return rows.T if len(rows) > rows.shape[1] else rows


def _names(variable: str, rows: NDArray[Any], labels: Sequence[str] | None) -> Sequence[str]:
    if labels is not None and len(labels) == len(rows):
        return labels
    if len(rows) == 1:
        return ["EEG" if variable == "ch" else variable]
    return [f"{variable}{number}" for number in range(1, len(rows) + 1)]


def _channels(
    source: Path | str,
    variable: str,
    rows: NDArray[Any],
    labels: Sequence[str] | None,
    sfreq: float,
    *,
    alone: bool = True,
) -> list[Stored]:
    """A channel for each row, or one for all if they are its epochs."""
    is_labelled = labels is not None and len(labels) == len(rows)
    row_s = rows.shape[1] / sfreq
    if alone and not is_labelled and len(rows) >= _FEWEST_EPOCHS and row_s in USUAL_EPOCHS_S:
        shape = f"{source} has {len(rows)} rows of exactly {row_s:g} s"
        if len(rows) > MOST_CHANNELS or _follow_each_other(rows):
            warn(f"{shape}. They are read as consecutive epochs of one channel, not as channels.")
            rows = rows.reshape(1, -1)
        else:
            warn(f"{shape}, read as channels. If they are epochs, save them as one long row.")
    check_recording(source, channels=len(rows), duration_s=0, samples=rows.shape[1])
    return [
        Stored(
            label,
            sfreq,
            "µV",
            partial(np.asarray, row),
            kind="other" if len(rows) > 1 and is_counter(row) else None,
        )
        for label, row in zip(_names(variable, rows, labels), rows, strict=True)
    ]


def _follow_each_other(rows: NDArray[Any]) -> bool:
    """Whether each row starts much nearer to where the last one ended than to where it began."""
    first, last = rows[:, 0].astype(float), rows[:, -1].astype(float)
    joins, others = np.abs(first[1:] - last[:-1]), np.abs(np.diff([first, last]))
    return bool(joins.mean() < 0.5 * others.mean())
