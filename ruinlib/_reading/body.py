"""The rows under the header: which of them give an amount, and which are only remarks."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from .._foundations.checks import Array
from .amounts import not_a_number
from .blocks import Block, is_among
from .cells import DIGIT, MISSING, is_comment, is_missing
from .columns import Column
from .dates import is_date
from .delimiters import SPACES
from .labels import SUMMARY, Label, label_of
from .layout import Layout
from .numbers import is_number
from .remarks import has_figure, holds_amount, is_prose, is_rule, is_units

# A cell that may make its row something other than a claim: a label, a comment or a drawn line.
_UNUSUAL = re.compile(rf"{SUMMARY.pattern}|^#|^[-=_:]{{3}}", re.IGNORECASE)
_EMPTY = MISSING | {spelling.upper() for spelling in MISSING} | {"NaN", "NaT", "None"}


class Suspect(NamedTuple):
    """Why a row may be a total, and what speaks against that."""

    label: Label
    is_complete: bool  # it has a date or an ID, and all else that describes a claim in this table
    is_bare: bool  # it lacks some of that, or has words in place of it


@dataclass
class Body:
    """The rows that give an amount, still as text, and the numbers of the others.

    Attributes
    ----------
    rows, cells
        The number of each row that is kept, and its cell in each of the columns that matter.
    suspects
        Those that may be totals, by their numbers.
    remarks, doubtful_remarks
        The rows that are not in the table. The doubtful ones are those with a figure in them.
    """

    rows: Array
    cells: dict[Column, Array]
    suspects: dict[int, Suspect]
    remarks: list[int] = field(default_factory=list)
    doubtful_remarks: list[int] = field(default_factory=list)

    def keep(self, is_kept: Array) -> None:
        self.rows = self.rows[is_kept]
        self.cells = {column: cells[is_kept] for column, cells in self.cells.items()}


class Sieve:
    """Goes through the rows under the header, and gathers the `Body`."""

    def __init__(
        self, layout: Layout, amounts: list[Column], date: Column | None, delimiter: str | None
    ) -> None:
        self._header = layout.header
        self._width = len(layout.columns)
        self._amounts = amounts
        self._date = date
        self._delimiter = delimiter
        self._describing = [  # the columns that tell claims apart: dates, IDs, kinds and so on
            column
            for column in layout.columns
            if column not in amounts and not column.is_quantity
            if len(column.cells) > len(column.sample) / 2
        ]
        self._body = Body(np.empty(0, int), {}, {})
        self._has_begun = False  # whether a row has been kept
        self._follows_label = False  # whether the last row was a label with no amount of its own

    def gather(self, blocks: Iterable[Block], columns: Iterable[Column]) -> Body:
        """Keep these columns of every row that is not blank or a remark."""
        body = self._body
        rows = [body.rows]
        cells = {column: [np.empty(0, object)] for column in columns}
        endings: list[tuple[Block, Array]] = []  # the last blocks, in which any footnotes are
        for block in blocks:
            is_kept = self._sift(block)
            rows.append(block.numbers[is_kept])
            for column, parts in cells.items():
                parts.append(block.column(column.index)[is_kept])
            if is_kept.any():
                endings = [*endings[-1:], (block, is_kept)]
        body.rows = np.concatenate(rows)
        body.cells = {column: np.concatenate(parts) for column, parts in cells.items()}
        self._read_foot(endings)
        return body

    def sort_title(self, number: int, cells: list[str]) -> bool:
        """Whether a row above the header is a claim after all. If not, it is skipped."""
        padded = self._padded(cells)
        amount = self._amount_of(padded)
        label = label_of(cells)
        is_dated = self._date is not None and is_date(padded[self._date.index])
        if is_number(amount) and is_dated and self._suspect(padded, label).is_complete:
            return True
        is_explained = label > Label.MENTION or is_comment(cells[0]) or cells[0].endswith(":")
        self._skip(number, doubtful=is_number(amount) and has_figure(amount) and not is_explained)
        return False

    def _sift(self, block: Block) -> Array:
        """Whether each row is kept. One with an amount, a date and no odd word always is."""
        amounts = block.column(self._amounts[0].index)
        is_unusual = block.has_words(_UNUSUAL) | (amounts == "")
        if self._delimiter:  # a workbook's cells cannot slip
            is_unusual |= block.counts != self._width
        if self._header:
            names = {*self._header}
            is_unusual |= is_among(amounts.tolist(), names)
        if self._date or self._describing:
            describing = self._date or self._describing[0]
            is_unusual |= is_among(block.column(describing.index).tolist(), _EMPTY)

        is_kept = np.ones(block.numbers.size, dtype=bool)
        i = 0
        unusual = iter(np.flatnonzero(is_unusual).tolist())
        while i < is_kept.size:
            if is_unusual[i] or not self._has_begun or self._follows_label:
                is_kept[i] = self._judge(int(block.numbers[i]), block.row(i))
                i += 1
            else:
                i = next((k for k in unusual if k > i), is_kept.size)
        return is_kept

    def _judge(self, number: int, given: list[str]) -> bool:
        """Keep a row, skip it as blank or as a remark, or refuse it for its number of cells."""
        if not any(given):
            return False
        cells = self._padded(given)
        amount = self._amount_of(cells)
        label = label_of(cells)
        if self._is_remark(cells, amount):
            return self._skip(number)
        if label > Label.NONE and is_prose(amount) and not self._suspect(cells, label).is_complete:
            # "Total" where the amount should be labels the next row, unless it has its own figure.
            self._follows_label = not holds_amount(given)
            return self._skip(number, doubtful=label < Label.TOTAL and holds_amount(given))
        if self._is_misaligned(given, label):
            if any(map(is_number, given)) or holds_amount(given):
                raise self._wrong_width(number, len(given))
            return self._skip(number, doubtful=has_figure(" ".join(given)))

        suspect = self._suspect(cells, Label.PHRASE if self._follows_label else label)
        if suspect.label > Label.NONE or suspect.is_bare:
            self._body.suspects[number] = suspect
        self._has_begun = True
        self._follows_label = False
        return True

    def _skip(self, number: int, doubtful: bool = False) -> bool:
        (self._body.doubtful_remarks if doubtful else self._body.remarks).append(number)
        return False

    def _padded(self, cells: list[str]) -> list[str]:
        return cells + [""] * (self._width - len(cells))

    def _amount_of(self, cells: list[str]) -> str:
        """The first of a row's amounts that is not empty."""
        return next(filter(None, (cells[column.index] for column in self._amounts)), "")

    def _suspect(self, cells: list[str], label: Label) -> Suspect:
        is_bare = any(
            is_missing(cells[column.index])
            or (column.has_digits and not DIGIT.search(cells[column.index]))
            for column in self._describing
        )
        is_identified = any(column.has_digits for column in self._describing)
        return Suspect(label, is_identified and not is_bare, is_bare)

    def _is_remark(self, cells: list[str], amount: str) -> bool:
        """Whether a row repeats the header, is a comment or a line, or gives units at the top."""
        return (
            cells == self._padded(self._header or [])
            or (is_comment(cells[0]) and not is_number(amount) and not holds_amount([amount]))
            or is_rule(cells)
            or (not self._has_begun and is_units(cells))
        )

    def _is_misaligned(self, cells: list[str], label: Label) -> bool:
        """Whether the cells of a row that is too long or too short may be in the wrong columns."""
        if not self._delimiter or len(cells) == self._width:
            return False
        if len(cells) > self._width:
            return any(cells[self._width :])
        if label > Label.MENTION:  # a total's row is often short
            return False
        # Runs of spaces cannot show which cell is empty. Nor can a row with another delimiter.
        return self._delimiter == SPACES or (
            len(cells) == 1 and not is_number(cells[0]) and holds_amount(cells)
        )

    def _wrong_width(self, number: int, n_given: int) -> ValueError:
        comparison = "more" if n_given > self._width else "fewer"
        return ValueError(
            f"Row {number} has {comparison} cells than the {self._width} columns of the table. "
            "A value that holds the delimiter must be in quotation marks, and columns split by "
            "spaces must line up or have no empty cell."
        )

    def _read_foot(self, endings: list[tuple[Block, Array]]) -> None:
        """Drop the footnotes. The last row that is left may be a total with no sign of it."""
        body = self._body
        n = body.rows.size
        from_the_end = (
            block.row(i) for block, is_kept in endings[::-1] for i in np.flatnonzero(is_kept)[::-1]
        )
        for cells in map(self._padded, from_the_end):
            number = int(body.rows[n - 1])
            if not self._is_footnote(number, cells):
                body.suspects.setdefault(number, self._suspect(cells, Label.NONE))
                break
            is_total = label_of(cells) > Label.MENTION
            self._skip(number, doubtful=has_figure(" ".join(cells)) and not is_total)
            n -= 1
        if n < body.rows.size:
            body.keep(np.arange(body.rows.size) < n)

    def _is_footnote(self, number: int, cells: list[str]) -> bool:
        """Whether one of the amount and the date is prose, and the other is empty."""
        amount = self._amount_of(cells)
        date = cells[self._date.index] if self._date else ""
        if is_prose(amount) and is_missing(date):
            is_described = bool(self._describing) and not self._suspect(cells, Label.NONE).is_bare
            if holds_amount([amount]) or (is_described and has_figure(amount)):
                raise not_a_number(amount, number)
            return True
        return is_prose(date) and is_missing(amount)
