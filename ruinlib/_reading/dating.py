"""Read a whole column of dates, which must all put day and month in the same order."""

import datetime
import re
from collections.abc import Iterable

import numpy as np

from .._foundations.checks import Array
from .cells import is_missing, shown
from .columns import Column
from .dates import UNIX_EPOCH, DateParts, Resolution, numbered_date, numbered_quarter, spelled_date
from .names import MONTH, YEAR, says
from .notes import Notes
from .strings import Coded

# Three pairs of digits with hyphens, of which either end may be the year: 20-01-15.
_THREE_PAIRS = re.compile(r"\d\d-\d\d-\d\d\b")
# A year and two digits, which are a month or the end of the next year: 2009/10.
_SPLIT_YEAR = re.compile(r"(\d{4})[-/](\d\d)")

_PIVOT_YEAR = 50  # by convention, two-digit years from here on are 19xx, and those below are 20xx
_NOT_A_TIME = np.iinfo(np.int64).min  # the integer that NumPy reads as NaT


def parse_dates(
    cells: Coded, rows: Array, column: Column, day_first: bool | None, notes: Notes
) -> tuple[Array, Resolution]:
    """Read a column, with NaT for a missing date. Also say how fine the coarsest date is."""
    texts, codes = cells
    spellings = _read_spellings(texts, column)
    if day_first is None:
        day_first = _find_day_first(spellings, column, notes)

    days = np.full(len(texts), _NOT_A_TIME)  # since 1970
    is_daily = any(parts.resolution == "day" for parts in spellings.values())
    for k, text in enumerate(texts):
        if is_missing(text) or (is_daily and text == "0"):  # a spreadsheet's empty date is 0
            spellings.pop(text, None)
            continue
        try:
            days[k] = (_to_date(spellings[text], day_first) - UNIX_EPOCH).days
        except (KeyError, ValueError):
            raise _unreadable(text, rows[codes == k][0]) from None
    if any(len(parts.year) < 4 for parts in spellings.values()):
        notes.add(f"Two-digit years were read as {1900 + _PIVOT_YEAR} to {1999 + _PIVOT_YEAR}.")
    return days[codes].view("datetime64[D]"), _coarsest(spellings)


def order_question(cells: Coded, column: Column) -> str | None:
    """What must be asked about the order of day and month in a column, if anything."""
    try:
        _find_day_first(_read_spellings(cells.texts, column), column, Notes())
    except ValueError as question:
        return str(question)
    return None


def _read_spellings(texts: Iterable[str], column: Column) -> dict[str, DateParts]:
    """The parts of each text that is a date, in the file's order."""
    if column.is_numbered_quarters:
        found = {text: numbered_quarter(text) for text in texts}
    else:
        found = {text: spelled_date(text) or numbered_date(text) for text in texts}
    spellings = {text: parts for text, parts in found.items() if parts}
    if _are_financial_years([*spellings, *column.cells], column.name):
        for text in filter(_SPLIT_YEAR.fullmatch, spellings):
            spellings[text] = DateParts(spellings[text].year, 1, 1, "year")
    return spellings


def _are_financial_years(texts: list[str], name: str) -> bool:
    """Whether dates such as 2009/10 end with the next year, and not with a month."""
    split = [found for text in set(texts) if (found := _SPLIT_YEAR.fullmatch(text))]
    if not split or any((int(found[1]) + 1) % 100 != int(found[2]) for found in split):
        return False
    if len(split) > 1:
        return True
    return not says(name, MONTH) and (says(name, YEAR) or "/" in split[0][0])


def _find_day_first(spellings: dict[str, DateParts], column: Column, notes: Notes) -> bool:
    """Whether the day comes before the month, as shown by any date with a field above 12."""
    unsettled = {cell: parts for cell, parts in spellings.items() if parts.either_way}
    day_first, month_first = _witnesses(unsettled)
    if day_first and month_first:
        raise ValueError(
            f"The dates {shown(day_first[0])} and {shown(month_first[0])} put day and month in "
            "different orders."
        )
    if _year_may_be_first(unsettled):
        raise ValueError(
            f"A date such as {shown(next(iter(unsettled)))} may have its year first. Write the "
            "years in full, or give day_first (--day-first or --month-first) if the year is last."
        )
    if (
        unsettled and not day_first and not month_first
    ):  # a row that is not among the claims may show it
        day_first, month_first = _witnesses(_read_spellings(column.cells, column))
    if bool(day_first) != bool(month_first):
        return bool(day_first)

    ambiguous = [cell for cell, parts in unsettled.items() if parts.day != parts.month]
    if ambiguous:
        example = ambiguous[0]
        if "." not in example[:3]:  # the first mark follows one or two digits
            raise ValueError(
                f"A date such as {shown(example)} is ambiguous: no row shows whether the day or "
                "the month comes first. Give day_first (--day-first or --month-first)."
            )
        notes.add("Dates with dots were read with the day first.")
    return True


def _witnesses(spellings: dict[str, DateParts]) -> tuple[list[str], list[str]]:
    """The dates that must have the day first, and those that must have the month first."""
    day_first = [cell for cell, parts in spellings.items() if parts.either_way and parts.day > 12]
    month_first = [cell for cell, parts in spellings.items() if parts.month > 12]
    return day_first, month_first


def _year_may_be_first(spellings: dict[str, DateParts]) -> bool:
    """Whether the last field of dates like 20-01-15 could be a day, and outspans the first."""
    short = [parts for cell, parts in spellings.items() if _THREE_PAIRS.match(cell)]
    firsts = [parts.day for parts in short]
    lasts = [int(parts.year) for parts in short if 1 <= int(parts.year) <= 31]
    if not lasts:
        return False
    return max(firsts) - min(firsts) < max(lasts) - min(lasts)


def _to_date(parts: DateParts, day_first: bool) -> datetime.date:
    """The day in the calendar, or a ValueError if there is none."""
    year = int(parts.year)
    if len(parts.year) != 4:
        year += 1900 if year >= _PIVOT_YEAR else 2000
    if parts.either_way and not day_first:
        return datetime.date(year, month=parts.day, day=parts.month)
    return datetime.date(year, parts.month, parts.day)


def _coarsest(spellings: dict[str, DateParts]) -> Resolution:
    resolutions = {parts.resolution for parts in spellings.values()}
    coarse: list[Resolution] = ["year", "quarter", "month"]
    return next((resolution for resolution in coarse if resolution in resolutions), "day")


def _unreadable(cell: str, row: int) -> ValueError:
    return ValueError(
        f"Row {row} has {shown(cell)} as its date, which cannot be read. "
        "Correct it, or leave the dates out with date=False (--no-dates)."
    )
