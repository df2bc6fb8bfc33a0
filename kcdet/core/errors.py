"""The errors and the one warning that kcdet raises."""

from collections.abc import Iterable


class KcdetError(Exception):
    """Input that kcdet cannot use. The message names the value, the cause and the way out.

    Examples
    --------
    >>> import kcdet
    >>> try:
    ...     kcdet.detect("absent.edf")
    ... except kcdet.KcdetError as error:
    ...     print(error)
    absent.edf does not exist...
    """


class ArgumentError(KcdetError, TypeError):
    """A call with an unknown keyword, or with a value of the wrong type."""


class WriteError(KcdetError):
    """A file could not be written. That is no fault of one night, so it stops a cohort."""


class KcdetWarning(UserWarning):
    """Input that kcdet could use, but that should be checked.

    Examples
    --------
    Stop at the first warning:

    >>> import kcdet, warnings
    >>> warnings.simplefilter("error", kcdet.KcdetWarning)
    """


def missing_extra(job: str, extra: str) -> KcdetError:
    """The error for a job whose optional dependencies are not installed."""
    return KcdetError(
        f"{job} needs kcdet[{extra}], which is not installed. "
        f'In the folder of kcdet, run: pip install ".[{extra}]"'
    )


def listing(names: Iterable[object], *, most: int = 30) -> str:
    """The names as a phrase for a message, cut short when there are many."""
    texts = [str(name) for name in names]
    rest = f" and {len(texts) - most} more" if len(texts) > most else ""
    return (", ".join(texts[:most]) or "none") + rest


def counted(count: int, noun: str) -> str:
    """A count with its noun: ``1 night``, ``2 nights``, ``2 K-complexes``."""
    ending = "" if count == 1 else "es" if noun.endswith(("x", "s")) else "s"
    return f"{count} {noun}{ending}"


def refuse_negative_seed(seed: int) -> None:
    """NumPy's own error does not say which number is meant."""
    if seed < 0:
        raise KcdetError(f"The seed is {seed}. Give a whole number of 0 or more.")


def choose(value: str, choices: Iterable[str], *, what: str) -> str:
    """The choice that ``value`` names in any letter case, or an error that lists them all."""
    known = {choice.casefold(): choice for choice in choices}
    try:
        return known[value.strip().casefold()]
    except KeyError:
        raise KcdetError(
            f"Unknown {what} '{value}'. Choose from: {listing(known.values())}."
        ) from None
