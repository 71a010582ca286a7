"""Which delimiter parts the cells of a text file.

Tabs, semicolons and bars are tried first. Commas and spaces need more care, since they also
occur inside numbers.
"""

import csv
import itertools
import re

from .cells import DIGIT, is_comment, shown
from .currencies import is_currency
from .dates import could_be_year
from .numbers import is_number

SPACES = " "  # the delimiter of a listing, however many spaces part its cells
_ONE_COLUMN = "\t"  # the delimiter for lines that are not to be split

# Two words with padding between them.
_PADDED = re.compile(r"\S  +\S")
# The same with a figure on one side, and no comma or quotation mark at the gap.
_PADDED_FIGURE = re.compile(r'^[^"]*(?:\d(?: €)?  +[^\s,"]|[^\s,"]  +[£$€]?\d)')
# Digits parted by each mark, which may be one number or several: "520,72", "72 520.5".
_PARTED_DIGITS = {
    ",": re.compile(r"\d+(?:,\d+)+(?:\.\d+)?"),
    " ": re.compile(r"\d+(?: \d+)+(?:\.\d+)?"),
}
# Text in brackets, such as the "(net, EUR)" of a header.
_BRACKETED = re.compile(r"\(.*?\)")
# Text in quotation marks.
_QUOTED = re.compile(r'".*?"')

# The sizes of these are rules of thumb.
_TITLE_SHARE = 0.25  # of the lines with digits, passed over since titles may have digits too
_MOST_TITLES = 5  # lines with digits, above the first line without any
_ONE_NUMBER_SHARE = 0.6  # of the lines must be numbers in a single column; the rest may be remarks
_LINES_SEARCHED = 50  # for a comma that is not inside a number
_SHORTEST_COUNT = 3  # rows that count upwards by one; two may do so by chance


def find_delimiter(lines: list[str], decimal: str | None) -> str:
    """The first delimiter that splits most rows. A tab stands for a single column."""
    lines = [line for line in lines if line.strip()]
    if any(DIGIT.search(line) and not is_comment(line) for line in lines):  # or IDs begin with #
        lines = [line for line in lines if not is_comment(line)]
    data = below_titles(lines)
    data = data[int(_TITLE_SHARE * len(data)) :]
    for delimiter in ("\t", ";", "|"):
        if _splits_most(data, delimiter):
            return delimiter
    numbers = [line.strip() for line in data if is_number(line.strip())]
    if len(numbers) > _ONE_NUMBER_SHARE * len(data) and not any(map(_is_padded_numbers, lines)):
        above = list(itertools.takewhile(lambda line: not is_number(line.strip()), lines))
        header = above[-1] if above else None
        return _delimiter_within_numbers(numbers, header, decimal)
    return _commas_or_spaces(data, headings=[line for line in lines if not DIGIT.search(line)])


def below_titles(lines: list[str]) -> list[str]:
    """The lines with digits, less any few that lie above a header, since titles have digits too."""
    lines = [line for line in lines if line.strip()]
    data = [line for line in lines if DIGIT.search(line)]
    n_above = len(list(itertools.takewhile(DIGIT.search, lines)))
    return data[n_above:] if n_above <= min(_MOST_TITLES, len(data) / 2) else data


def _is_padded_numbers(line: str) -> bool:
    """Whether a line such as "2  80.25" shows that its neighbour "1 520.50" is two numbers."""
    return bool(_PADDED.search(line)) and all(map(is_number, line.split()))


def _splits_most(lines: list[str], delimiter: str) -> bool:
    """Whether more than half of the lines have several cells."""
    split = [line for line in lines if delimiter in line and _count_cells(line, delimiter) > 1]
    return len(split) > len(lines) / 2


def _count_cells(line: str, delimiter: str) -> int:
    if delimiter == SPACES:
        return len(_QUOTED.sub("cell", line).split())
    if '"' not in line:
        return line.count(delimiter) + 1
    return len(next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)))


def _commas_or_spaces(lines: list[str], headings: list[str]) -> str:
    """Commas if they split the lines, unless spaces do too and the commas are inside cells."""
    n_cells = {_count_cells(line, ",") for line in lines}
    for heading in headings:
        has_names = _has_several_names(_BRACKETED.sub("", heading)) and ", " not in heading
        if has_names and _count_cells(heading, ",") in n_cells:
            return ","
    commas_split = _splits_most(lines, ",")
    if not _splits_most(lines, SPACES):
        return "," if commas_split else _ONE_COLUMN
    if not commas_split:
        return SPACES
    if sum(bool(_PADDED_FIGURE.search(line)) for line in lines) > len(lines) / 2:
        return SPACES
    words = [word for line in lines[:_LINES_SEARCHED] for word in line.split()]
    within_numbers = all(is_number(word) for word in words if "," in word)
    is_listing = len(n_cells) > 1 or any(map(_PADDED.search, headings))
    has_plain_header = bool(headings) and not any("," in line for line in headings)
    within_text = is_listing and has_plain_header and any("  " in line for line in lines)
    return SPACES if within_numbers or within_text else ","


def _delimiter_within_numbers(lines: list[str], header: str | None, decimal: str | None) -> str:
    """Decide whether lines such as "520,72" or "72 520" hold one number or several."""
    names = _BRACKETED.sub("", header or "").strip()
    if _has_several_names(names) and any("," in line for line in lines):
        return ","
    if _PADDED.search(names) and all(" " in line for line in lines):
        return SPACES
    if decimal is not None:
        return _ONE_COLUMN
    if header is None and _all_parted(lines, ","):
        if _are_years_or_row_numbers([int(line.split(",")[0]) for line in lines]):
            return ","
        if not any("." in line for line in lines):  # whereas 1,234.50 is one number
            raise _one_number_or_two(lines[0])
    if _all_parted(lines, " "):
        if header and _are_years_or_row_numbers([int(line.split()[0]) for line in lines]):
            return SPACES
        if header is None or " " in names:
            raise _one_number_or_two(lines[0])
    return _ONE_COLUMN


def _has_several_names(header: str) -> bool:
    """Whether commas part a header into names, as in "size,year" but not in "Loss, EUR"."""
    names = _QUOTED.sub("name", header).split(",")
    return len(names) > 1 and not is_currency(names[-1].strip())


def _all_parted(lines: list[str], mark: str) -> bool:
    return all(_PARTED_DIGITS[mark].fullmatch(line) for line in lines)


def _are_years_or_row_numbers(values: list[int]) -> bool:
    counts_up = all(later == earlier + 1 for earlier, later in itertools.pairwise(values))
    return (counts_up and len(values) >= _SHORTEST_COUNT) or all(map(could_be_year, values))


def _one_number_or_two(line: str) -> ValueError:
    return ValueError(
        f"A row such as {shown(line)} could be one number or two columns. Give decimal "
        "(--decimal) for one number, or delimiter (--delimiter) for two columns."
    )
