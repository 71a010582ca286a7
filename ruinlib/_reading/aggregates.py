"""Signs that the rows are not single claims: instalments, a triangle, or the totals of policies.

Nothing is changed on such a sign. The user is told, and decides.
"""

import itertools
import re
from collections import Counter, defaultdict

import numpy as np

from .._foundations.checks import Array
from . import names
from .cells import DIGIT, is_missing
from .columns import Column
from .notes import Notes, counted, in_rows
from .numbers import is_number, rough_value

_NAMED_AS_TOTALS = re.compile(r"per[ _]?policy$|policy[ _]?total|aggregate", re.IGNORECASE)

# The sizes of these are rules of thumb.
_MOST_ROWS_TO_A_CLAIM = 25  # on average: an "ID" that repeats more than this names a class
_FEWEST_STEPS = 3  # of a triangle: a staircase of two may be chance
_MOST_KEYS = 12  # columns that are tried in pairs, as the two axes of a triangle
_CLAIM_FREE_SHARE = 0.25  # of the rows: with this many zeros, they are policies and not claims

_NOT_CLAIMS = (
    "totals, not single claims, so the tail and the capital found from them would be wrong"
)


def claim_ids(columns: list[Column]) -> Column | None:
    """The column that best identifies a claim: one named for claims, with the most values."""
    found = [column for column in columns if column.is_claim_ids]
    return max(found, key=lambda c: (c.says(names.CLAIM), len(set(c.cells))), default=None)


def report_repeats(column: Column, hashes: Array, rows: Array, notes: Notes) -> None:
    """Say so if the IDs of these rows, which are known by their hashes, repeat."""
    has_id = hashes != 0
    hashes, rows = hashes[has_id], rows[has_id]
    in_order = np.sort(hashes)
    repeats = in_order[1:][in_order[1:] == in_order[:-1]]
    if not repeats.size:
        return
    n_ids = hashes.size - repeats.size
    first = hashes[np.isin(hashes, repeats)][0]
    note = (
        f"The IDs in {column} repeat: {hashes.size:,} rows have {counted(n_ids, 'ID')}, and one is "
        f"in {in_rows(rows[hashes == first])}. Each row was taken as a claim. If they are "
        f"payments, add them up with group_by (--group-by) on {column}."
    )
    if hashes.size > _MOST_ROWS_TO_A_CLAIM * n_ids and not column.says(names.CLAIM):
        notes.add(note)
    else:
        notes.doubt(note)


def sign_of_totals(columns: list[Column], amounts: list[Column]) -> str | None:
    """Why the rows look like totals, if they do. This is judged from the sample."""
    if _is_wide_triangle(columns):
        return f"The table looks like a development triangle. Its cells are {_NOT_CLAIMS}."
    others = [column for column in columns if column not in amounts]
    ids = claim_ids(others)
    if ids and ids.says(names.CLAIM) and len(set(ids.cells)) == len(ids.cells):
        return None
    if not amounts:
        return None
    if _NAMED_AS_TOTALS.search(amounts[0].name):
        return f"By its name, {amounts[0]} holds {_NOT_CLAIMS}."
    if axes := _axes_of_triangle(others, amounts[0]):
        return (
            f"The table looks like a development triangle, by {axes[0]} and {axes[1]}. "
            f"Its amounts are {_NOT_CLAIMS}."
        )
    if amounts[0].says(names.CUMULATIVE) and not (ids and len(set(ids.cells)) == len(ids.cells)):
        return f"{amounts[0]} is cumulative. Its amounts may be running {_NOT_CLAIMS}."
    if reason := _sign_of_policies(others, amounts[0]):
        return f"{reason}. The amounts look like policy or group {_NOT_CLAIMS}."
    return None


def _is_wide_triangle(columns: list[Column]) -> bool:
    """Whether each of the last columns of numbers is filled less far down than the one before."""
    depths = []
    for column in columns:
        if column.is_numeric:
            is_filled = [not is_missing(cell) for cell in column.sample]
            has_no_gap = is_filled == sorted(is_filled, reverse=True)
            depths.append(sum(is_filled) if has_no_gap else 0)
    steps = sum(earlier == later + 1 > 1 for earlier, later in itertools.pairwise(depths))
    return steps >= _FEWEST_STEPS - 1


