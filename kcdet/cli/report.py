"""``kcdet report``."""

from kcdet.cli import options


def report(results: options.Results) -> None:
    """Write a page for each night of a results folder, and an index for a cohort."""
    from kcdet.jobs.report import report

    print(f"Wrote {report(results)}.")
