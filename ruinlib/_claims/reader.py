"""Read claims from a file."""

import itertools
import math
import os
import re
from array import array
from collections.abc import Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from .._foundations.checks import Array, choice
from .._foundations.errors import warn
from .dates import Resolution, is_date, parse_dates
from .files import SAMPLE, Row, Source
from .layout import TOTAL, Column, amount_column, date_column, find_columns
from .numbers import decimal_mark, is_currency, is_missing, is_number, parse_amounts, shown


@dataclass(frozen=True, eq=False, repr=False)
class Claims:
    """What `read_claims` found in a file.

    Attributes
    ----------
    amounts : ndarray
        The positive amounts, in the file's order.
    dates : ndarray of datetime64, or None
        The date of each, with NaT where it is missing. A year alone is its 1 January.
    resolution : {"day", "month", "year"} or None
        How fine the dates are.
    missing, zero, negative : tuple of int
        The rows whose amounts were left out, numbered as in the file, from 1.
    notes : tuple of str
        Which columns were used, and everything that was skipped or assumed.
    """

    amounts: Array
    dates: Array | None
    resolution: Resolution | None
    missing: tuple[int, ...]
    zero: tuple[int, ...]
    negative: tuple[int, ...]
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        return "\n".join(
            [f"{self.amounts.size:,} claims, {self.amounts.sum():,.2f} in total.", *self.notes]
        )


def _in_rows(rows: Sequence[int]) -> str:
    listed = ", ".join(map(str, rows[:10])) + f" and {len(rows) - 10:,} more" * (len(rows) > 10)
    return f"row{'s' * (len(rows) > 1)} {listed}"


def _is_units(cells: list[str]) -> bool:
    """Whether a row under the header gives units or draws a line."""
    drawn = all(re.fullmatch(r"[-=:_ ]*|\(\D*\)|\[\D*\]", cell) for cell in cells)
    return drawn or (any(map(is_currency, cells)) and not re.search(r"\d", "".join(cells)))


class _Body:
    """The two columns that matter, without the rows that are not claims."""

    def __init__(
        self,
        rows: Iterable[Row],
        header: list[str] | None,
        width: int,
        amount: Column,
        date: Column | None,
    ) -> None:
        self.rows, self.amounts, self.dates = array("q"), list[str](), list[str]()
        self.labelled: list[int] = []  # the places of the rows that have a word like "total"
        self.skipped: list[int] = []
        self.last_is_bare = False
        spellings: dict[str, str] = {}  # so that a repeated date is stored once
        for number, cells in rows:
            if any(cells[width:]):
                if not any(map(is_number, cells)):
                    self.skipped.append(number)
                    continue
                raise ValueError(
                    f"Row {number} has more cells than the {width} columns of the table. "
                    "A value that holds the delimiter must be in quotation marks."
                )
            cells += [""] * (width - len(cells))
            value, day = cells[amount.index], cells[date.index] if date else ""
            if cells == header or (
                cells[0].startswith("#") and not is_number(value) and not is_missing(cells[0])
            ):
                self.skipped.append(number)
                continue
            if not self.rows and _is_units(cells):
                self.skipped.append(number)
                continue
            if TOTAL.search("\t".join(cells)):
                self.labelled.append(len(self.rows))
            self.rows.append(number)
            self.amounts.append(value)
            self.dates.append(spellings.setdefault(day, day))
            self.last_is_bare = sum(map(bool, cells)) == 1
        while self.rows and self._is_footnote(self.amounts[-1], self.dates[-1]):
            self.skipped.append(self.rows.pop())
            del self.amounts[-1], self.dates[-1]

    @staticmethod
    def _is_footnote(value: str, day: str) -> bool:
        def is_prose(cell: str) -> bool:
            return bool(re.match(r"\W*[^\W\d]{3}|```", cell)) and not (
                is_missing(cell) or is_number(cell) or is_date(cell)
            )

        return (is_prose(value) and not day) or (is_prose(day) and not value)

    def totals(self, values: Array, has_dates: bool) -> list[int]:
        """The places of the rows that add up other rows."""
        amounts, found, since = np.nan_to_num(values), list[int](), 0

        def adds_up(i: int) -> bool:
            grand = amounts[:i].sum() - amounts[found].sum()
            sums = (amounts[since:i].sum(), grand, amounts[i + 1 :].sum())
            return any(math.isclose(amounts[i], s, rel_tol=1e-5, abs_tol=0.005) for s in sums if s)

        for i in (i for i in self.labelled if i < values.size):
            dated = is_date(self.dates[i]) or is_number(self.dates[i])
            if has_dates and dated:
                continue  # a claim that is described as, say, a total loss
            if (
                has_dates
                or len(self.labelled) == 1 == values.size - i
                or (len(self.labelled) < 200 and i != since + 1 and adds_up(i))
            ):
                found, since = [*found, i], i + 1
        last = values.size - 1
        if (
            last not in found
            and self.last_is_bare
            and last >= (2 if has_dates else 4)
            and adds_up(last)
        ):
            found.append(last)
        return found


