"""kcdet beside YASA on one long channel, and how kcdet scales.

python -m experiments.speed [DREAMS_SPINDLES] [--runs N] [--skip-scaling]

Without the folder, the night is simulated. Every figure comes from a new process.
"""

import argparse
import compileall
import math
import os
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from importlib.util import find_spec
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import NamedTuple

from experiments.tables import print_table

RUNNER = Path(__file__).with_name("speed_runner.py")
KCDET = ("-m", "kcdet")


class Cost(NamedTuple):
    """What a process took, and what it printed."""

    seconds: float
    peak_mb: float
    printed: str


def run(*arguments: object) -> Cost:
    """Run Python. The peak is NaN where the system does not report it."""
    started = time.perf_counter()
    command = [sys.executable, *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as process:
        printed, peak_mb = process.stdout.read().decode(errors="replace"), math.nan
        if hasattr(os, "wait4"):
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
            peak_mb = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    if process.returncode:
        sys.exit(printed)
    return Cost(time.perf_counter() - started, peak_mb, printed)


def night(folder: Path, dreams: Sequence[Path], hours: int, channels: int = 1) -> tuple[Path, Path]:
    """An EDF and its hypnogram. Another process writes them: a child inherits its parent's peak."""
    edf = folder / f"{hours}h-{channels}.edf"
    run("-m", "experiments.long_night", edf, hours, channels, *dreams)
    return edf, edf.with_suffix(".csv")


def inside(cost: Cost) -> float:
    """The seconds that the runner measured within its process."""
    return float(cost.printed.split()[-1])


def detect(edf: Path, hypnogram: Path, out: Path, *options: str) -> Cost:
    """The whole command."""
    return run(*KCDET, "detect", edf, "--hypnogram", hypnogram, "--out", out, *options)


def beside_yasa(folder: Path, dreams: Sequence[Path], runs: int) -> Iterator[list[object]]:
    """Medians of runs in turn, after one round that warms the caches."""
    files = night(folder, dreams, 8)
    rounds = [
        (
            run(RUNNER, "kcdet", *files, "unused"),
            detect(*files, folder / f"results{number}"),
            run(RUNNER, "yasa", *files, folder / "yasa.csv"),
        )
        for number in range(runs + 1)
    ]
    call, command, yasa = zip(*rounds[1:], strict=True)
    for name, ours, theirs, form in (
        ("Inside the process", map(inside, call), map(inside, yasa), "{:.2f} s"),
        ("Whole command", (c.seconds for c in command), (c.seconds for c in yasa), "{:.2f} s"),
        ("Peak memory", (c.peak_mb for c in command), (c.peak_mb for c in yasa), "{:.0f} MB"),
    ):
        ours, theirs = median(ours), median(theirs)
        yield [name, form.format(ours), form.format(theirs), f"{theirs / ours:.1f}"]


def scaling(folder: Path, dreams: Sequence[Path], runs: int) -> Iterator[list[object]]:
    """kcdet alone, on larger work."""

    def row(name: str, *costs: Cost) -> list[object]:
        seconds, peak_mb = median(c.seconds for c in costs), median(c.peak_mb for c in costs)
        return [name, f"{seconds:.2f} s", f"{peak_mb:.0f} MB"]

    yield row("`kcdet --help`", *(run(*KCDET, "--help") for _ in range(runs)))
    short, long = night(folder, dreams, 8), night(folder, dreams, 80)
    pairs = [[run(RUNNER, "kcdet", *files, "unused") for files in (short, long)] for _ in range(3)]
    seconds = [median(map(inside, costs)) for costs in zip(*pairs, strict=True)]
    name = f"80 hours inside the process: {seconds[1] / seconds[0]:.1f} times 8 hours"
    yield row(name, pairs[-1][1]._replace(seconds=seconds[1]))
    wide = night(folder, dreams, 8, 64)
    yield row("64 channels of 8 hours", detect(*wide, folder / "wide", "--channel", "all"))
    run(*KCDET, "simulate", "--nights", 20, "--hours", 8, "--channel", "C3", "--out", folder / "20")
    for event in ("spindle", "kcomplex"):
        cost = run(*KCDET, "train", folder / "20", "--event", event, "--out", folder / "m.kcdet")
        yield row(f"Training `{event}` on 20 simulated nights of 8 hours", cost)


def main() -> None:
    """Print both tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("dreams", type=Path, nargs="*")
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--skip-scaling", action="store_true")
    options = parser.parse_args()
    for package in ("kcdet", "yasa"):
        compileall.compile_dir(Path(find_spec(package).origin).parent, quiet=1)
    with TemporaryDirectory() as name:
        folder = Path(name)
        os.environ["MLFLOW_TRACKING_URI"] = f"sqlite:///{(folder / 'mlflow.db').as_posix()}"
        rows = beside_yasa(folder, options.dreams, options.runs)
        print_table(["8 hours, one channel", "kcdet", "YASA", "Times better"], rows)
        if not options.skip_scaling:
            print_table(["Work", "Time", "Peak"], scaling(folder, options.dreams, options.runs))


if __name__ == "__main__":
    main()
