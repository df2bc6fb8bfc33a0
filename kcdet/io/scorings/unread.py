"""Naming a format that kcdet does not read, with what to do about it."""

from pathlib import Path

from kcdet.core.errors import KcdetError

_TABLE = "stages or marks as a CSV table with the columns onset, duration, and stage or event"
_EXPORT = f"Export signals as EDF, and {_TABLE}"
_WITH_MNE = "MNE reads it: save it from there as FIF, with raw.save('night_raw.fif')"
_HDF5 = ("an HDF5 file", f"Save its signals as EDF or with numpy.save, and its {_TABLE}")
_UNPACK = ("an archive", "Unpack it, and give the files inside")
_BY_SUFFIX = {
    **dict.fromkeys((".h5", ".hdf5", ".hdf", ".nwb"), _HDF5),
    **dict.fromkeys((".zip", ".7z", ".rar", ".tar", ".tgz"), _UNPACK),
    **dict.fromkeys((".pdf", ".doc", ".docx", ".rtf"), ("a document", f"Export {_TABLE}")),
    **dict.fromkeys(
        (".parquet", ".feather", ".pkl", ".pickle", ".rds", ".rdata", ".sav"),
        ("a saved data frame or object", "Load it where it was made, and save it as CSV"),
    ),
    **dict.fromkeys(
        (".hea", ".st", ".atr", ".arousal"),
        ("a PhysioNet WFDB file", f"Read it with the package wfdb. {_EXPORT}"),
    ),
    **dict.fromkeys((".ebm", ".esedb", ".esrc"), ("an Embla RemLogic file", _EXPORT)),
    **dict.fromkeys((".ndf", ".ndb"), ("a Noxturnal file", _EXPORT)),
    **dict.fromkeys((".sts", ".sig"), ("a Stellate Harmonie file", _EXPORT)),
    **dict.fromkeys((".slp", ".sdy"), ("a Compumedics study", _EXPORT)),
    ".trc": ("a Micromed recording", _EXPORT),
    ".xdf": ("an XDF file", _EXPORT),
    ".cnt": ("a Neuroscan or ANT recording", _WITH_MNE),
    ".gdf": ("a GDF recording", _WITH_MNE),
}
_BY_SIGNATURE = {
    b"\x89HDF": _HDF5,
    b"PK\x03\x04": _UNPACK,
    b"%PDF": _BY_SUFFIX[".pdf"],
    b"{\\rtf": _BY_SUFFIX[".rtf"],
    b"PAR1": _BY_SUFFIX[".parquet"],
    b"SQLite format": ("an SQLite database", _EXPORT),
}


def refuse_unread_format(path: Path, head: bytes = b"") -> None:
    """Raise if a file's first bytes, or else its suffix, show a format that is not read."""
    signed = (known for start, known in _BY_SIGNATURE.items() if head.startswith(start))
    if known := next(signed, _BY_SUFFIX.get(path.suffix.lower())):
        raise KcdetError(f"{path} is {known[0]}, which kcdet does not read. {known[1]}.")
