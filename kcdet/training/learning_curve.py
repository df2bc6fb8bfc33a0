"""How well each way of adapting does after so many minutes of the target's labels."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
import pandas as pd

from kcdet.core.spans import Spans
from kcdet.evaluation.metrics import Counts
from kcdet.runtime.workers import Workers
from kcdet.training.adaptation import STRATEGIES
from kcdet.training.examples import Examples
from kcdet.training.transfer_folds import TransferFold, labelled, mean_rates

PAGE_S = 30.0
CLOSE_ENOUGH_F1 = 0.02
_BUDGETS_MIN = (2, 5, 10, 20, 40, 80, 160, 320)
_DRAWS = 2
_ALL = np.inf

# A strategy, its minutes of labels, and which random draw of pages those were.
_Point = tuple[str, float, int]


def learning_curve(
    folds: Sequence[TransferFold], *, iou: float, seed: int, workers: Workers
) -> pd.DataFrame:
    """One row per strategy and amount of labels, scored on target data that it never used.

    Rates are means over scorers and draws. They are empty where the labels were too few to fit.
    """
    available = [sum(labelled(each).total_s for each in fold.usable) / 60 for fold in folds]
    budgets = [minutes for minutes in _BUDGETS_MIN if minutes < 0.8 * min(available)]
    task = partial(_score_fold, budgets=budgets, iou=iou, seed=seed)
    scored = list(workers.map(task, folds, "Adapting"))
    rows = []
    for name, minutes, draw in _points(budgets):
        shown = round(float(np.mean(available)), 1) if minutes == _ALL else minutes
        rates = mean_rates([counts[name, minutes, draw] for counts in scored])
        rows.append({"strategy": name, "minutes": float(shown), **rates})
    return pd.DataFrame(rows).groupby(["strategy", "minutes"], sort=False, as_index=False).mean()


def at_all_labels(curve: pd.DataFrame) -> pd.DataFrame:
    """Each strategy's row for the most labels, simplest strategy first."""
    return curve.groupby("strategy", sort=False).tail(1)


def minutes_needed(curve: pd.DataFrame) -> float:
    """The fewest minutes of labels at which a strategy comes close to the best with all labels."""
    best = at_all_labels(curve)["mean_f1"].max()
    return float(curve.loc[curve["mean_f1"] >= best - CLOSE_ENOUGH_F1, "minutes"].min())


def _points(budgets: Sequence[float]) -> Iterator[_Point]:
    for name, strategy in STRATEGIES.items():
        if strategy.needs_labels:
            yield from ((name, minutes, draw) for minutes in budgets for draw in range(_DRAWS))
        yield name, _ALL if strategy.needs_labels else 0, 0


def _score_fold(
    fold: TransferFold, *, budgets: Sequence[float], iou: float, seed: int
) -> dict[_Point, dict[str, Counts] | None]:
    counts = {}
    for name, minutes, draw in _points(budgets):
        rng = np.random.default_rng([seed, draw])
        usable = _some_pages(fold.usable, minutes, rng) if 0 < minutes < _ALL else fold.usable
        counts[name, minutes, draw] = fold._replace(usable=usable).score(name, iou, seed)
    return counts


def _some_pages(
    examples: Sequence[Examples], minutes: float, rng: np.random.Generator
) -> list[Examples]:
    """The examples as if only so many minutes of random 30 s pages had been labelled."""
    pages = [
        (index, Spans(start, min(start + PAGE_S, end)))
        for index, each in enumerate(examples)
        for first, end in labelled(each)
        for start in np.arange(first, end, PAGE_S)
    ]
    chosen = [Spans() for _ in examples]
    remaining_s = 60 * minutes
    for index, page in (pages[i] for i in rng.permutation(len(pages))):
        if remaining_s <= 0:
            break
        chosen[index] |= page
        remaining_s -= page.total_s
    return [each.cut_to(spans) for each, spans in zip(examples, chosen, strict=True) if spans]
