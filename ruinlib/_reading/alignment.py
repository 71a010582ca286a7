"""Where the columns of an aligned listing lie.

A *record* is a line whose numbers stand where most lines have theirs, unlike those of a title. A
*strip* is a run of places that some record or the header fills, between places that all leave
blank. Each strip is a column, or a part of one: a date and its time are two strips.
"""

import itertools
import re
import statistics
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

from .cells import DIGIT, is_comment, is_missing
from .currencies import is_currency
from .dates import is_date
from .labels import is_summary_line
from .numbers import is_number
from .remarks import is_furniture

Span = tuple[int, int]  # of places in a line, as in a slice

_WIDE_GAP = re.compile(r" {2,}")
_WIDELY_PARTED = re.compile(r"\S+(?: \S+)*")
_WORD = re.compile(r"\S+")
# Words with single spaces between them, but not from a letter on to a number with decimals.
_PHRASE = re.compile(r"\S+(?:(?!(?<=[a-z:]) \S*\d[.,]\d) \S+)*")
# A word with a digit in it.
_FIGURE = re.compile(r"(?<!\S)[^\s\d]*\d\S*")
# A line that is only drawn, or only gives units in brackets.
_RULE_OR_UNITS = re.compile(r"(?:[-=_+ ]|\([^\d()]*\)|\[[^\d\[\]]*\])*")
# Runs of dashes, which show the columns under a header.
_DASHES = re.compile(r" *[-=]+(?: +[-=]+)+")
# The name of a column of currencies.
_CURRENCY_NAME = re.compile(r"cc?y|cur|w[aä]e?hr|devis|valut|moned|unit", re.IGNORECASE)

_LINES_JUDGED = 2000  # to decide which strips belong together; all lines decide where they lie
_STRIPS_IN_A_DATE = 6  # at most: "Wed, 17 Feb 2024 09:30 AM"
_LINES_OF_HEADER = 3  # above the first record, among which the header is sought


@dataclass(frozen=True)
class Alignment:
    """The columns' spans, and the lines that showed them: the records and the header."""

    columns: list[Span]
    lines: set[str]

    def cut(self, line: str) -> list[str] | None:
        """The cells of a line, or None if it does not keep to the columns."""
        if line not in self.lines:
            if is_summary_line(line):
                return self._place_phrases(line)
            has_gap = "  " in line.strip() or any(map(is_missing, line.split()))
            if DIGIT.search(line) or not has_gap:  # a remark may fit by chance
                return None
        cuts = [end for _, end in self.columns[:-1]]
        if any(line[cut : cut + 1].strip() for cut in cuts):
            return None
        return [line[start:end].strip() for start, end in itertools.pairwise([0, *cuts, None])]

    def _place_phrases(self, line: str) -> list[str]:
        """Put a number in the column where it ends, and a label in the one where it starts."""
        cells = [""] * len(self.columns)
        for phrase in _PHRASE.finditer(line):
            place = phrase.end() - 1 if is_number(phrase[0]) else phrase.start()
            distances = [max(start - place, place - end, 0) for start, end in self.columns]
            k = distances.index(min(distances))
            cells[k] = f"{cells[k]} {phrase[0]}".strip()
        return cells


def find_alignment(lines: list[str]) -> Alignment | None:
    """The columns, if the lines are padded so as to line up."""
    header, records = _header_and_records(lines)
    underline = lines[lines.index(header) + 1] if header else ""
    table = [header, *records, underline] if _DASHES.fullmatch(underline) else [header, *records]
    if not records or any("\t" in line or ' "' in line or line[:1] == '"' for line in table):
        return None
    if not any("  " in line or line.startswith(" ") for line in table):
        return None
    if _wide_gaps_suffice(header, records):
        return None
    strips = _Strips(header, records[:_LINES_JUDGED])
    columns = strips.columns(_filled_spans(table))
    if len(columns) < 2 or any(strips.is_padded_within(column) for column in columns):
        return None
    return Alignment(columns, set(table))


def _wide_gaps_suffice(header: str, records: list[str]) -> bool:
    """Whether runs of two spaces split every line alike, and leave no two columns together."""
    rows = [_WIDE_GAP.split(line.strip()) for line in records]
    width = len(rows[0])
    names = _WIDE_GAP.split(header.strip()) if header else ["any name"] * width
    if width < 2 or any(len(row) != width for row in [names, *rows]):
        return False
    first = [cell.span() for cell in _WIDELY_PARTED.finditer(records[0])]
    for name in _WIDELY_PARTED.finditer(header):
        n_under = sum(start < name.end() and name.start() < end for start, end in first)
        if " " in name[0] and n_under > 1:  # it may be two names
            return False
    if _has_cell_under_two_names(header, records[0]):
        return False
    if all(_is_numbered_date(row[0]) for row in rows[:_LINES_JUDGED]):
        return False
    columns = zip(*rows[:_LINES_JUDGED], strict=True)
    pairs = zip(names, columns, strict=True)
    return not any(" " in name and all(map(_may_be_two, cells)) for name, cells in pairs)


