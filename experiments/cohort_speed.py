"""How cohorts and permutation tests scale: python -m experiments.cohort_speed

Each detection is the whole command in a new process, on copies of one simulated 8 h night.
Figures are medians of three rounds.
"""

import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp

import numpy as np
import pandas as pd
import psutil

from experiments.tables import print_table
from kcdet.analysis.design import find_design
from kcdet.analysis.group_tests import Tests
from kcdet.jobs.simulate import simulate

CHANNELS, SUBJECTS, MEASURES = 59, 32, 49
SITES = ("C3", "F3", "C4")
ROUNDS = 3
# Nights, channels and jobs.
RUNS = ((20, 1, 1), (20, 1, 2), (20, 3, 1), (20, 3, 2), (4, 1, 1), (40, 1, 1))


def manifest_of(source: Path, n_nights: int) -> Path:
    """A manifest that lists the source's first night under many names."""
    row = pd.read_csv(source).iloc[0]
    names = [f"copy{index}.edf" for index in range(n_nights)]
    for name in names:
        if not source.with_name(name).exists():
            source.with_name(name).hardlink_to(source.with_name(row["recording"]))
    path = source.with_name(f"{n_nights}.csv")
    pd.DataFrame({"recording": names, "hypnogram": row["hypnogram"]}).to_csv(path, index=False)
    return path


def timed_detect(manifest: Path, out: str, jobs: int, n_channels: int) -> tuple[float, float]:
    """Seconds, and the main process's peak memory in MB, sampled ten times a second."""
    command = [sys.executable, "-m", "kcdet", "detect", manifest, "--out", out, "--jobs", str(jobs)]
    command += [f"--channel={name}" for name in SITES[:n_channels]]
    started, peak = time.perf_counter(), 0
    process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while True:
        peak = max(peak, process.memory_info().rss)
        try:
            status = process.wait(0.1)
        except psutil.TimeoutExpired:
            continue
        if status:
            raise RuntimeError(f"kcdet detect ended with status {status}")
        return time.perf_counter() - started, peak / 1e6


def timed_permutations(n_measures: int, *, paired: bool) -> float:
    """Seconds for 10,000 permutations of random values, with effect sizes."""
    n_nights = 2 * SUBJECTS if paired else SUBJECTS
    subjects = [f"s{night // 2 if paired else night}" for night in range(n_nights)]
    labels = pd.DataFrame({"subject": subjects, "side": ["a", "b"] * (n_nights // 2)})
    columns = pd.MultiIndex.from_product([range(CHANNELS), range(n_measures)], names=["c", "m"])
    values = np.random.default_rng(0).normal(size=(n_nights, len(columns)))
    started = time.perf_counter()
    Tests().measures(pd.DataFrame(values, columns=columns), find_design(labels, "side"))
    return time.perf_counter() - started


def main() -> None:
    """Print the tables of docs/cohorts.md and docs/statistics.md."""
    with TemporaryDirectory() as scratch:
        source = simulate(Path(scratch, "data"), nights=1, hours=8, channel=SITES)
        costs: dict[tuple[int, int, int], list[tuple[float, float]]] = {run: [] for run in RUNS}
        for n_nights, n_channels, jobs in RUNS * ROUNDS:
            run = (manifest_of(source, n_nights), mkdtemp(dir=scratch), jobs, n_channels)
            costs[n_nights, n_channels, jobs].append(timed_detect(*run))
        rows = [(*key, *np.median(rounds, axis=0)) for key, rounds in costs.items()]
        rows.append((f"{n_nights}, run again", n_channels, jobs, *timed_detect(*run)))
    header = ["Nights", "Channels", "Jobs", "Seconds", "Peak MB of the main process"]
    print_table(header, ((*run, f"{s:.1f}", round(mb)) for *run, s, mb in rows))
    one, two, wide_one, wide_two, few, many, _ = (row[3] for row in rows)
    print(
        f"\nTwo processes: {one / two:.2f} times as fast; {wide_one / wide_two:.2f} on 3 channels."
    )
    print(f"Ten times the nights: {many / few:.1f} times the time.")
    print_table(
        [f"Measures on each of {CHANNELS} channels", "Paired (s)", "Unpaired (s)"],
        (
            [n, *(f"{timed_permutations(n, paired=p):.2f}" for p in (True, False))]
            for n in (1, MEASURES)
        ),
    )


if __name__ == "__main__":
    main()
