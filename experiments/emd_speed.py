"""The compiled EMD beside PyEMD, and pursuit beside YASA: ``python -m experiments.emd_speed DATA``.

DATA holds ``dreams-spindles/``. Needs the ``yasa`` extra.
"""

import argparse
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import yasa

import kcdet
from experiments.method_tools import best_seconds, dreams_traces, eight_hours
from experiments.tables import print_table
from kcdet.dsp.emd import decompose
from kcdet.dsp.filters import band_pass
from kcdet.dsp.trace import RATE

EPOCH = round(30 * RATE)


def sigma_correlation(signal: np.ndarray, ours: np.ndarray, theirs: np.ndarray) -> np.ndarray:
    """For each epoch, how the engines agree on the IMF in which PyEMD puts most sigma power."""
    sigma = band_pass(signal, RATE, 10, 16).reshape(-1, EPOCH)
    ours, theirs = (modes[:-1].reshape(len(modes) - 1, -1, EPOCH) for modes in (ours, theirs))
    best = np.sum(theirs * sigma, axis=2).argmax(axis=0)
    return np.array([np.corrcoef(ours[imf, i], theirs[imf, i])[0, 1] for i, imf in enumerate(best)])


def engines(signal: np.ndarray) -> Iterator[list]:
    """Both engines on the same epochs, with three IMFs and the same number of siftings."""
    lengths = np.full(len(signal) // EPOCH, EPOCH)
    for siftings in (4, 10):
        ours, theirs = (
            partial(decompose, signal, lengths, n_imfs=3, siftings=siftings, engine=engine)
            for engine in ("numba", "pyemd")
        )
        agreement = np.percentile(sigma_correlation(signal, ours(), theirs()), [50, 5])
        fast, slow = best_seconds(ours), best_seconds(theirs, 1)
        cells = (f"{value:.4f}" for value in agreement)
        yield [siftings, f"{fast:.2f}", f"{slow:.1f}", f"{slow / fast:.0f}", *cells]


def detectors(data: Path, night: np.ndarray) -> Iterator[list]:
    """Each detector from an array in memory to its table of events."""
    tasks = {
        f"`{recipe}`": partial(
            kcdet.Detector(recipe).fit(data / "dreams-spindles").predict, night, sfreq=RATE
        )
        for recipe in ("spindle-emd-mp", "spindle-emd-omp")
    }
    tasks[f"YASA {yasa.__version__} `spindles_detect`"] = partial(
        yasa.spindles_detect, night.astype(float), RATE, verbose="error"
    )
    for name, task in tasks.items():
        yield [name, f"{best_seconds(task, 5):.2f}"]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    folder = parser.parse_args().data
    traces = dreams_traces(folder)
    epochs = np.concatenate([trace.signal[: len(trace) // EPOCH * EPOCH] for trace in traces])
    print_table(
        ["Siftings", "Compiled, s", "PyEMD, s", "Times faster", "Median r", "5th percentile r"],
        engines(epochs),
    )
    print_table(["8 h at 100 Hz", "Seconds"], detectors(folder, eight_hours(traces)))
