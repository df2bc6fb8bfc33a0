"""Files of arrays: NumPy's, and MATLAB's of any version. Pickled arrays are never loaded."""

import math
import warnings
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from kcdet.core.errors import KcdetError
from kcdet.core.recording import Recording
from kcdet.io.limits import MOST_ARRAY_BYTES, check_size
from kcdet.io.options import Reading
from kcdet.io.recordings.arrays import read_array, read_variables
from kcdet.io.recordings.matlab5 import checked_size

_DOUBLE_BYTES = 8


def read_npy(path: Path, options: Reading) -> Recording:
    """One array, which stays on disk until a channel is read."""
    return read_array(path, load_npy(path), options)


def load_npy(path: Path) -> NDArray[Any]:
    """The array of a .npy file, mapped into memory."""
    with path.open("rb") as file:
        if not _is_plain(path, file, path.stat().st_size):
            raise KcdetError(f"{path} holds pickled objects. Save a plain array of numbers.")
    return np.load(path, mmap_mode="r", allow_pickle=False)


def read_npz(path: Path, options: Reading) -> Recording:
    """An archive of arrays: samples, and perhaps their rate and labels."""
    return read_variables(path, load_npz(path), options)


def load_npz(path: Path) -> dict[str, NDArray[Any]]:
    """The plain arrays of an archive, by name."""
    variables = {}
    with zipfile.ZipFile(path) as archive:
        check_size(path, sum(member.file_size for member in archive.infolist()), MOST_ARRAY_BYTES)
        for member in archive.infolist():
            with archive.open(member) as file:
                if _is_plain(path, file, member.file_size):
                    file.seek(0)
                    variables[member.filename.removesuffix(".npy")] = npy.read_array(file)
    return variables


def _is_plain(path: Path, file: IO[bytes], n_bytes: int) -> bool:
    """Whether an array is free of pickles. One that promises more than it holds is refused."""
    is_first_version = npy.read_magic(file) == (1, 0)
    read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
    shape, _, dtype = read_header(file)
    if not dtype.hasobject and math.prod(shape) * dtype.itemsize > n_bytes:
        raise KcdetError(f"{path} is too short for an array of shape {shape}. Save it again.")
    return not dtype.hasobject


def read_matlab(path: Path, options: Reading) -> Recording:
    """Each variable of samples, or field of a structure, gives channels named after it."""
    return read_variables(path, load_variables(path), options)


def load_variables(path: Path) -> dict[str, Any]:
    """The variables of a file, with the fields of structures under names like ``EEG.data``."""
    return dict(_flattened(load_matlab(path)))


def load_matlab(path: Path) -> dict[str, Any]:
    """The variables of a file, with structures as dictionaries."""
    from pymatreader import read_mat

    check_size(path, _unpacked_bytes(path), MOST_ARRAY_BYTES)
    with warnings.catch_warnings():
        # It warns of MATLAB classes that it leaves out; none of them holds samples.
        warnings.simplefilter("ignore")
        return read_mat(path)


def _unpacked_bytes(path: Path) -> int:
    import h5py
    from scipy.io.matlab import matfile_version, whosmat

    if (version := matfile_version(path)[0]) == 1:
        return checked_size(path)
    if version == 0:
        return sum(math.prod(shape) * _DOUBLE_BYTES for _, shape, _ in whosmat(path))
    sizes: list[int] = []
    with h5py.File(path, "r") as file:
        file.visititems(lambda _, item: sizes.append(getattr(item, "nbytes", 0)))
    return sum(sizes)


def _flattened(variables: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in variables.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{name}.")
        elif isinstance(value, list) and not all(isinstance(item, str) for item in value):
            continue
        elif not name.startswith("__"):
            yield prefix + name, value
