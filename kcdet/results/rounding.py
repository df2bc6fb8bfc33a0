"""The precision of the numbers in a results folder."""

import numpy as np
import pandas as pd

from kcdet.core.arrays import FloatArray

_TIME_DECIMALS = 3
_SIGNIFICANT_DIGITS = 6
_RATIO_DECIMALS = 8
_MOST_DECIMALS = 15


def rounded(table: pd.DataFrame) -> pd.DataFrame:
    """The table with events' times to the millisecond, and measures to six digits."""
    # By position and as one array, since summaries have a hundred columns.
    is_float = np.array([dtype.kind == "f" for dtype in table.dtypes], bool)
    exact = table.iloc[:, is_float].to_numpy(float).T
    names, result = table.columns[is_float].tolist(), _significant(exact)
    floats, rows = dict(zip(names, exact, strict=True)), dict(zip(names, result, strict=True))
    for name in floats.keys() & {"minutes", "density_per_min"}:
        rows[name][:] = floats[name].round(_RATIO_DECIMALS)
    # Six digits would move a time late in the night by up to 50 ms.
    for name in floats.keys() & {"onset", "peak"}:
        rows[name][:] = floats[name].round(_TIME_DECIMALS)
    if floats.keys() >= {"onset", "duration"}:
        # Rounding the end, not the duration, keeps events that touch from overlapping.
        end = (floats["onset"] + floats["duration"]).round(_TIME_DECIMALS)
        rows["duration"][:] = (end - rows["onset"]).round(_TIME_DECIMALS)
    parts = [table.iloc[:, ~is_float], pd.DataFrame(result.T, table.index, copy=False)]
    back = is_float.argsort(kind="stable").argsort()
    return pd.concat(parts, axis=1, ignore_index=True).iloc[:, back].set_axis(table.columns, axis=1)


def _significant(values: FloatArray) -> FloatArray:
    with np.errstate(divide="ignore"):
        leading = np.floor(np.log10(np.abs(values)))
    scale = 10.0 ** (_SIGNIFICANT_DIGITS - 1 - leading).clip(0, _MOST_DECIMALS)
    return np.rint(values * scale) / scale
