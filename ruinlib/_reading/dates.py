"""One date as people write it: 2024-01-31, 31.01.24, "Jan 31st, 2024", 2024Q1 or 45322."""

import datetime
import re
from functools import lru_cache
from typing import Literal, NamedTuple

Resolution = Literal["day", "month", "quarter", "year"]

UNIX_EPOCH = datetime.date(1970, 1, 1)
_SPREADSHEET_EPOCH = datetime.date(1899, 12, 30)  # day 0 of a spreadsheet's count

# A time of day and whatever follows it: "T09:30:00+01:00", or the ":09:30" of "31JAN2024:09:30".
_TIME = re.compile(r"(?:[T\s,]+|(?<=\d{4}):)\d{1,2}:\d{2}.*$", re.IGNORECASE)
# An English weekday at the start: "Wed, ".
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,\s]+", re.IGNORECASE)

# Year, month and day: 2024-01-31, 2024/1/31 or 2024年1月31日.
_YEAR_FIRST = re.compile(r"(\d{4})[-/.年]\s?(\d\d?)[-/.月]\s?(\d\d?)[.日]?")
# The same with nothing between them: 20240131.
_YEAR_FIRST_PACKED = re.compile(r"((?:19|20)\d\d)(0[1-9]|1[0-2])([0-3]\d)")
# Day and month in either order, then the year, with the same mark twice: 31/01/2024 or 1.31.24.
_YEAR_LAST = re.compile(r"(?P<day>\d\d?)([-/.])\s?(?P<month>\d\d?)\2\s?(?P<year>\d{4}|\d\d)\.?")
# A year and a month: 2024-01, 2024M01 or 2024年1月.
_YEAR_MONTH = re.compile(r"(?P<year>\d{4})(?:[-/年]|[- ]?m)(?P<month>\d\d?)月?")
# A month and a year: 1/2024.
_MONTH_YEAR = re.compile(r"(?P<month>\d\d?)[-/](?P<year>\d{4})")
# A year that runs into the next, or a financial year: 2009/2010, FY2009 or FY09/10.
_LONG_YEAR = re.compile(r"((?:19|20)\d\d)[-/–](?:19|20)\d\d|fy ?(\d{4}|\d\d)(?:[-/–]\d\d+)?")

# A quarter, with the word or its initial on either side of the number: Q3, 3T or "3rd quarter".
_QUARTER_WORD = r"(?:q|qtr|quarter|quartal|t|trim|trimestre|k|kv|kw|kvartal|kwartaal)\.?"
_QUARTER = rf"(?:{_QUARTER_WORD} ?(?P<after>[1-4])|(?P<before>[1-4])\D{{0,3}}?{_QUARTER_WORD})"
# A quarter with its year: 2020Q3 and Q3/2020. Only a Q is sign enough with a two-digit year.
_QUARTERS = (
    re.compile(rf"(?P<year>(?:19|20)\d\d|\d\d(?=[- ]?q))[-/._: ]*{_QUARTER}"),
    re.compile(rf"{_QUARTER}[-/._,' ]*(?P<year>(?:19|20)\d\d)"),
    re.compile(r"(?:q(?P<after>[1-4])[-/' ]+|(?P<before>[1-4])q[-/' ]*)(?P<year>\d\d)"),
)

# What adds nothing to "31st of January", "1er janvier" or "31 de enero".
_FILLER = re.compile(r"(?<=\d)(st|nd|rd|th|er)\b|\b(de|of)\b")
# A run of letters, in any alphabet.
_WORD = re.compile(r"[^\W\d_]+")
# A run of digits.
_FIGURE = re.compile(r"\d+")

# A year alone, perhaps stored as a float: 2024, 24 or 2024.0.
_BARE_YEAR = re.compile(r"(\d\d?|\d{4})(?:[.,]0+)?")
# A year and a month that could be a number: 202401, 2024.01 and 01.2024.
_NUMBERED_MONTHS = (
    re.compile(r"(?P<year>(?:19|20)\d\d)\.?(?P<month>0[1-9]|1[0-2])"),
    re.compile(r"(?P<month>0?[1-9]|1[0-2])\.(?P<year>(?:19|20)\d\d)"),
)
# A year and a quarter that could be a number, a month or a day: 20203, 2020.3 or 2020-3.
_NUMBERED_QUARTER = re.compile(r"((?:19|20)\d\d)[-/.]?0?([1-4])")
# A spreadsheet's count of days, from 1927 to 2119, with any fraction of a day: 45322.5.
_SPREADSHEET_DAYS = re.compile(r"([1-7]\d{4})(?:[.,]\d+)?")
# Seconds since 1970, from 1973 on: 1706659200.
_UNIX_SECONDS = re.compile(r"\d{9,10}")

