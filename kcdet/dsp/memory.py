"""Arrays as long as a night, straight from the operating system."""

import mmap
from contextlib import suppress

import numpy as np

from kcdet.core.arrays import FloatArray

_LARGE_PAGE_BYTES = 2**21


def mapped_zeros(length: int) -> FloatArray:
    """Single-precision zeros that take memory only where written, and give it back when freed.

    Those of ``np.zeros`` may come from the heap, which does neither.
    """
    size = 4 * length + 1
    # Large pages are quicker to fill. Only Linux has this advice, and not every kernel.
    size += -size % _LARGE_PAGE_BYTES if size > _LARGE_PAGE_BYTES else 0
    pages = mmap.mmap(-1, size, access=mmap.ACCESS_COPY)
    with suppress(AttributeError, OSError):
        pages.madvise(mmap.MADV_HUGEPAGE)
    return np.frombuffer(pages, np.float32, length)
