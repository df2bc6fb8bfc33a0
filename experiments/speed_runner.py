"""One timed detection in a process of its own: python speed_runner.py TOOL EDF HYPNOGRAM OUT.

It prints the seconds from reading the files to the finished tables, with all imports done before.
It imports only the tool that it times, so run it as a file.
"""

import sys
import time


def kcdet_seconds(edf: str, hypnogram: str, out: str) -> float:
    """All three kinds of event, with the shipped models."""
    from kcdet import detect

    started = time.perf_counter()
    detect(edf, hypnogram=hypnogram)
    return time.perf_counter() - started


def yasa_seconds(edf: str, hypnogram: str, out: str) -> float:
    """Spindles and slow waves in N2 and N3, with YASA's defaults. Its reading is not timed."""
    import mne
    import numpy as np
    import pandas as pd
    import yasa

    raw = mne.io.read_raw_edf(edf, preload=True, verbose="error")
    data, sfreq = raw.get_data(units="uV"), raw.info["sfreq"]
    table = pd.read_csv(hypnogram)
    codes = table["stage"].map({"W": 0, "N1": 1, "N2": 2, "N3": 3, "R": 4}).to_numpy()
    stages = np.repeat(codes, (table["duration"] * sfreq).astype(int))
    started = time.perf_counter()
    spindles = yasa.spindles_detect(data, sfreq, hypno=stages, include=(2, 3)).summary()
    slow_waves = yasa.sw_detect(data, sfreq, hypno=stages, include=(2, 3)).summary()
    seconds = time.perf_counter() - started
    pd.concat([spindles, slow_waves]).to_csv(out)
    return seconds


if __name__ == "__main__":
    tool, *paths = sys.argv[1:]
    print({"kcdet": kcdet_seconds, "yasa": yasa_seconds}[tool](*paths))
