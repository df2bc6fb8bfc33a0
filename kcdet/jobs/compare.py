"""Comparing the groups or conditions of a study, and correlating its measures with a score."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from kcdet.analysis.design import Design, find_covariates, find_design
from kcdet.analysis.group_tests import Tested, Tests
from kcdet.analysis.selection import chosen_measures
from kcdet.core.errors import KcdetError, listing
from kcdet.core.messages import collect_messages, warn
from kcdet.core.options import as_list
from kcdet.core.public import public
from kcdet.io.atomic import PathLike, locks_folder
from kcdet.io.tables.frames import write_table, write_workbook
from kcdet.jobs.command_options import COMPARE
from kcdet.results.measures import StudyMeasures
from kcdet.results.outputs import COMPARISON, replacing_output
from kcdet.results.reading import FORMAT_VERSION, load_results
from kcdet.results.rounding import rounded
from kcdet.runtime.versions import versions

_CHOSEN, _PHASES = "chosen", "phases"
_STAGE_SHARES = ("n1_pct", "n2_pct", "n3_pct", "rem_pct")


@dataclass(frozen=True, eq=False)
class Findings:
    """The tables of a comparison by the stem of their files, and the design if there was one."""

    design: Design | None
    tables: dict[str, pd.DataFrame]


@public(COMPARE)
def compare(
    results: PathLike,
    *,
    by: str | None = None,
    correlate: str | None = None,
    levels: Sequence[str] | None = None,
    measure: str | Sequence[str] | None = None,
    covariate: str | Sequence[str] | None = None,
    permutations: int = 10_000,
    seed: int = 0,
) -> pd.DataFrame:
    """Compare groups or conditions, or correlate measures with a score.

    The tables and ``comparison.html`` are added to the results folder of a cohort. Measures that
    ``couple``, ``spectrum`` and ``evoked`` wrote there are tested too.

    Returns
    -------
    pandas.DataFrame
        ``comparison.csv``, with one row per measure and pair of levels. Without ``by``,
        ``correlations.csv``.

    Examples
    --------
    >>> import kcdet
    >>> manifest = kcdet.simulate("nights", hours=0.2)
    >>> events = kcdet.detect(manifest, out="results")
    >>> tests = kcdet.compare("results", by="group", measure="spindle:N2:density")
    """
    found = find_differences(
        results,
        Tests(permutations, seed),
        by=by,
        correlate=correlate,
        levels=levels,
        measure=measure,
        covariate=covariate,
    )
    return found.tables["comparison" if by else "correlations"]


@locks_folder("folder")
def find_differences(
    folder: PathLike,
    tests: Tests,
    *,
    by: str | None,
    correlate: str | None,
    levels: Sequence[str] | None,
    measure: str | Sequence[str] | None,
    covariate: str | Sequence[str] | None,
) -> Findings:
    """Run the tests and write their files."""
    if not by and (levels or not correlate):
        raise KcdetError("Name the manifest's column of groups or conditions with --by COLUMN.")
    results, choices = load_results(folder), as_list(measure)
    with collect_messages() as messages:
        if failed := [failure["recording"] for failure in results.run.get("failures", ())]:
            warn(f"Left out, since detection failed in them: {listing(failed)}.")
        study = StudyMeasures(results)
        covariates = find_covariates(study.labels, as_list(covariate))
        design = find_design(study.labels, by, levels, covariates) if by else None
        measures = _measures(study, choices)
        tables, thresholds = {}, {}
        points: dict[str, tuple[pd.Series, pd.DataFrame]] = {}
        if correlate:
            tables["correlations"], points = tests.correlations(
                _correlated(measures), study.labels, correlate, design, covariates
            )
        if design:
            by_measure = {
                name: (tests.phases if name == _PHASES else tests.measures)(values, design)
                for name, values in measures.items()
            }
            by_point = {}
            if study.has_coupling and not choices:
                if (cells := study.cells()).size:
                    by_measure["coupling_cells"] = tests.cells(cells, design)
                curves = study.curves().items()
                by_point = {
                    name: tests.curve(own, design, name) for name, own in curves if own.size
                }
            tables |= _stacked("comparison", by_measure) | _stacked("comparison_curves", by_point)
            thresholds = {name: each.threshold for name, each in (by_measure | by_point).items()}
    record = {
        "format_version": FORMAT_VERSION,
        "parameters": {
            "by": by,
            "correlate": correlate,
            "measure": choices,
            "covariate": list(dict.fromkeys(covariates.columns)),
            "permutations": tests.n_permutations,
            "seed": tests.seed,
        },
        "design": design
        and {"paired": design.is_paired, "levels": design.levels, "subjects": design.sizes},
        "t_squared_thresholds": thresholds,
        "warnings": [message.text for message in messages if message.level == "warning"],
        "versions": versions(),
    }
    tables = {name: rounded(tables[name]) for name in sorted(tables)}
    with replacing_output(results.folder, COMPARISON, record) as staged:
        from kcdet.report.comparison import Compared, write_comparison_page

        _write_tables(tables, staged)
        write_comparison_page(staged, results, Compared(record, design, tables, measures, points))
    return Findings(design, tables)


def _measures(study: StudyMeasures, choices: Sequence[str]) -> dict[str, pd.DataFrame]:
    """The families of measures that have any. Those that the user chose are one family."""
    families = {"events": study.events(), "sleep": study.sleep()}
    if periods := study.periods():
        families["periods"] = pd.concat(periods, axis=1)
    if study.has_coupling:
        families |= {"coupling": study.coupling(), _PHASES: study.phases()}
    added = {"spectra": study.spectra(), "evoked": study.evoked()}
    families |= {name: values for name, values in added.items() if values.size}
    if choices:
        further = [values for values in study.on_request() if values.size]
        chosen = chosen_measures(families, choices, further, aliases=study.kinds)
        phases = chosen.pop(_PHASES, pd.DataFrame())
        values = pd.concat(chosen.values(), axis=1)
        families = {_CHOSEN: values.loc[:, ~values.columns.duplicated()], _PHASES: phases}
    return {name: values for name, values in families.items() if values.size}


def _stacked(name: str, families: dict[str, Tested]) -> dict[str, pd.DataFrame]:
    if not families:
        return {}
    tables = {family: tested.table for family, tested in families.items()}
    table = pd.concat(tables, names=["family"]).reset_index(level=0).reset_index(drop=True)
    if "frequency_hz" in table:
        table["frequency_hz"] = table["frequency_hz"].where(table["frequency_hz"] > 0)
    return {name: table}


def _correlated(measures: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """The chosen measures, or else all but those of coupling and of sleep's timing."""
    tables = [
        measures[name] for name in (_CHOSEN, "events", "spectra", "evoked") if name in measures
    ]
    if (sleep := measures.get("sleep")) is not None:
        is_share = [not part and measure in _STAGE_SHARES for *_, part, measure in sleep.columns]
        tables.append(sleep.loc[:, is_share])
    if not tables:
        raise KcdetError("Phases cannot be correlated. Choose another --measure.")
    return pd.concat(tables, axis=1)


def _write_tables(tables: dict[str, pd.DataFrame], folder: Path) -> None:
    for name, table in tables.items():
        write_table(table, folder / f"{name}.csv")
    sheets = (
        dict(iter(tables["comparison"].groupby("family", sort=False)))
        if "comparison" in tables
        else {}
    )
    if "comparison_curves" in tables:
        sheets["significant_points"] = tables["comparison_curves"].query("significant")
    if "correlations" in tables:
        sheets["correlations"] = tables["correlations"]
    write_workbook(sheets, folder / "comparison.xlsx")
