"""Which rows give an amount, which of those may be totals, and which rows are only remarks."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._foundations.checks import Array
from .amounts import not_a_number
from .blocks import Block
from .cells import DIGIT, Row, is_comment, is_missing
from .columns import Column
from .dates import is_date
from .delimiters import SPACES
from .labels import SUMMARY, Label, label_of, statistic_named
from .layout import Layout
from .numbers import is_number
from .remarks import has_figure, holds_amount, is_furniture, is_prose, is_rule, is_units


class Suspect(NamedTuple):
    """Why a row may be a total, and what speaks against that.

    A claim is *described* by the columns that are not quantities: its date, ID, kind and so on.
    """

    label: Label
    statistic: str  # the one that it names, if any
    is_identified: bool  # it has a date or a claim's ID
    is_complete: bool  # it has a date or a code, and all the rest of a description
    is_bare: bool  # it lacks some of that, or has words in place of it
    has_words_for_date: bool  # or for its code
    has_description: bool  # or any part of one


class Sieve:
    """Judges the rows in order. `suspects` and the two kinds of remarks are as in `Body`."""

    def __init__(
        self, layout: Layout, amounts: list[Column], date: Column | None, delimiter: str | None
    ) -> None:
        self._header = layout.header
        self._width = len(layout.columns)
        self.amounts = amounts
        self._date = date
        self._delimiter = delimiter
        self._describing = [  # the columns that tell claims apart: dates, IDs, kinds and so on
            column
            for column in layout.columns
            if column not in amounts and not column.is_quantity
            if column is date or len(column.cells) >= len(column.sample) / 2
        ]
        self.suspects: dict[int, Suspect] = {}
        self.remarks: list[int] = []
        self.doubtful_remarks: list[int] = []
        self._endings: list[tuple[Block, Array]] = []  # the last blocks, and their rows kept
        self._has_begun = False  # whether a row has been kept
        self._follows_label = False  # whether the last row was a label with no amount of its own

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

    def sift(self, block: Block, has_number: Array) -> Array:
        """Whether each row is kept. One with an amount, a date and no odd word always is."""
        is_unusual = ~has_number | block.has_words(SUMMARY)
        if self._delimiter:  # a workbook's cells cannot slip
            is_unusual |= block.counts != self._width
        if is_number(self._amount_of(self._padded(self._header or []))):  # the header may repeat
            is_unusual[:] = True
        if describing := self._date or next(iter(self._describing), None):
            is_unusual |= block.column(describing.index)[0].is_missing()

        is_kept = block.is_filled() if is_unusual.any() else np.ones(is_unusual.size, dtype=bool)
        for i in self._rows_to_judge(is_kept, is_unusual):
            is_kept[i] = self._judge(int(block.numbers[i]), block.row(i))
        if is_kept.any():
            self._endings = [*self._endings[-1:], (block, np.flatnonzero(is_kept))]
        return is_kept

    def _rows_to_judge(self, is_filled: Array, is_unusual: Array) -> Iterator[int]:
        """The unusual rows, and any that may be the first claim or may follow a label."""
        filled = np.flatnonzero(is_filled)
        unusual = iter(np.flatnonzero(is_unusual[filled]).tolist())
        k = 0
        while k < filled.size:
            if self._has_begun and not self._follows_label:
                k = next((later for later in unusual if later >= k), filled.size)
            if k < filled.size:
                yield filled[k]
            k += 1

    def _judge(self, number: int, given: list[str]) -> bool:
        """Keep a row, skip it as a remark, or refuse it for its number of cells."""
        cells = self._padded(given)
        amount = self._amount_of(cells)
        label = label_of(cells)
        if self._is_remark(cells, amount):
            return self._skip(number)
        if label > Label.NONE and is_prose(amount) and not self._suspect(cells, label).is_complete:
            # "Total" where the amount should be labels the next row, unless it has its own figure.
            has_own = has_figure(" ".join(given))
            self._follows_label = label is Label.TOTAL and not has_own
            return self._skip(number, doubtful=has_own and label is Label.MENTION)
        if self._is_misaligned(given, label):
            if any(map(is_number, given)) or holds_amount(given):
                raise self._wrong_width(number, len(given))
            return self._skip(number, doubtful=has_figure(" ".join(given)))

        suspect = self._suspect(cells, Label.PHRASE if self._follows_label else label)
        if suspect.label > Label.NONE or suspect.is_bare:
            self.suspects[number] = suspect
        self._has_begun = True
        self._follows_label = False
        return True

    def _skip(self, number: int, doubtful: bool = False) -> bool:
        (self.doubtful_remarks if doubtful else self.remarks).append(number)
        return False

    def _padded(self, cells: list[str]) -> list[str]:
        return cells + [""] * (self._width - len(cells))

    def _amount_of(self, cells: list[str]) -> str:
        """The first of a row's amounts that is not empty."""
        return next(filter(None, (cells[column.index] for column in self.amounts)), "")

    def _suspect(self, cells: list[str], label: Label) -> Suspect:
        has_words_for_date = any(
            _is_out_of_place(cells[column.index], column) for column in self._describing
        )
        has_gap = any(is_missing(cells[column.index]) for column in self._describing)
        is_bare = has_gap or has_words_for_date
        given = [column for column in self._describing if not is_missing(cells[column.index])]
        figures = [c for c in given if c.is_figures and not _is_out_of_place(cells[c.index], c)]
        return Suspect(
            label=label,
            statistic=statistic_named(cells),
            is_identified=any(column is self._date or column.is_claim_ids for column in figures),
            is_complete=bool(figures) and not is_bare,
            is_bare=is_bare,
            has_words_for_date=has_words_for_date,
            has_description=bool(given),
        )

    def _is_remark(self, cells: list[str], amount: str) -> bool:
        """Whether a row repeats the header, is a comment or a line, or gives units at the top."""
        return (
            cells == self._padded(self._header or [])
            or (is_comment(cells[0]) and not is_number(amount) and not holds_amount([amount]))
            or is_rule(cells)
            or is_furniture(cells)
            or (not self._has_begun and is_units(cells))
        )

    def _is_misaligned(self, cells: list[str], label: Label) -> bool:
        """Whether the cells of a row that is too long or too short may be in the wrong columns."""
        if not self._delimiter or len(cells) == self._width:
            return False
        if len(cells) > self._width:
            return any(cells[self._width :])
        if label > Label.MENTION and not any(map(is_date, cells)):  # a total's row is often short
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

    def count_footnotes(self) -> int:
        """How many of the last rows kept are footnotes. Above them there may be a bare total."""
        count = 0
        last_rows = self._last_rows()
        for number, given in last_rows:
            if not self._is_footnote(number, given):
                last_rows = itertools.chain([(number, given)], last_rows)
                break
            is_total = label_of(given) > Label.MENTION
            self._skip(number, doubtful=has_figure(" ".join(given)) and not is_total)
            count += 1
        for number, given in last_rows:
            cells = self._padded(given)
            if is_number(self._amount_of(cells)) and label_of(cells) is not Label.STATISTIC:
                self.suspects.setdefault(number, self._suspect(cells, Label.NONE))
                break
        return count

    def _last_rows(self) -> Iterator[Row]:
        """The rows kept, from the last upwards, as far as the blocks that we still have."""
        for block, kept in reversed(self._endings):
            for i in reversed(kept):
                yield int(block.numbers[i]), block.row(i)

    def _is_footnote(self, number: int, given: list[str]) -> bool:
        """Whether a row is a lone text, or has just one of amount and date, and that is prose."""
        cells = self._padded(given)
        amount = self._amount_of(cells)
        date = cells[self._date.index] if self._date else ""
        if is_prose(amount) and is_missing(date):
            is_described = bool(self._describing) and not self._suspect(cells, Label.NONE).is_bare
            if holds_amount([amount]) or (is_described and has_figure(amount)):
                raise not_a_number(amount, number)
            return True
        is_lone_text = len(given) == 1 and " " in given[0] and is_prose(given[0])
        return is_lone_text or (is_prose(date) and is_missing(amount))


def _is_out_of_place(cell: str, column: Column) -> bool:
    """Whether a cell has words, such as "Total 2021", in a column of dates or numbers."""
    if not column.is_figures or is_missing(cell):
        return False
    if column.is_dates or column.is_numeric:
        return is_prose(cell) and (column.is_dates or " " in cell or not DIGIT.search(cell))
    return not DIGIT.search(cell) or label_of([cell]) is Label.TOTAL