def _axes_of_triangle(columns: list[Column], amount: Column) -> tuple[Column, Column] | None:
    """The columns of the period of origin and of its development, in a table of one cell a row."""
    keys = [c for c in columns if c.has_digits and 1 < len(set(c.cells)) < len(c.cells)]
    for origin, age in itertools.permutations(keys[:_MOST_KEYS], 2):
        if not (origin.is_years or origin.is_dates or origin.says(names.OCCURRENCE, names.YEAR)):
            continue
        pairs = Counter(filter(_are_figures, zip(origin.sample, age.sample, strict=True)))
        if not pairs:
            continue
        is_regular = len(set(pairs.values())) == 1  # once each, or once for each company or line
        is_once = set(pairs.values()) == {1}
        if age.says(names.DEVELOPMENT) and not age.says(names.HANDLING):
            is_grid = _is_nested(list(pairs))
            if is_grid and (is_regular or amount.says(names.CUMULATIVE)):
                return origin, age
        elif is_once and _is_staircase(list(pairs)) and _never_falls(origin, amount):
            return origin, age
    return None


def _are_figures(cells: tuple[str, str]) -> bool:
    return all(map(DIGIT.search, cells))


def _ages_by_origin(pairs: list[tuple[str, str]]) -> list[set[str]]:
    """The ages that each origin has, the fullest first."""
    ages = defaultdict(set)
    for origin, age in pairs:
        ages[origin].add(age)
    return sorted(ages.values(), key=len, reverse=True)


def _is_nested(pairs: list[tuple[str, str]]) -> bool:
    """Whether no origin has an age that the fullest lacks."""
    fullest, *others = _ages_by_origin(pairs)
    return len(fullest) > 1 and all(ages <= fullest for ages in others)


def _is_staircase(pairs: list[tuple[str, str]]) -> bool:
    sizes = [len(ages) for ages in _ages_by_origin(pairs)]
    steps_down = all(earlier == later + 1 for earlier, later in itertools.pairwise(sizes))
    return len(sizes) >= _FEWEST_STEPS and steps_down and _is_nested(pairs)


def _never_falls(origin: Column, amount: Column) -> bool:
    """Whether a staircase is too large for chance, or else its amounts grow as totals do."""
    if len(set(origin.cells)) > _FEWEST_STEPS:
        return True
    series = defaultdict(list)
    for key, cell in zip(origin.sample, amount.sample, strict=True):
        if is_number(cell):
            series[key].append(rough_value(cell))
    return all(values == sorted(values) for values in series.values())


def _sign_of_policies(columns: list[Column], amount: Column) -> str | None:
    counts = [column for column in columns if column.is_claim_counts]
    policies = [column for column in columns if column.says(names.EXPOSURE, names.POLICY)]
    small = [column for column in columns if column.is_like_counts and 0 in column.integers]
    if not (counts or policies or small):
        return None
    is_paid = [is_number(cell) and rough_value(cell) > 0 for cell in amount.sample]

    for column in counts + small:
        pairs = [
            (rough_value(cell), paid)
            for cell, paid in zip(column.sample, is_paid, strict=True)
            if is_number(cell)
        ]
        behind_amounts = [count for count, paid in pairs if paid]
        if not behind_amounts or min(behind_amounts) == 0:
            continue  # it counts something other than the claims of its row
        # With an unknown name, it must be zero in just the rows that have no amount.
        is_often_unpaid = len(behind_amounts) <= (1 - _CLAIM_FREE_SHARE) * len(pairs)
        tracks_amount = is_often_unpaid and all(count == 0 for count, paid in pairs if not paid)
        if column in counts or (tracks_amount and not column.says(names.MEASURE, names.COUNTED)):
            if max(behind_amounts) == 1:
                return None
            return f"{column} counts up to {max(behind_amounts):,.0f} claims in one row"

    for column in policies:
        rows = zip(column.sample, is_paid, strict=True)
        paid_or_not = [paid for cell, paid in rows if cell and " " not in cell]
        is_often_unpaid = paid_or_not.count(False) > max(_CLAIM_FREE_SHARE * len(paid_or_not), 1)
        is_one_each = len(set(column.cells)) == len(column.cells)
        if is_often_unpaid and (column.says(names.EXPOSURE) or is_one_each):
            return f"The table has {column}, and many rows without a claim"
    return None
