"""The commands that analyse a results folder."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from typer import Exit

import kcdet
from kcdet.cli.command import RESULTS, command
from kcdet.cli.console import SOME_FAILED, show_table
from kcdet.jobs.command_options import COMPARE, COUPLE

if TYPE_CHECKING:
    import pandas as pd

_MOST_COUPLINGS = 24
_MOST_FINDINGS = 12


@command(results=RESULTS, **COUPLE)
def couple(results: Path, **options: Any) -> None:
    """Measure the coupling of spindles to slow waves and K-complexes."""
    from kcdet.results.outputs import COUPLING, read_record

    table = kcdet.couple(results, **options)
    shown = table.iloc[:, :5]
    whole_degrees = shown["preferred_phase_deg"].round().astype("Int64").astype("string").fillna("")
    show_table(shown.assign(preferred_phase_deg=whole_degrees), digits=5, most=_MOST_COUPLINGS)
    print(f"Wrote {results / 'coupling.csv'} and {results / 'coupling.html'}.")
    if read_record(results, COUPLING)["failures"]:
        raise Exit(SOME_FAILED)


@command(results=RESULTS, **COMPARE)
def compare(results: Path, permutations: int, seed: int, **options: Any) -> None:
    """Compare groups or conditions, and correlate measures with a score."""
    from kcdet.analysis.group_tests import Tests
    from kcdet.jobs.compare import find_differences

    found = find_differences(results, Tests(permutations, seed), **options)
    if found.design:
        print(found.design.describe())
        columns, levels = ["mean_first", "mean_second", "difference"], found.design.levels
        if len(levels) > 2:
            columns, levels = ["first", "second", *columns], ()
        _show(found.tables["comparison"], "differences", columns, levels)
    if correlate := options["correlate"]:
        _show(found.tables["correlations"], f"correlations with {correlate}", ["sample", "r"])
    print(f"Wrote {results / 'comparison.html'} and its tables.")


def _show(
    table: "pd.DataFrame", what: str, columns: list[str], levels: tuple[str, ...] = ()
) -> None:
    from kcdet.report.comparison import measure_titles

    hits = table[table["significant"]].sort_values("p_corrected", kind="stable")
    print(f"{len(hits)} of {table['p_corrected'].count()} {what} are significant after correction.")
    if len(hits):
        shown = hits.assign(measure=measure_titles(hits))[["measure", *columns, "p_corrected"]]
        titles = {old: f"mean {level}" for old, level in zip(columns, levels, strict=False)}
        show_table(shown.rename(columns=titles), digits=4, most=_MOST_FINDINGS)
