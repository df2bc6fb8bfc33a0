"""The files of a benchmark."""

from pathlib import Path
from typing import Any

from kcdet.evaluation.benchmark import Benchmark
from kcdet.io.atomic import write_json
from kcdet.io.dataset import Dataset


def benchmark_metrics(benchmark: Benchmark) -> dict[str, Any]:
    """The content of ``metrics.json``."""
    return benchmark.metrics()


def write_benchmark(benchmark: Benchmark, folder: Path, dataset: Dataset) -> dict[str, Any]:
    """Write the benchmark's files into a folder, and return its metrics."""
    metrics = benchmark_metrics(benchmark)
    write_json(folder / "metrics.json", metrics)
    return metrics
