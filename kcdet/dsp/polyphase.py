"""Short FIR filters, with or without a change of rate, as matrix products.

The result is that of ``scipy.signal.upfirdn``, centred. A product of blocks runs several times
faster, and spares detection the import of ``scipy.signal``, which takes longer than a night does.
"""

from functools import lru_cache

import numpy as np

from kcdet.core.arrays import FloatArray
from kcdet.dsp.runs import windows

_OUTPUTS_A_BLOCK = 32
_SAMPLES_AT_ONCE = 2**17


def polyphase(
    signal: FloatArray, kernel: FloatArray, *, up: int = 1, down: int = 1, offset: float = 0.0
) -> FloatArray:
    """Stuff with zeros ``up``-fold, convolve with an odd kernel, and keep every ``down``-th sample.

    The end samples are taken to repeat. The signal is filtered around the level ``offset``.
    """
    matrix, reach = _as_matrix(kernel.astype(np.float32).tobytes(), up, down)
    n_in, n_out = len(matrix) - 2 * reach, matrix.shape[1]

    result = np.empty((-(-len(signal) // n_in), n_out), np.float32)
    at_once = max(_SAMPLES_AT_ONCE // len(matrix), 1)
    starts = n_in * np.arange(at_once)
    for block in range(0, len(result), at_once):
        out = result[block : block + at_once]
        first, stop = block * n_in - reach, (block + len(out)) * n_in + reach
        piece = np.subtract(signal[max(first, 0) : stop], np.float32(offset), dtype=np.float32)
        if first < 0 or stop > len(signal):
            piece = np.pad(piece, (max(-first, 0), max(stop - len(signal), 0)), mode="edge")
        np.matmul(windows(piece, starts[: len(out)], len(matrix)), matrix, out=out)
        if offset:
            out += np.float32(offset)
    return result.ravel()[: -(-len(signal) * up // down)]


@lru_cache(maxsize=8)
def _as_matrix(taps: bytes, up: int, down: int) -> tuple[FloatArray, int]:
    """What one block is multiplied by, and how many samples it reaches past each end.

    It is kept, as a night with artefacts has hundreds of stretches to filter alike.
    """
    kernel = np.frombuffer(taps, np.float32)
    periods = -(-_OUTPUTS_A_BLOCK // up)
    n_in, n_out = periods * down, periods * up
    half = len(kernel) // 2
    reach = half // up + 1
    tap = half + down * np.arange(n_out) - up * np.arange(-reach, n_in + reach)[:, None]
    matrix = np.where(np.abs(tap - half) <= half, kernel.take(tap, mode="clip"), 0)
    return matrix.astype(np.float32), reach
