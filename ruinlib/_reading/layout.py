"""Where a table's header is, and what lies under it.

A *value* is a cell that is a number or a date. The *value columns* are those that usually hold
one. The header is sought by its having names in those columns.
"""

import re
from collections import Counter
from typing import NamedTuple

from .cells import DIGIT, Row, is_comment, is_missing
from .columns import Column
from .dates import is_date
from .labels import Label, label_of, says_total
from .names import CLASSIFIER, DATE, IDENTIFIER, MONEY, YEAR, says
from .numbers import is_number
from .remarks import is_furniture, is_rule, is_units

# A year from 1900 to 2099, which may be the name of a column.
_YEAR_AS_NAME = re.compile(r"(?:19|20)\d\d")

# The sizes of these are rules of thumb.
_VALUE_SHARE = 0.5  # of the fullest column's values make a value column, so that it may have gaps
_TOO_LONG_FOR_A_NAME = 30  # characters: a title may mention "loss" too, but at more length
_MOST_COLUMNS = 5000  # far beyond any table of claims
_ROWS_JUDGED = 300  # spread over the sample, to find the value columns
_ROWS_SEARCHED = 5  # for a header, from the first row that looks like data


class Layout(NamedTuple):
    rows_above: int  # the titles and the header
    header: list[str] | None
    columns: list[Column]


