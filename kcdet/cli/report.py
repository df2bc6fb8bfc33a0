"""``kcdet report``."""

from kcdet.cli import options


def report(results: options.Results) -> None:
    """Write a page for each night of a results folder, and an index for a cohort."""
    from kcdet.jobs.report import write_report

    print(f"Wrote {write_report(results)}.")
