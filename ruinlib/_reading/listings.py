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
from .cells import DIGIT, is_comment
from .labels import is_summary_line

# A place outside quotation marks: an even number of them follows it.
_UNQUOTED = r'(?=(?:[^"]*"[^"]*")*[^"]*$)'
# The gap between cells: any run of spaces and tabs, or a run of two or more.
_ANY_GAP = re.compile(r"[ \t]+" + _UNQUOTED)
_WIDE_GAP = re.compile(r"[ \t]{2,}" + _UNQUOTED)


def split_listing(lines: list[str]) -> Iterator[Block]:
    lines = [line.rstrip() for line in lines]
    rows = _rows(lines)
    for first in range(1, len(lines) + 1, BLOCK):
        batch = list(itertools.islice(rows, BLOCK))
        yield Block.of_texts(range(first, first + len(batch)), batch)


def _rows(lines: list[str]) -> Iterator[list[str]]:
    alignment = find_alignment(lines)
    gap = _WIDE_GAP if alignment else _best_gap(lines[:BLOCK])
    for line in lines:
        cells = alignment.cut(line) if alignment else None
        yield cells or _split(line, gap)


def _best_gap(lines: list[str]) -> re.Pattern[str]:
    """Wide gaps if they split most lines, unless all gaps give the more regular table."""
    data = [line for line in lines if DIGIT.search(line) and not is_comment(line)]
    data = [line for line in data if not is_summary_line(line)] or data
    if not data:
        return _ANY_GAP
    [(wide_width, n_wide)] = Counter(len(_split(line, _WIDE_GAP)) for line in data).most_common(1)
    [(_, n_any)] = Counter(len(_split(line, _ANY_GAP)) for line in data).most_common(1)
    return _WIDE_GAP if wide_width > 1 and n_wide >= n_any else _ANY_GAP


def _split(line: str, gap: re.Pattern[str]) -> list[str]:
    cells = next(csv.reader([gap.sub("\t", line.strip())], delimiter="\t"), [])
    return [cell.strip() for cell in cells]