def find_layout(sample: list[Row], is_listing: bool) -> Layout:
    """The layout that the first rows of a file show."""
    rows = [cells for _, cells in sample]
    data = [cells for cells in rows if any(map(_is_value, cells)) and not _is_comment(cells)]
    if not data:
        raise ValueError("The file has no amounts: no cell in its first rows is a number.")
    value_columns = _value_columns(data[:: len(data) // _ROWS_JUDGED + 1])
    width = _usual_width(data)
    if width > _MOST_COLUMNS:
        raise ValueError(f"The rows have {width:,} cells. Put each claim on a row of its own.")

    place = _header_place(rows, value_columns, width)
    if place is None:
        header = None
        rows_above = _first_with_a_value(rows, value_columns)
        body = _ordinary_rows(rows[rows_above:], header)
        names = []
        width = max(map(_filled_width, body), default=width)
    else:
        header = rows[place]
        rows_above = place + 1
        if _names_index(header, rows[rows_above : rows_above + 1]):
            header = [rows[rows_above][0], *header[1:]]
            rows_above += 1
        body = _ordinary_rows(rows[rows_above:], header)
        names = _column_names(header, body, width)
        if is_listing and body and len(names) < width and is_number(_cell(body[-1], width - 1)):
            names = []  # a space within a cell has moved the numbers from under their names
        width = max(width, len(names))
    return Layout(rows_above, header, [_column(i, names, body) for i in range(width)])


def known_layout(names: list[str], sample: list[Row]) -> Layout:
    """The layout of a table whose names are given apart from its rows."""
    body = _ordinary_rows([cells for _, cells in sample], names)
    return Layout(0, names, [_column(i, names, body) for i in range(len(names))])


def _is_value(cell: str) -> bool:
    return is_number(cell) or is_date(cell)


def _is_comment(cells: list[str]) -> bool:
    """A row such as "#A17,250.00" is a claim with an odd ID."""
    return is_comment(cells[0]) and (cells[0][1:2] in " #" or not any(map(is_number, cells)))


def _is_remark(cells: list[str]) -> bool:
    return _is_comment(cells) or is_rule(cells) or is_units(cells) or is_furniture(cells)


def _cell(cells: list[str], index: int) -> str:
    """A row's cell, which is empty if the row stops short."""
    return cells[index] if index < len(cells) else ""


def _cells(cells: list[str], indices: list[int]) -> list[str]:
    return [_cell(cells, index) for index in indices]


def _filled_width(cells: list[str]) -> int:
    """The number of cells up to the last that is not empty."""
    return max((i + 1 for i, cell in enumerate(cells) if cell), default=0)


def _usual_width(data: list[list[str]]) -> int:
    """The commonest width. A tie goes to the lowest row, which is the furthest from any title."""
    widths = Counter(map(_filled_width, reversed(data)))
    return max(widths, key=lambda width: widths[width])


def _value_columns(data: list[list[str]]) -> list[int]:
    counts = Counter(i for cells in data for i, cell in enumerate(cells) if _is_value(cell))
    fullest = max(counts.values())
    return [i for i, count in counts.items() if count >= _VALUE_SHARE * fullest]


def _first_with_a_value(rows: list[list[str]], value_columns: list[int]) -> int:
    return next(k for k, row in enumerate(rows) if any(map(_is_value, _cells(row, value_columns))))


def _first_with_all_values(rows: list[list[str]], value_columns: list[int]) -> int:
    """The place of the first row with a value in every value column, or else the end."""
    for k, row in enumerate(rows):
        if all(map(_is_value, _cells(row, value_columns))):
            return k
    return len(rows)


def _header_place(rows: list[list[str]], value_columns: list[int], width: int) -> int | None:
    """The place of the row that names the columns, if there is one."""
    start = _first_with_all_values(rows, value_columns)

    # Above the data, take the row with the most names, and the lowest of those that tie.
    candidates = [k for k in range(start) if _could_be_header(rows[k], value_columns, width)]
    best = max(candidates, key=lambda k: (_count_filled(rows[k]), k), default=None)
    if best is not None and _has_known_name(rows[best], value_columns):
        return best

    # A title such as "Year, 2023" looks like data, so look a little further.
    for k in range(start, min(start + _ROWS_SEARCHED, len(rows) - 1)):
        if _is_clearly_header(rows[k], value_columns, width):
            return k

    if best is not None:
        return best
    return 0 if _has_numbers_for_names(rows[0]) else None


def _count_filled(row: list[str]) -> int:
    return len(row) - row.count("")


def _could_be_header(row: list[str], value_columns: list[int], width: int) -> bool:
    """Whether a row has text, and no value, in the value columns."""
    is_lone = not any(row[1:]) and width > 2
    is_title = is_lone or (len(row) < max(width - 1, 2) <= width and DIGIT.search("".join(row)))
    if is_title or is_rule(row):
        return False
    if is_comment(row[0]):  # it must then name every column, or all but the row numbers
        names = row[1:] if row[0] == "#" else row
        if len(names) not in (width, width - 1):
            return False
    cells = _cells(row, value_columns)
    return not any(map(_is_value, cells)) and not all(map(is_missing, cells))


def _has_known_name(row: list[str], value_columns: list[int]) -> bool:
    """Whether a row names a value column as money, a date or a year."""
    return any(
        len(cell) < _TOO_LONG_FOR_A_NAME and says(cell, MONEY, DATE, YEAR)
        for cell in _cells(row, value_columns)
    )


def _is_clearly_header(row: list[str], value_columns: list[int], width: int) -> bool:
    """The stricter test, for a row that lies under what looks like data."""
    return (
        _could_be_header(row, value_columns, width)
        and _has_known_name(row, value_columns)
        and not says_total(row)
        and not DIGIT.search("".join(row))
    )


def _has_numbers_for_names(row: list[str]) -> bool:
    """Whether a row is a header such as "0,1,2", which pandas writes, or "Claim,2023"."""
    names = [cell for cell in row if cell]
    if len(names) > 1 and names == [str(i) for i in range(len(names))]:
        return True
    words = [name for name in names if not _YEAR_AS_NAME.fullmatch(name)]
    has_words_and_years = 0 < len(words) < len(names)
    return has_words_and_years and all(
        word.isalpha() and says(word, MONEY, DATE, IDENTIFIER, CLASSIFIER) for word in words
    )


def _ordinary_rows(rows: list[list[str]], header: list[str] | None) -> list[list[str]]:
    """Leave out comments, repeats of the header, and totals unless there is nothing else."""
    rows = [row for row in rows if row != header and not _is_remark(row)]
    return [row for row in rows if label_of(row) <= Label.MENTION] or rows


def _names_index(header: list[str], below: list[list[str]]) -> bool:
    """Whether the first column's name is alone on the next line, where pandas prints it."""
    if header[0] or not below:
        return False
    first, *others = below[0]
    return not any(others) and not DIGIT.search(first)


def _column_names(header: list[str], body: list[list[str]], width: int) -> list[str]:
    """The header's names, lined up with the columns."""
    if header[0] == "#" and len(header) > width:  # a comment's mark was split off as a cell
        names = header[1:]
    elif is_comment(header[0]):  # a header may be written as a comment, as NumPy does
        names = [header[0].lstrip("# "), *header[1:]]
    else:
        names = header
    if len(names) == width - 1 and _starts_with_row_numbers(body):
        return ["row", *names]  # R and pandas can leave their row numbers without a name
    return names


def _starts_with_row_numbers(body: list[list[str]]) -> bool:
    firsts = [row[0] for row in body]
    return len(set(firsts)) == len(firsts) and all(map(str.isdigit, firsts))


def _column(index: int, names: list[str], body: list[list[str]]) -> Column:
    return Column(index, _cell(names, index), [_cell(row, index) for row in body])