_MONTHS = (  # in English, French, German, Italian, Spanish, Dutch and Danish
    "january janvier januar gennaio enero januari",
    "february février fevrier februar febbraio febrero februari",
    "march mars märz mrz marzo maart mrt marts",
    "april avril aprile abril",
    "may mai maggio mayo mei maj",
    "june juin juni giugno junio",
    "july juillet juli luglio julio",
    "august août aout agosto augustus",
    "september septembre settembre septiembre",
    "october octobre oktober ottobre octubre",
    "november novembre noviembre",
    "december décembre decembre dezember dicembre diciembre",
)
_SHORTEST_MONTH = 3  # letters, as in "Jan"
_TOO_LONG = 50  # characters: room for a weekday, a month's name and a time; longer text is prose
_REMEMBERED = 2**16  # spellings: dates repeat down a column, and this is every day of 179 years


class DateParts(NamedTuple):
    """A date as it was written, which need not exist. The year is text, to keep its length."""

    year: str
    month: int
    day: int
    resolution: Resolution = "day"
    either_way: bool = False  # whether day and month could be the other way round


def is_date(cell: str) -> bool:
    return len(cell) < _TOO_LONG and spelled_date(cell) is not None


def is_coarse_date(cell: str) -> bool:
    """Whether a cell is a month, a quarter or a financial year."""
    parts = spelled_date(cell) or numbered_month(cell)
    return parts is not None and parts.resolution != "day"


def could_be_year(number: int) -> bool:
    """Whether a whole number lies among the years in which claims may have been recorded."""
    return 1900 <= number <= 2100


@lru_cache(maxsize=_REMEMBERED)
def spelled_date(cell: str) -> DateParts | None:
    """Read a cell that looks like a date by itself, taking the day first where that is open."""
    text = _TIME.sub("", cell)
    text = _WEEKDAY.sub("", text).lower()
    return _in_figures(text) or _with_quarter(text) or _with_named_month(text)


def _in_figures(text: str) -> DateParts | None:
    if found := _YEAR_FIRST.fullmatch(text) or _YEAR_FIRST_PACKED.fullmatch(text):
        year, month, day = found.groups()
        return DateParts(year, int(month), int(day))
    if found := _YEAR_LAST.fullmatch(text):
        return DateParts(found["year"], int(found["month"]), int(found["day"]), either_way=True)
    if found := _YEAR_MONTH.fullmatch(text) or _MONTH_YEAR.fullmatch(text):
        if int(found["month"]) > 12:  # not a month, but a year such as 2023/24
            return DateParts(found["year"], 1, 1, "year")
        return DateParts(found["year"], int(found["month"]), 1, "month")
    if found := _LONG_YEAR.fullmatch(text):
        return DateParts(found[1] or found[2], 1, 1, "year")
    return None


def _with_quarter(text: str) -> DateParts | None:
    for pattern in _QUARTERS:
        if found := pattern.fullmatch(text):
            return _quarter(found["year"], found["after"] or found["before"])
    return None


def _quarter(year: str, quarter: str) -> DateParts:
    first_month = 3 * int(quarter) - 2
    return DateParts(year, first_month, 1, "quarter")


def _with_named_month(text: str) -> DateParts | None:
    """Read the name of a month with a year, and perhaps a day."""
    text = _FILLER.sub("", text)
    words = _WORD.findall(text)
    figures = _FIGURE.findall(text)
    if len(words) != 1 or len(figures) not in (1, 2):
        return None
    month = _month_number(words[0])
    if len(figures[0]) == 4:
        figures.reverse()  # so that the year is last
    year = figures[-1]
    if month is None or len(year) not in (2, 4):
        return None
    if len(figures) == 2:
        day = figures[0]
        return DateParts(year, month, int(day)) if len(day) <= 2 else None
    if len(year) == 2 and text[0].isdigit():  # 03-Jan is a day with no year
        return None
    return DateParts(year, month, 1, "month")


def _month_number(word: str) -> int | None:
    """The first month that has a name beginning with this word."""
    if len(word) < _SHORTEST_MONTH:
        return None
    for number, names in enumerate(_MONTHS, start=1):
        if f" {word}" in f" {names}":
            return number
    return None


def numbered_date(cell: str) -> DateParts | None:
    """Read a bare number, which is a date only because it stands in a column of dates."""
    if found := _BARE_YEAR.fullmatch(cell):
        return DateParts(found[1], 1, 1, "year")
    if month := numbered_month(cell):
        return month
    if found := _SPREADSHEET_DAYS.fullmatch(cell):
        date = _SPREADSHEET_EPOCH + datetime.timedelta(days=int(found[1]))
    elif _UNIX_SECONDS.fullmatch(cell):
        date = UNIX_EPOCH + datetime.timedelta(seconds=int(cell))
    else:
        return None
    return DateParts(str(date.year), date.month, date.day)


def numbered_month(cell: str) -> DateParts | None:
    for pattern in _NUMBERED_MONTHS:
        if found := pattern.fullmatch(cell):
            return DateParts(found["year"], int(found["month"]), 1, "month")
    return None


def numbered_quarter(cell: str) -> DateParts | None:
    """Read a cell that is a quarter only because its column's name says so."""
    found = _NUMBERED_QUARTER.fullmatch(cell)
    return _quarter(found[1], found[2]) if found else None
