"""Where a table's header is, and which columns hold the amounts and the dates."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from .dates import is_date
from .files import Row
from .numbers import is_missing, is_number, shown

TOTAL = re.compile(
    r"(?:^|\t)\W*(?:grand |sub-? ?)?(?:totals?|sum|totale|totaal|totalt|i alt|"
    r"gesamt\w*|summe|somme|suma|summa)\b",
    re.IGNORECASE,
)
_YEAR_WORDS = re.compile(r"year|jahr|\b(?:yr|ay|uy|ann[eé]e|anno|año|år|aar|jaar)\b")
_DATE_WORDS = re.compile(r"date\b|\bdate|datum|\b(?:dato|data|fecha|time|timestamp|day|when)\b")
_LABEL_WORDS = re.compile(
    r"#|(?:claim|policy)(?:id|no|nr)|nummer|\b(?:id|no|nr|num|n°|number|"
    r"num[eé]ro|ref|reference|policy|code|zip"
    r"|postcode|key|index|row|rownames|unnamed|count|age|month|quarter|week|phone)\b"
)
_MONEY_WORDS = re.compile(
    r"amount|loss|cost|paid|payment|payout|incurred|size|severity|value|"
    r"damage|ultimate|reserve|outstanding"
    r"|premium|deductible|recover|insured|indemnity|expense|betrag|schaden|"
    r"montant|co[uû]t|import[eo]|bel[øo][bp]"
    r"|bedrag|[€$£]|\b(?:amt|claims?|gross|net|sum|total|eur|usd|gbp)\b"
)


def _is_value(cell: str) -> bool:
    return is_number(cell) or is_date(cell)


@dataclass(frozen=True)
class Column:
    """A column's place, its name if it has one, and a sample of its cells."""

    index: int
    name: str
    cells: list[str]

    def __str__(self) -> str:
        return shown(self.name) if self.name else f"column {self.index + 1}"

    def _named(self, words: re.Pattern[str]) -> bool:
        spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|[_.]", " ", self.name)
        return bool(words.search(spaced.lower()))

    def mostly(self, test: Callable[[str], object]) -> bool:
        return sum(bool(test(cell)) for cell in self.cells) > 0.5 * len(self.cells)

    @cached_property
    def _integers(self) -> list[int]:
        """The values, if all that are numbers are plain whole numbers."""
        found = [
            re.fullmatch(r"([0-9]{1,18})(?:\.0)?", cell) for cell in self.cells if is_number(cell)
        ]
        return [int(match[1]) for match in found if match] if all(found) else []

    @property
    def is_money_by_name(self) -> bool:
        others = (_LABEL_WORDS, _YEAR_WORDS, _DATE_WORDS)
        return self._named(_MONEY_WORDS) and not any(map(self._named, others))

    @property
    def is_dates(self) -> bool:
        if not self.mostly(is_number):
            return self.mostly(is_date) or (
                self._named(_DATE_WORDS) and self.mostly(re.compile(r"\d[-/.]\d").search)
            )
        spelled = all(map(is_date, self.cells)) and not self.is_money_by_name
        return spelled or (
            self._named(_DATE_WORDS)
            and not self._named(_MONEY_WORDS)
            and self.mostly(lambda c: len(c) > 4)
        )

    @property
    def is_years(self) -> bool:
        if not self._integers or self.is_money_by_name:
            return False
        if self._named(_YEAR_WORDS) and max(self._integers) < 100:
            return True
        labelled = self._named(_LABEL_WORDS) and not self._named(_YEAR_WORDS)
        return not labelled and all(1900 <= n <= 2100 for n in self._integers)

    @property
    def is_label(self) -> bool:
        """Whether the numbers only identify or classify the rows."""
        if any(map(self._named, (_LABEL_WORDS, _YEAR_WORDS, _DATE_WORDS))):
            return not re.search("amount|paid|incurred", self.name.lower())
        values = self._integers
        if not values or (self.is_money_by_name and not re.fullmatch("claims?", self.name.lower())):
            return False
        running = len(set(values)) == len(values) > 2 and max(values) - min(values) < 1.2 * len(
            values
        )
        return running or any(re.match(r"0[0-9]", cell) for cell in self.cells)

    @property
    def is_amounts(self) -> bool:
        return self.mostly(is_number) and not (self.is_label or self.is_years or self.is_dates)


