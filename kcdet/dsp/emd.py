"""Empirical mode decomposition (EMD) of many segments into intrinsic mode functions (IMFs)."""

from typing import Literal, TypeAlias

import numpy as np

from kcdet.core.arrays import FloatArray, IntArray

Engine: TypeAlias = Literal["numba", "pyemd"]

_SHORTEST_SEGMENT = 5


def decompose(
    samples: FloatArray, lengths: IntArray, *, n_imfs: int, siftings: int, engine: Engine = "numba"
) -> FloatArray:
    """The first IMFs of segments that lie end to end: one row each, and a last row for the rest.

    Each IMF is sifted a fixed number of times. One that a segment does not have is zero.
    """
    samples = np.ascontiguousarray(samples, np.float32)
    if not len(samples):
        return np.empty((n_imfs + 1, 0), np.float32)
    if engine == "pyemd":
        imfs = _by_pyemd(samples, lengths, n_imfs, siftings)
    else:
        from kcdet.dsp.sifting import sift_segments

        imfs = sift_segments(samples, np.array(lengths, np.int64), n_imfs, siftings)
    return np.vstack([imfs, samples - imfs.sum(axis=0)])


def _by_pyemd(samples: FloatArray, lengths: IntArray, n_imfs: int, siftings: int) -> FloatArray:
    from PyEMD import EMD

    reference = EMD(FIXE=siftings)
    imfs = np.zeros((n_imfs, len(samples)), np.float32)
    for stop, length in zip(np.cumsum(lengths), lengths, strict=True):
        if length >= _SHORTEST_SEGMENT:
            reference.emd(samples[stop - length : stop].astype(float), max_imf=n_imfs)
            found, _ = reference.get_imfs_and_residue()
            imfs[: len(found), stop - length : stop] = found
    return imfs
