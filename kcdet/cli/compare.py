"""``kcdet compare``."""

from typing import TYPE_CHECKING, Annotated

from typer import Option

from kcdet.cli import options
from kcdet.cli.console import show_table

if TYPE_CHECKING:
    import pandas as pd

_MOST_ROWS = 12


def compare(
    results: options.Results,
    by: Annotated[
        str | None, Option(metavar="COLUMN", help="The manifest's column of groups or conditions.")
    ] = None,
    correlate: Annotated[
        str | None, Option(metavar="COLUMN", help="A column of numbers, such as a memory score.")
    ] = None,
    levels: Annotated[
        tuple[str, str] | None,
        Option(metavar="A B", help="Compare B with A.", show_default="the manifest's order"),
    ] = None,
    permutations: Annotated[int, Option(metavar="N", help="Permutations of subjects.")] = 10_000,
    seed: options.Seed = 0,
) -> None:
    """Compare groups or conditions, and correlate measures with a score."""
    from kcdet.analysis.group_tests import Tests
    from kcdet.jobs.compare import find_differences

    tests = Tests(permutations, seed)
    found = find_differences(results, tests, by=by, correlate=correlate, levels=levels)
    if found.design:
        print(found.design.describe())
        _show(
            found.tables["comparison"],
            "differences",
            ["mean_first", "mean_second", "effect_size"],
            found.design.levels,
        )
    if correlate:
        _show(found.tables["correlations"], f"correlations with {correlate}", ["sample", "r"])
    print(f"Wrote {results / 'comparison.html'}, and its tables beside it.")


def _show(
    table: "pd.DataFrame", what: str, columns: list[str], levels: tuple[str, ...] = ()
) -> None:
    from kcdet.report.comparison import measure_titles

    hits = table[table["significant"]].sort_values("p_corrected", kind="stable")
    print(f"{len(hits)} of {table['p_corrected'].count()} {what} are significant after correction.")
    if len(hits):
        shown = hits.assign(measure=measure_titles(hits))[["measure", *columns, "p_corrected"]]
        titles = {old: f"mean {level}" for old, level in zip(columns, levels, strict=False)}
        show_table(shown.head(_MOST_ROWS).rename(columns=titles), digits=4)