def read_claims(
    path: str | os.PathLike[str],
    *,
    amount: str | int | None = None,
    date: str | int | Literal[False] | None = None,
    decimal: Literal[".", ","] | None = None,
    day_first: bool | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Claims:
    """Read claims from a CSV, TSV or plain text file, or an .xlsx workbook.

    Titles, blank rows, totals, currency signs and local spellings of numbers and
    dates are handled. Whatever is skipped or assumed is listed in the result's
    ``notes``. A file may be up to 2 GiB, and a workbook may unpack to 1 GiB.

    Parameters
    ----------
    path : str or path
        The file. It is only read.
    amount, date : str or int, optional
        A column's name, or its position from 1. By default each is found from the
        names and the values. ``date=False`` ignores the dates.
    decimal : {".", ","}, optional
        The decimal mark, for amounts like ``1,234`` that can be read both ways.
    day_first : bool, optional
        Whether ``01/02/2024`` is 1 February, if no other row settles it.
    delimiter, encoding : str, optional
        For a text file on which detection fails.
    sheet : str, optional
        The sheet's name, if several hold numbers.

    Raises
    ------
    ValueError
        If the file is ambiguous or a cell is unreadable. The message names the
        cause, the row where there is one, and the option that settles it.

    Warns
    -----
    RuinWarning
        If rows are left out because their amounts are missing, zero or negative.
    """
    if decimal is not None:
        choice("decimal", decimal, [".", ","])
    if delimiter is not None and (len(delimiter) != 1 or delimiter in '"\r\n'):
        raise ValueError(f"delimiter must be one character; got {shown(delimiter)}.")
    source = Source(
        Path(path), encoding=encoding, delimiter=delimiter, decimal=decimal, sheet=sheet
    )
    notes = source.notes
    with closing(source.rows()) as rows:
        sample = list(itertools.islice(rows, SAMPLE))
        if not sample:
            raise ValueError("The file is empty.")
        skipped, header, columns = find_columns(sample)
        amounts_in = amount_column(columns, amount, notes)
        dates_in = date_column([c for c in columns if c is not amounts_in], date)
        body = _Body(
            itertools.chain(sample[skipped:], rows), header, len(columns), amounts_in, dates_in
        )
    notes.insert(
        0, f"Amounts are from {amounts_in}" + (f", and dates from {dates_in}." if dates_in else ".")
    )
    if others := sorted([number for number, _ in sample[: skipped - bool(header)]] + body.skipped):
        notes.append(f"Skipped titles, headings or remarks in {_in_rows(others)}.")

    clue = decimal_mark(cell for column in columns if column.is_amounts for cell in column.cells)
    if (
        clue is None
        and source.delimiter == ","
        and not any("," in cell for cell in amounts_in.cells)
    ):
        clue = "."
    values, numbers = parse_amounts(body.amounts, body.rows, decimal, clue), np.array(body.rows)
    is_claim = np.ones(values.size, dtype=bool)
    if totals := body.totals(values, dates_in is not None):
        is_claim[totals] = False
        notes.append(f"Skipped totals in {_in_rows(numbers[totals].tolist())}.")
    tests = {"missing": np.isnan(values), "zero": values == 0, "negative": values < 0}
    left_out = {kind: tuple(numbers[is_claim & test].tolist()) for kind, test in tests.items()}
    reports = [
        f"Left out {len(where):,} {kind} amount{'s' * (len(where) > 1)}, in {_in_rows(where)}."
        for kind, where in left_out.items()
        if where
    ]
    is_claim &= values > 0
    if not is_claim.any():
        raise ValueError(" ".join([f"There is no positive amount in {amounts_in}.", *reports]))

    dates, resolution = None, None
    if dates_in:
        cells = list(itertools.compress(body.dates, is_claim))
        dates, resolution = parse_dates(cells, numbers[is_claim], day_first, notes)
        if undated := numbers[is_claim][np.isnat(dates)].tolist():
            notes.append(f"Kept the claims that have no date, in {_in_rows(undated)}.")
    if reports:
        warn(" ".join(reports))
    return Claims(values[is_claim], dates, resolution, notes=(*notes, *reports), **left_out)
