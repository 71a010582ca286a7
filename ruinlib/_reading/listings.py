"""Split a listing, whose cells are parted only by spaces.

Spaces also occur inside cells, and the widest amount of a column may have just one before it. So
the cells are found by their place in the line if the columns are aligned, and otherwise by the runs
of spaces between them.
"""

import csv
import itertools
import re
from collections import Counter
from collections.abc import Iterator

from .alignment import find_alignment
from .blocks import BLOCK, Block
from .cells import is_comment
from .dates import is_date
from .delimiters import below_titles
from .labels import is_summary_line
from .numbers import is_number
from .remarks import holds_amount, is_furniture

# The gap between cells: any run of spaces and tabs, or a run of two or more.
_ANY_GAP = re.compile(r"[ \t]+")
_WIDE_GAP = re.compile(r"[ \t]{2,}")


def split_listing(lines: list[str]) -> Iterator[Block]:
    lines = [line.rstrip() for line in lines]
    rows = _rows(lines)
    for first in range(1, len(lines) + 1, BLOCK):
        batch = list(itertools.islice(rows, BLOCK))
        yield Block.of_texts(range(first, first + len(batch)), batch)


def _rows(lines: list[str]) -> Iterator[list[str]]:
    alignment = find_alignment(lines)
    data = [line for line in below_titles(lines[:BLOCK]) if not is_comment(line)]
    data = [line for line in data if not (is_summary_line(line) or is_furniture([line]))]
    widely_split = [cells for line in data if len(cells := _split(line, _WIDE_GAP)) > 1]
    has_wide_gaps = alignment is not None or len(widely_split) > len(data) / 2
    patterns = Counter(map(_pattern, widely_split))
    usual = max(patterns, key=patterns.__getitem__, default=())

    has_begun = False  # whether the titles are past
    for line in lines:
        if is_furniture([line]):
            yield [line]
        elif alignment and (aligned := alignment.cut(line)):
            yield aligned
        elif not has_wide_gaps:
            yield _split(line, _ANY_GAP)
        else:
            cells = _split(line, _WIDE_GAP)
            if len(cells) < len(usual) and (has_begun or holds_amount([line])):
                cells = _split_further(line, cells, usual)
            has_begun = has_begun or len(cells) > 1
            yield cells


def _split_further(line: str, cells: list[str], usual: tuple[tuple[bool, bool], ...]) -> list[str]:
    """Split at every space, if a long value has narrowed its gap and that gives a usual row."""
    words = _split(line, _ANY_GAP)
    has_spaced_number = any(" " in cell and is_number(cell) for cell in cells)
    return words if _pattern(words) == usual and not has_spaced_number else cells


def _pattern(cells: list[str]) -> tuple[tuple[bool, bool], ...]:
    """Whether each cell is a date, and whether it is a number."""
    return tuple((is_date(cell), is_number(cell)) for cell in cells)


def _split(line: str, gap: re.Pattern[str]) -> list[str]:
    pieces = line.strip().split('"')
    pieces[::2] = [gap.sub("\t", piece) for piece in pieces[::2]]  # those outside quotation marks
    cells = next(csv.reader(['"'.join(pieces)], delimiter="\t"), [])
    return [cell.strip() for cell in cells]