def _has_cell_under_two_names(header: str, record: str) -> bool:
    """Whether two names end just where words of one cell do, so that the cell is really two."""
    name_ends = {name.end() for name in _WIDELY_PARTED.finditer(header)}
    for cell in _WIDELY_PARTED.finditer(record):
        word_ends = {word.end() for word in _WORD.finditer(record, *cell.span())}
        if len(word_ends & name_ends) > 1:
            return True
    return False


def _is_numbered_date(cell: str) -> bool:
    """Whether a cell is the number of a row and then a date: "7 2020-01-31"."""
    number, _, rest = cell.partition(" ")
    return number.isdecimal() and is_date(rest) and not is_date(cell)


def _may_be_two(cell: str) -> bool:
    """Whether a cell may be two that have one space between them."""
    words = cell.split()
    if len(words) < 2:
        return False
    if is_number(cell):
        return sum(map(is_number, words)) > 1
    follows_time = any(":" in word for word in words[:-1]) and words[-1] not in ("AM", "PM")
    return follows_time or not is_date(cell)


def _header_and_records(lines: list[str]) -> tuple[str, list[str]]:
    """The header is "" if there is none."""
    figures = {
        k: [word.span() for word in _FIGURE.finditer(line)]
        for k, line in enumerate(lines)
        if DIGIT.search(line) and not is_comment(line) and not is_furniture([line])
    }
    # Numbers line up by their ends or by their starts.
    starts = Counter(start for spans in figures.values() for start, _ in spans)
    ends = Counter(end for spans in figures.values() for _, end in spans)
    half = len(figures) / 2
    in_line = {
        k: sum(starts[start] > half or ends[end] > half for start, end in spans)
        for k, spans in figures.items()
    }
    usual = statistics.median_high(in_line.values()) if in_line else 0
    places = [k for k, count in in_line.items() if count >= usual / 2 > 0]
    # A total's label may run across several columns.
    places = [k for k in places if in_line[k] >= usual or not is_summary_line(lines[k])]
    # A title's figure may line up by chance, but then the header follows it.
    while len(places) > 1 and _is_title(lines, places[0], places[1], lines[places[-1]]):
        places.pop(0)
    if not places:
        return "", []

    above = [line for line in lines[: places[0]] if not _RULE_OR_UNITS.fullmatch(line)]
    above = [line for line in above[-_LINES_OF_HEADER:] if not is_comment(line)]
    records = [lines[k] for k in places]
    header = next((line for line in reversed(above) if _spans_table(line, records[0])), "")
    if in_line[places[0]] < usual and not header:  # a name may have digits: "Cost 2020"
        return records[0], records[1:]
    return header, records


def _is_title(lines: list[str], place: int, following: int, record: str) -> bool:
    """Whether a header lies between a line and the following record, and none lies above it."""

    def is_header(line: str) -> bool:
        is_text = not DIGIT.search(line) and not _RULE_OR_UNITS.fullmatch(line)
        return is_text and _spans_table(line, record) and not any(map(is_missing, line.split()))

    return any(map(is_header, lines[place:following])) and not any(map(is_header, lines[:place]))


def _spans_table(line: str, record: str) -> bool:
    """Whether a line reaches a record's last number, as a header does and most titles do not."""
    *_, last = _FIGURE.finditer(record)
    return len(line) > last.start() or "  " in line.strip()


def _filled_spans(lines: list[str]) -> list[Span]:
    """The runs of places that are filled in any of the lines."""
    filled = bytearray(b" " * max(map(len, lines)))
    for start, end in {word.span() for line in lines for word in _WORD.finditer(line)}:
        filled[start:end] = b"x" * (end - start)
    return [run.span() for run in re.finditer(b"x+", filled)]