def _cell(cells: list[str], index: int) -> str:
    return cells[index] if index < len(cells) else ""


def find_columns(sample: list[Row]) -> tuple[int, list[str] | None, list[Column]]:
    """Return the number of rows above the data, the header if there is one, and the columns."""
    rows = [cells for _, cells in sample]
    data = [cells for cells in rows if any(map(_is_value, cells))]
    if not data:
        raise ValueError("The file has no amounts: no cell in its first rows is a number.")
    counts = Counter(i for cells in data for i, cell in enumerate(cells) if _is_value(cell))
    typed = [i for i, n in counts.items() if n >= 0.5 * max(counts.values())]
    full = (k for k, cells in enumerate(rows) if all(_is_value(_cell(cells, i)) for i in typed))
    above = rows[: next(full, len(rows))]

    def naming(k: int) -> int:
        """How many cells row k names, if it could be the header."""
        cells = [_cell(above[k], i) for i in typed]
        wanted = not any(map(_is_value, cells)) and not all(map(is_missing, cells))
        return sum(map(bool, above[k])) * (wanted and not above[k][0].startswith("# "))

    place = max(range(len(above)), key=lambda k: (naming(k), k), default=None)
    if place is not None and naming(place):
        header, skipped = rows[place], place + 1
    else:
        header, skipped = (
            None,
            next(
                k for k, cells in enumerate(rows) if any(_is_value(_cell(cells, i)) for i in typed)
            ),
        )
    body = [cells for cells in rows[skipped:] if cells != header and not cells[0].startswith("#")]
    body = [cells for cells in body if not TOTAL.search("\t".join(cells))] or body
    width = max(Counter(map(len, body)).most_common(1)[0][0] if body else 0, len(header or ()))
    names = header or []
    if header and len(header) == width - 1 and [c[0] for c in body[:2]] == ["1", "2"]:
        names = ["", *header]  # R leaves its row numbers without a name
    columns = [
        Column(
            i, _cell(names, i), [cell for cells in body if not is_missing(cell := _cell(cells, i))]
        )
        for i in range(width)
    ]
    return skipped, header, columns


def _asked(columns: list[Column], option: str, wanted: str | int) -> Column:
    key = " ".join(str(wanted).lower().split())
    found = [c for c in columns if " ".join(c.name.lower().split()) == key]
    found = found or [c for c in columns if str(c.index + 1) == key]
    if len(found) != 1:
        problem = "several columns" if found else "no column"
        raise ValueError(
            f"{option}={shown(str(wanted))} matches {problem}. Give a name, or a position from 1. "
            f"The columns are {_listed(columns)}."
        )
    return found[0]


def _listed(columns: list[Column]) -> str:
    return ", ".join(map(str, columns[:12])) + ", …" * (len(columns) > 12)


def amount_column(columns: list[Column], wanted: str | int | None, notes: list[str]) -> Column:
    if wanted is not None:
        return _asked(columns, "amount", wanted)
    found = [c for c in columns if c.is_amounts]
    named = [c for c in columns if c.is_money_by_name and not c.is_label and not c.is_dates]
    named = [c for c in named if c in found or (c.cells and c.mostly(re.compile(r"^\W*\d").search))]
    if len(named) == 1:
        if others := [c for c in found if c not in named]:
            notes.append(
                f"Took {named[0]} as the amount, and ignored the numbers in {_listed(others)}."
            )
        return named[0]
    if len(found) == 1 and not named:
        return found[0]
    if found:
        raise ValueError(
            f"Several columns could be the amount: {_listed(named or found)}. "
            "Choose one with amount (--amount)."
        )
    raise ValueError(
        f"No column looks like amounts: {_listed(columns)} hold text, years, dates or IDs. "
        "If one of them is the amount, name it with amount (--amount)."
    )


def date_column(columns: list[Column], wanted: str | int | bool | None) -> Column | None:
    if wanted is False:
        return None
    if wanted is not None:
        return _asked(columns, "date", wanted)
    found = [c for c in columns if c.cells and c.is_dates] or [c for c in columns if c.is_years]
    if len(found) > 1:
        raise ValueError(
            f"Several columns could be the date: {_listed(found)}. Choose one with date (--date), "
            "or none with date=False (--no-dates)."
        )
    return found[0] if found else None
