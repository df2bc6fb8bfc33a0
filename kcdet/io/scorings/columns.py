"""A column of a scoring table: what its name says, and what its values could be."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kcdet.core.arrays import FloatArray
from kcdet.core.errors import KcdetError
from kcdet.core.names import STAGES
from kcdet.io.scorings.grid import NEARLY_ALL, USUAL_EPOCHS_S
from kcdet.io.scorings.roles import Assignment, ColumnName, column_name
from kcdet.io.scorings.vocabulary import STAGE_CODES, code_of, event_of, stage_of
from kcdet.io.tables.cells import BLANKS, is_clock_time, is_number, to_numbers
from kcdet.io.tables.sheets import Sheet

_SAMPLED_CELLS = 25


@dataclass(frozen=True, eq=False)
class Column:
    """Column ``index`` of a table, with or without a header."""

    table: Sheet
    index: int
    name: ColumnName

    @property
    def title(self) -> str:
        """Its name as written; blank if it has none."""
        return self.table.header[self.index] if self.table.header else ""

    @property
    def unit(self) -> str | None:
        """The unit of its times, unless that is seconds or goes without saying."""
        is_plain = self.name.unit in ("s", "clock") or self.name.role == "epoch"
        return None if is_plain else self.name.unit

    def assignment(self, unit: str | None = None) -> Assignment:
        """How ``--columns`` refers to it: by name where that needs no quotes, else by number."""
        plain = re.fullmatch(r"[A-Za-z]\w*", self.title, re.ASCII)
        unique = [name.casefold() for name in self.table.header].count(self.title.casefold()) == 1
        return Assignment(self.title if plain and unique else str(self.index + 1), unit)

    @cached_property
    def cells(self) -> list[str]:
        """Its text, row by row."""
        return self.table.column(self.index)

    @cached_property
    def counts(self) -> Counter[str]:
        """How often each value that is not blank occurs."""
        counts = Counter(self.cells)
        return Counter({cell: n for cell, n in counts.items() if cell.casefold() not in BLANKS})

    def proportion(self, holds: Callable[[str], object]) -> float:
        """The proportion of its values, blanks aside, of which something holds."""
        return sum(n for cell, n in self.counts.items() if holds(cell)) / (self.counts.total() or 1)

    @cached_property
    def is_clock(self) -> bool:
        """Whether it holds times like ``23:59:30``."""
        return self._mostly(is_clock_time)

    @cached_property
    def is_numeric(self) -> bool:
        """Whether it holds numbers. A stray word among them is an error once it is used."""
        return self._mostly(is_number)

    @cached_property
    def values(self) -> FloatArray:
        """A number for each row, NaN where it is blank; an error if a cell is anything else."""
        return self.table.parsed(self.index, to_numbers)

    @cached_property
    def numbers(self) -> FloatArray:
        """Those of its values that are numbers."""
        try:
            values = self.values
        except KcdetError:
            values = np.array([code_of(c) for c in self.cells if _is_float(code_of(c))], float)
        return values[np.isfinite(values)]

    @cached_property
    def rises(self) -> bool:
        """Whether it moves on as times do. A few rows may have been added out of order."""
        if not self.is_numeric:
            return self.is_clock and (len(self.counts) > 1 or len(self.cells) == 1)
        steps = np.diff(self.numbers)
        back = np.sum(steps < 0)
        distinct = len(self.counts) > len(self.numbers) / 2 and np.sum(steps > 0) >= len(steps) / 2
        # Several nights in one table each start again.
        restarts = len(self.counts) > _SAMPLED_CELLS / 2 and np.mean(steps > 0) > NEARLY_ALL
        return bool((distinct or restarts) and back <= len(steps) / 6)

    @cached_property
    def counts_rows(self) -> bool:
        """Whether it is whole numbers that go up by one, though a few may be skipped."""
        if not self.is_numeric or len(values := self.numbers) < 2 or (values % 1).any():
            return False
        steps = np.diff(values)
        return bool(steps.min() >= 1 and np.mean(steps == 1) > 2 / 3)

    @cached_property
    def counts_from_the_start(self) -> bool:
        """Whether it rises evenly from 0 or 1, by a step that is no epoch's length in seconds."""
        if not self.is_numeric or not len(steps := np.diff(self.numbers)) or steps[0] <= 0:
            return False
        from_start = self.numbers[0] == 0 or (self.numbers[0] == 1 and not steps[0] % 1)
        return bool(from_start and np.allclose(steps, steps[0]) and not 4 <= steps[0] <= 60)

    @cached_property
    def epoch_s(self) -> float | None:
        """The usual epoch length (s) that every row holds, if they do. The last may be cut."""
        first, *others = set(self.numbers[:-1].tolist()) or [None]
        return first if first in USUAL_EPOCHS_S and not others else None

    @cached_property
    def names_stages(self) -> bool:
        """Whether any value is a stage in words."""
        return any(stage_of(cell) in STAGES for cell in self.counts)

    @cached_property
    def names_events(self) -> bool:
        """Whether any value is a kind of event."""
        return any(map(event_of, self.counts))

    @cached_property
    def could_be_stages(self) -> bool:
        """Whether it holds little else than stages, as words or as the codes of any scheme."""
        if self.names_stages:
            return self.proportion(lambda cell: stage_of(cell) or _is_code(cell)) > NEARLY_ALL
        return any(map(_is_code, self.counts)) and all(
            _is_code(cell) or stage_of(cell) for cell in self.counts
        )

    @cached_property
    def could_be_events(self) -> bool:
        """Whether it holds little else than events. A column of remarks may mention a spindle."""
        known = self.proportion(lambda cell: event_of(cell) or stage_of(cell)) * self.counts.total()
        return self.names_events and known > NEARLY_ALL * len(self.cells)

    def _mostly(self, holds: Callable[[str], bool]) -> bool:
        values = list(self.counts)
        sample = values[:: len(values) // _SAMPLED_CELLS + 1]
        return 2 * sum(map(holds, sample)) > len(sample)


def columns_of(table: Sheet) -> list[Column]:
    """Every column of a table."""
    if table.header:
        return [Column(table, index, column_name(name)) for index, name in enumerate(table.header)]
    width = max((len(row.cells) for row in table.rows), default=0)
    return [Column(table, index, ColumnName()) for index in range(width)]


def _is_code(cell: str) -> bool:
    return code_of(cell) in STAGE_CODES


def _is_float(text: str) -> bool:
    return re.fullmatch(r"-?\d+\.?\d*(e[+-]\d+)?", text, re.ASCII) is not None
