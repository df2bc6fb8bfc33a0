"""Reading one channel out of a file that interleaves many."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

_CHUNK_BYTES = 2**20
# Skipping fewer bytes than this costs more than reading them.
_WORTH_SKIPPING_BYTES = 2**14


@dataclass(frozen=True)
class Records:
    """``count`` records of ``size`` bytes each, from byte ``start`` of a file."""

    path: Path
    start: int
    size: int
    count: int

    def field(self, offset: int, length: int) -> NDArray[np.uint8]:
        """The same ``length`` bytes of every record, one row per record."""
        taken = np.empty((self.count, length), np.uint8)
        with self.path.open("rb", buffering=0) as file:

            def fill(target: NDArray[np.uint8], position: int) -> None:
                file.seek(position)
                if file.readinto(target.data) != target.size:
                    raise OSError("it has become shorter since it was opened")

            if self.size - length >= _WORTH_SKIPPING_BYTES:
                for index, row in enumerate(taken):
                    fill(row, self.start + index * self.size + offset)
                return taken
            chunk = np.empty((max(_CHUNK_BYTES // self.size, 1), self.size), np.uint8)
            for first in range(0, self.count, len(chunk)):
                rows = chunk[: self.count - first]
                fill(rows, self.start + first * self.size)
                taken[first : first + len(rows)] = rows[:, offset : offset + length]
        return taken

    def numbers(self, offset: int, length: int, dtype: str) -> NDArray[Any]:
        """That field of every record as one run of numbers. ``<i3`` is a 24-bit integer."""
        data = self.field(offset, length).ravel()
        if dtype != "<i3":
            return data.view(dtype)
        widened = np.zeros((len(data) // 3, 4), np.uint8)
        widened[:, 1:] = data.reshape(-1, 3)
        values = widened.view("<i4").ravel()
        values >>= 8
        return values
