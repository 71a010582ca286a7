"""What a column holds, judged by its name and a sample of its cells."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from . import names
from .cells import DIGIT, is_missing, shown
from .currencies import is_currency
from .dates import could_be_year, is_coarse_date, is_date, numbered_month, numbered_quarter
from .numbers import is_number, rough_value

# A whole number of up to 18 digits, with no sign or grouping, perhaps stored as a float: 2024.0.
_PLAIN_INTEGER = re.compile(r"([0-9]{1,18})(?:\.0)?")
# The start of a code such as 0042, which no amount has.
_LEADING_ZERO = re.compile(r"0[0-9]")
# A sign of money in a number: cents, or a currency.
_CENTS_OR_CURRENCY = re.compile(r"[.,]\d\d$|[€$£]")
# A label of a capital letter or two.
_LETTERS = re.compile(r"[A-Z]{1,2}")
# The name of a code that many claims share: "Loss code", "Loss zip", but not "Claim code".
_CODE_OF_A_KIND = re.compile(r"(?<!claim )code|zip|phone|count|cnt")
# Two digits parted as in a date, anywhere in the cell: the "1/0" of 31/01.
_DATE_PUNCTUATION = re.compile(r"\d[-/.]\d")
# The start of a date as a number: a spreadsheet's 45322, a packed 202401, or seconds since 1970.
_NUMBERED_DATE = re.compile(r"[1-7]\d{4}\b|(?:19|20)\d{4}|\d{9}")

# The sizes of these are rules of thumb.
_CELLS_JUDGED = 200  # spread over the sample: they show what most cells are as well as all would
_FEWEST_SERIAL_NUMBERS = 3  # two numbers may be close by chance
_SERIAL_SPREAD = 1.2  # times their count: the range of serial numbers, allowing for a few gaps
_SPREAD_OF_MONEY = 3  # the largest of even a few claims is this many times the smallest
_LARGEST_COUNT = 100  # whole numbers below this are more often counts, ages or codes than money
_LAST_CENTURY = 70  # from here on, two digits are more likely a year than the number of a period


@dataclass(frozen=True, eq=False)
class Column:
    """A column's place, its name if it has one, and its cell in each row of the sample."""

    index: int
    name: str
    sample: list[str]

    def __str__(self) -> str:
        return shown(self.name) if self.name else f"column {self.index + 1}"

    def says(self, *vocabularies: re.Pattern[str]) -> bool:
        return names.says(self.name, *vocabularies)

    @cached_property
    def cells(self) -> list[str]:
        """The cells of the sample that are not missing."""
        return [cell for cell in self.sample if not is_missing(cell)]

    def mostly(self, test: Callable[[str], object]) -> bool:
        """Whether more than half of the cells pass the test."""
        judged = self._judged
        return sum(1 for cell in judged if test(cell)) > len(judged) / 2

    def _always(self, test: Callable[[str], object]) -> bool:
        return bool(self.cells) and all(map(test, self.cells))

    @cached_property
    def _judged(self) -> list[str]:
        n = min(len(self.cells), _CELLS_JUDGED)
        return [self.cells[k * len(self.cells) // n] for k in range(n)]

    # By content alone

    @cached_property
    def is_numeric(self) -> bool:
        return self.mostly(is_number)

    @cached_property
    def has_digits(self) -> bool:
        return self.mostly(DIGIT.search)

    @cached_property
    def is_figures(self) -> bool:
        """Whether the cells are dates, numbers or codes, as opposed to text such as "flat 12"."""
        return self.has_digits and (self.is_dates or self.mostly(lambda cell: " " not in cell))

    @cached_property
    def integers(self) -> list[int]:
        """The values, if all that are numbers are plain whole numbers, and otherwise none."""
        integers = []
        for cell in self.cells:
            if found := _PLAIN_INTEGER.fullmatch(cell):
                integers.append(int(found[1]))
            elif is_number(cell):
                return []
        return integers

    @cached_property
    def is_spread_out(self) -> bool:
        """Whether the numbers differ in size as claims do."""
        values = map(rough_value, filter(is_number, dict.fromkeys(self.cells)))
        sizes = [value for value in values if value > 0]
        return bool(sizes) and max(sizes) >= _SPREAD_OF_MONEY * min(sizes)

    @property
    def is_like_money(self) -> bool:
        """Whether the numbers are spread out, and have decimals, grouping or a currency."""
        return self.is_numeric and not self.integers and self.is_spread_out

    @property
    def is_plainly_money(self) -> bool:
        """Whether the numbers have cents or a currency, and are too large to be rates."""
        sizes = [rough_value(cell) for cell in self._judged if is_number(cell)]
        marked = [cell for cell in self._judged if _CENTS_OR_CURRENCY.search(cell)]
        paid = [size for size in sizes if size != 0]  # a zero is often written bare
        is_large = max(sizes, default=0) >= _LARGEST_COUNT
        return self.is_like_money and is_large and len(marked) > len(paid) / 2

    @property
    def is_like_counts(self) -> bool:
        return bool(self.integers) and max(self.integers) < _LARGEST_COUNT

    @property
    def is_like_years_or_dates(self) -> bool:
        return self._is_like_years or self._always(is_date)

    @property
    def _is_like_years(self) -> bool:
        return bool(self.integers) and all(map(could_be_year, self.integers))

    @property
    def is_currencies(self) -> bool:
        return self._always(is_currency)

    # By name and content

    @cached_property
    def is_named_amount(self) -> bool:
        """Whether the name speaks of a claim's money. Where it says more, the content decides."""
        if names.words_of(self.name) in ("claim", "claims"):  # which names IDs and counts too
            return self.is_numeric and not self.integers
        if not self.says(names.MONEY) or self.says(names.MEASURE, names.IDENTIFIER):
            return False
        if names.is_only_claims(self.name) and self.is_like_counts:
            return False
        if self.says(names.TERMS) and not self.says(names.LOSS_LAST):
            return False
        if self.says(names.COUNTED):  # "Injury cost" is money, and "Total injuries" is not
            return self.says(names.PRICED) and not self.is_like_counts
        if self.says(names.CLASSIFIER, names.YEAR, names.DATE):  # "Paid this year", "Year paid"
            return self.says(names.COST) and self.is_like_money and not self._is_named_time
        return True

    @cached_property
    def is_dates(self) -> bool:
        """Whether the cells are dates. Less is asked of them if the name says so too."""
        if not self.is_numeric:
            named = self.says(names.DATE)
            return self.mostly(is_date) or (named and self.mostly(_DATE_PUNCTUATION.search))
        if self._is_named_time:
            return True
        return self._always(is_date) and not self.is_named_amount

    @cached_property
    def _is_named_time(self) -> bool:
        """Whether the name says that these numbers are days, months or quarters, as they may be."""
        if self.says(names.IDENTIFIER):
            return False
        if self.says(names.MONTH, names.DATE) and self._always(numbered_month):
            return True
        if self.says(names.DATE) and not self.says(names.CLASSIFIER):
            return self.mostly(_NUMBERED_DATE.match)
        return self.is_numbered_quarters

    @property
    def is_days(self) -> bool:
        """Whether the cells are dates, and are finer than months."""
        return self.is_dates and not (self.is_numbered_quarters or self.mostly(is_coarse_date))

    @cached_property
    def is_numbered_quarters(self) -> bool:
        return self.says(names.QUARTER) and self._always(numbered_quarter)

    @cached_property
    def is_years(self) -> bool:
        """Whether the cells are years. Those of two digits count only if the name says so."""
        if not self.integers or self.is_named_amount:
            return False
        if self.says(names.YEAR):
            return self._is_like_years or (self.is_like_counts and not self.is_period_numbers)
        return self._is_like_years and not self.says(names.IDENTIFIER, names.CLASSIFIER)

    @property
    def is_period_numbers(self) -> bool:
        """Whether what is named as years only counts periods: 1, 2, 3, and not 01, 02, 03."""
        if not (self.says(names.YEAR) and self.is_like_counts):
            return False
        if self.says(names.PERIOD):
            return True
        from_one = min(self.integers) < 10 and not any(map(_LEADING_ZERO.match, self.cells))
        # Years such as 98, 99, 0, 1 have a gap in the middle, where periods have none.
        has_gap = not any(_LAST_CENTURY / 2 < value < _LAST_CENTURY for value in self.integers)
        return from_one and not (max(self.integers) >= _LAST_CENTURY and has_gap)

    @cached_property
    def is_label(self) -> bool:
        """Whether the numbers only identify or classify the rows."""
        if self.is_named_amount:
            return False
        if self.says(names.IDENTIFIER, names.CLASSIFIER, names.YEAR, names.DATE):
            # A name such as "policy amount" is taken for money if there are decimals.
            return bool(self.integers) or not self.says(names.MONEY)
        if not self.integers:
            return False
        return _are_serial_numbers(self.integers) or any(map(_LEADING_ZERO.match, self.cells))

    @cached_property
    def is_quantity(self) -> bool:
        """Whether the cells are numbers that are not labels, years or dates."""
        return self.is_numeric and not (self.is_label or self.is_years or self.is_dates)

    @cached_property
    def is_claim_ids(self) -> bool:
        """Whether the name is one such as "Claim no", "Schadennummer", "Claim" or "ID"."""
        if not self.cells or self.is_dates or self.is_named_amount or self.is_claim_counts:
            return False
        words = names.words_of(self.name)
        if words in ("id", "ref", "reference"):
            return True
        if self.says(names.CLAIM_ALONE):  # which may also hold a kind of claim, or a yes or no
            is_flag = bool(self.integers) and set(self.integers) <= {0, 1}
            return (self.is_figures and not is_flag) or self._always(_LETTERS.fullmatch)
        if self.says(names.CLASSIFIER, names.POLICY, names.EARLIER, names.MEASURE, names.COUNTED):
            return False
        is_named = self.says(names.CLAIM) and self.says(names.IDENTIFIER)
        return is_named and not _CODE_OF_A_KIND.search(words)

    @cached_property
    def is_claim_counts(self) -> bool:
        """Whether the name is one such as "Claim count" or "Number of claims"."""
        if not self.integers or not self.says(names.CLAIM) or self.says(names.EARLIER):
            return False
        if self.says(names.COUNT):
            is_named_as_ids = self.says(names.IDENTIFIER) and not self.says(names.HOW_MANY)
            may_be_ids = is_named_as_ids and min(self.integers) > _LARGEST_COUNT
            return not (self.is_named_amount or may_be_ids)
        return self.says(names.IDENTIFIER) and 0 in self.integers[1:]  # no ID is 0, but a first


def _are_serial_numbers(values: list[int]) -> bool:
    """Whether the values all differ, and nearly fill their range."""
    n = len(values)
    if n < _FEWEST_SERIAL_NUMBERS or len(set(values)) < n:
        return False
    return max(values) - min(values) < _SERIAL_SPREAD * n