@dataclass(frozen=True)
class _Strips:
    """Decides which strips make one column."""

    header: str
    records: list[str]

    def columns(self, strips: list[Span]) -> list[Span]:
        strips = self._join_dates(strips)
        strips = self._join_pairs(strips, self._is_one_number)
        # What is left over of a name or a text goes with the strip that it leans on.
        if self._is_right_aligned(strips):
            strips = self._join_pairs(strips, self._leans_right)
            return self._join_pairs(strips, self._leans_left)
        strips = self._join_pairs(strips, self._leans_left)
        return self._join_pairs(strips, self._leans_right)

    def is_padded_within(self, span: Span) -> bool:
        """Whether a cell has padding inside it, which shows that two columns have run together."""
        padded = [_WIDE_GAP.split(cell) for cell in self._cells(span) if "  " in cell]
        return not all(len(parts) == 2 and is_currency(parts[0]) for parts in padded)

    def _cells(self, span: Span) -> list[str]:
        """The cells of the records that are not missing."""
        cells = (line[slice(*span)].strip() for line in self.records)
        return [cell for cell in cells if not is_missing(cell)]

    def _name(self, span: Span) -> str:
        return self.header[slice(*span)].strip()

    def _all(self, span: Span, test: Callable[[str], bool]) -> bool:
        cells = self._cells(span)
        return bool(cells) and all(map(test, cells))

    def _is_right_aligned(self, strips: list[Span]) -> bool:
        named = [(start, end) for start, end in strips if self._name((start, end))]
        flush_left = sum(self.header[start] != " " for start, _ in named)
        flush_right = sum(bool(self.header[end - 1 : end].strip()) for _, end in named)
        return flush_right >= flush_left

    def _join_dates(self, strips: list[Span]) -> list[Span]:
        """Join the longest runs of strips that are a date, but no longer with one strip less."""
        joined = []
        while strips:
            runs = range(2, min(_STRIPS_IN_A_DATE, len(strips)) + 1)
            n = max((n for n in runs if self._is_one_date(strips[:n])), default=1)
            joined.append((strips[0][0], strips[n - 1][1]))
            strips = strips[n:]
        return joined

    def _is_one_date(self, strips: list[Span]) -> bool:
        whole = (strips[0][0], strips[-1][1])
        # Anything at all may follow the time in a date, so a further column must be ruled out.
        has_time = any(":" in cell for cell in self._cells((whole[0], strips[-2][1])))
        if has_time and not self._all(strips[-1], lambda cell: cell.upper() in ("AM", "PM")):
            return False
        has_ends = self._cells(strips[0]) and self._cells(strips[-1])
        return bool(has_ends) and not self.is_padded_within(whole) and self._all(whole, is_date)

    def _join_pairs(self, strips: list[Span], belong: Callable[[Span, Span], bool]) -> list[Span]:
        joined: list[Span] = []
        for right in strips:
            while joined and belong(joined[-1], right):
                right = (joined.pop()[0], right[1])
            joined.append(right)
        return joined

    def _is_one_number(self, left: Span, right: Span) -> bool:
        """Whether two strips are a number and its currency, or its thousands and the rest."""
        lefts, rights = self._cells(left), self._cells(right)
        if not (lefts and rights and self._all((left[0], right[1]), is_number)):
            return False
        figures = [cell for cell in lefts if DIGIT.search(cell)]
        if not figures or not any(map(DIGIT.search, rights)):  # one strip is the currency
            return not _CURRENCY_NAME.match(self._name(right if figures else left))
        if len(figures) < len(rights) or any(cell.startswith("0") for cell in rights):
            return True
        is_row_numbers = left[0] == 0 and _count_up(lefts)
        return not (self._name(left) and self._name(right)) and not is_row_numbers

    def _leans_right(self, left: Span, right: Span) -> bool:
        return self._is_left_over(left, beside=right)

    def _leans_left(self, left: Span, right: Span) -> bool:
        return self._is_left_over(right, beside=left)

    def _is_left_over(self, strip: Span, beside: Span) -> bool:
        """Whether a strip is only a word of its neighbour's name, or of its neighbour's text."""
        left, right = sorted([strip, beside])
        if right[0] - left[1] > 1:
            return False
        whole = (left[0], right[1])
        if not any(line[slice(*strip)].strip() for line in self.records):
            return "  " not in self._name(whole) and bool(self._name(beside))
        if self._name(strip) or self.is_padded_within(whole):
            return False
        if not self.header:
            return not any(map(DIGIT.search, self._cells(whole)))
        is_row_numbers = strip[0] == 0 and self._all(strip, str.isdigit)
        is_value = self._all(beside, is_number) or self._all(beside, is_date)
        return not (is_row_numbers or is_value or self._all(strip, is_date))


def _count_up(cells: list[str]) -> bool:
    """Whether the cells number the rows."""
    if not all(map(str.isdecimal, cells)):
        return False
    return all(int(later) == int(earlier) + 1 for earlier, later in itertools.pairwise(cells))
