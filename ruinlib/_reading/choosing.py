"""Which columns hold the amounts and the dates. Where that is in doubt, the user is asked."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from . import names
from .cells import shown, simplified
from .columns import Column
from .notes import listed

Name = str | int  # of a column: its name, or its position from 1

# The start of what may be meant as an amount: a digit, after any signs, as in "~7k".
_STARTS_LIKE_A_NUMBER = re.compile(r"\W*\d")
# What reads as an amount, but without a name is more often a flat or a class: 12B.
_LIKE_A_CODE = re.compile(r"\d\d?[A-Za-z]")
# The name of a date with nothing to say of what: "Date", "Claim date", "Jahr".
_PLAIN_TIME = re.compile(r"(?:claim ?)?(?:date|datum|dato|data|fecha|year|jahr|annee|anno|ano)")
# The name of a year with no other word.
_BARE_YEAR = re.compile(r"year|yr|jahr|jaar|annee|anno|ano|rok")

# The sizes of these are rules of thumb.
_FULL_ENOUGH = 0.8  # times the cells of another column of money; with fewer, it may be only a part
_HIGHEST_GRADE = 10  # whole numbers that go no higher may be a scale of damage, and not money
_MOST_COUNTS = 2  # columns that are passed over for their content; more suggest another table
_FEWEST_TO_JUDGE = 5  # cells, for content alone to choose between columns


class Choice(NamedTuple):
    """The columns that were chosen, or else those that the `question` is about."""

    columns: list[Column]
    question: str | None = None
    note: str | None = None
    doubt: str | None = None


def asked_for(columns: list[Column], option: str, wanted: Name | Sequence[Name]) -> list[Column]:
    """The columns that an option names."""
    is_list = isinstance(wanted, list | tuple)
    keys: Sequence[object] = wanted if is_list else [wanted]  # type: ignore[assignment]
    found = [_one_asked_for(columns, option, str(key)) for key in keys]
    if not found:
        raise ValueError(f"{option} is an empty list. Name at least one column.")
    if len(set(found)) < len(found):
        raise ValueError(f"{option} names a column twice: {listed(found)}.")
    return found


def _one_asked_for(columns: list[Column], option: str, wanted: str) -> Column:
    key = simplified(wanted)
    found = (
        [column for column in columns if column.name == wanted]
        or [column for column in columns if simplified(column.name) == key]
        or [column for column in columns if str(column.index + 1) == key]
    )
    if len(found) != 1:
        problem = "several columns" if found else "no column"
        raise ValueError(
            f"{option}={shown(wanted)} matches {problem}. Give a name, or a position from 1. "
            f"The columns are {listed(columns)}."
        )
    return found[0]


def choose_amount(columns: list[Column]) -> Choice:
    """The one column named as money, or else the one that could be money, unless it has a rival."""
    found = _named_as_amounts(columns) or _unexplained_numbers(columns)
    if len(found) == 1:
        rivals = [column for column in columns if _is_rival(column, found[0])]
        found = sorted(found + rivals, key=lambda column: column.index)
    others = [column for column in columns if column.is_numeric and column not in found]

    if not found:
        question = (
            f"No column looks like claim amounts, among {listed(columns)}. "
            "If one of them is the amount, name it with amount (--amount)."
        )
        return Choice([], question)
    if len(found) > 1:
        also = f" There are also numbers in {listed(others)}." if others else ""
        question = (
            f"Several columns could be the amount: {listed(found)}.{also} "
            "Choose one with amount (--amount), or several to add up."
        )
        return Choice(found, question)
    if ignored := [column for column in others if column.is_quantity]:
        note = f"Took {found[0]} as the amount, and ignored the numbers in {listed(ignored)}."
        if money := [column for column in ignored if _is_other_money(column)]:
            doubt = (
                f"{note} There seems to be money in {listed(money)} too. "
                "Name the right column with amount (--amount), or several to add up."
            )
            return Choice(found, doubt=doubt)
        return Choice(found, note=note)
    return Choice(found)


def _is_other_money(column: Column) -> bool:
    """Whether a column that was passed over may be the claim's money as well, or a part of it."""
    if _is_named_otherwise(column):
        return False
    is_named_part = column.says(names.PART) and column.is_spread_out and not column.is_like_counts
    return is_named_part or column.is_plainly_money


def _named_as_amounts(columns: list[Column]) -> list[Column]:
    """The columns named as money that hold something like it, or else those still empty.

    One that is unreadable or empty counts, so that no other column takes its place.
    """
    named = [column for column in columns if column.is_named_amount and not column.is_dates]
    filled = [c for c in named if c.is_numeric or c.mostly(_STARTS_LIKE_A_NUMBER.match)]
    return filled or [column for column in named if not column.cells]


def _unexplained_numbers(columns: list[Column]) -> list[Column]:
    """The quantities that are not named as something else. Small counts yield to money."""
    found = [c for c in columns if c.is_quantity and not _is_named_otherwise(c)]
    found = [column for column in found if not column.mostly(_LIKE_A_CODE.fullmatch)] or found
    larger = [column for column in found if not column.is_like_counts]
    if len(larger) == 1 and larger[0].is_like_money:
        counts = [column.integers for column in found if column.is_like_counts]
        do_repeat = all(len(set(values)) < len(values) for values in counts)
        if do_repeat and len(counts) <= _MOST_COUNTS and len(larger[0].cells) >= _FEWEST_TO_JUDGE:
            return larger
    return found


def _is_named_otherwise(column: Column) -> bool:
    return column.says(names.TERMS, names.MEASURE, names.COUNTED)


def _is_rival(other: Column, chosen: Column) -> bool:
    """Whether a column that the names passed over has too good a case to be ignored."""
    if other is chosen or not other.is_numeric or other.is_dates or other.is_years:
        return False
    if chosen.is_like_years_or_dates:
        return other.is_quantity
    if not chosen.is_named_amount:
        # Nothing speaks for the chosen one but that the others have a word against them.
        if other.says(names.COST) and not other.is_like_counts and other.is_spread_out:
            return other.is_like_money or not chosen.is_like_money
        if other.says(names.PRICED) and other.is_like_money and not chosen.is_like_money:
            return True
        if chosen.is_like_counts:
            return other.is_like_money or (other.is_quantity and not other.is_like_counts)
        return False
    if not other.is_quantity or _is_named_otherwise(other):
        return False
    if other.says(names.RESTATED) and other.is_spread_out and not other.is_like_counts:
        return True
    if chosen.is_like_counts and not other.is_like_counts:  # a "Severity" of 1 to 5
        is_graded = max(chosen.integers) <= _HIGHEST_GRADE
        return other.is_spread_out and (is_graded or chosen.says(names.VAGUE))
    return other.is_like_money and len(chosen.cells) < _FULL_ENOUGH * len(other.cells)


def choose_date(columns: list[Column]) -> Choice:
    """The date of loss, or else the only date of the claim, if there is one."""
    times = [column for column in columns if column.is_dates or column.is_years]
    related = [column for column in times if not _is_unrelated(column)]
    related = [column for column in related if not _is_model_year(column, columns)]
    found = _best_dates(related)
    if len(found) > 1:
        question = (
            f"Several columns could be the date: {listed(found + _without(times, found))}. "
            "Choose one with date (--date), or none with date=False (--no-dates)."
        )
        return Choice(found, question)
    if found:
        others = [
            column for column in _without(times, found) if column.is_dates or found[0].is_years
        ]
        return Choice(found, note=_date_note(found[0], others))

    # A column that is empty in the sample may have dates further down.
    empty = [c for c in columns if not c.cells and c.says(names.DATE) and not _is_unrelated(c)]
    if passed_over := times + [column for column in columns if column.is_period_numbers]:
        note = f"Did not take {listed(passed_over)} for the date of loss. See date (--date)."
        return Choice(empty[:1], note=note)
    return Choice(empty[:1])


def _date_note(chosen: Column, others: list[Column]) -> str | None:
    rest = f", and not {listed(others)}" if others else ""
    if chosen.says(names.HANDLING):
        return (
            f"Took {chosen} as the date{rest}. By its name it is not the date of loss, so claims "
            "may fall in other periods than they occurred in. See date (--date)."
        )
    return f"Took {chosen} as the date of loss{rest}." if others else None


def _is_unrelated(column: Column) -> bool:
    """Whether a date is not the claim's. "Vehicle accident date" is, and "Vehicle year" is not."""
    if column.says(names.OCCURRENCE) and not column.says(names.DEVELOPMENT):
        return False
    return column.says(names.UNRELATED)


def _is_model_year(year: Column, columns: list[Column]) -> bool:
    """Whether a bare "Year" stands next to a vehicle's make or model, which has no other year."""
    if not year.is_years or not _BARE_YEAR.fullmatch(names.words_of(year.name)):
        return False
    if any(column.is_years and _is_unrelated(column) for column in columns):
        return False
    has_make = any(column.says(names.MAKE) for column in columns)
    neighbours = [column for column in columns if abs(column.index - year.index) == 1]
    return has_make and any(column.says(names.MAKE, names.MODEL) for column in neighbours)


def _best_dates(columns: list[Column]) -> list[Column]:
    """The finest dates, unless only coarser ones are of the loss; and of those, the likeliest."""
    days = [column for column in columns if column.is_days]
    longer = [column for column in _without(columns, days) if column.is_dates]
    years = _without(columns, days + longer)
    found = days or longer or years
    for tier in (days, longer, years):
        if of_loss := [column for column in tier if _is_of_loss(column)]:
            return of_loss
        if not all(column.says(names.HANDLING) for column in tier):
            break
    unhandled = [column for column in found if not column.says(names.HANDLING)]
    if len(unhandled) == 1 and _PLAIN_TIME.fullmatch(names.words_of(unhandled[0].name)):
        return unhandled
    return found


def _is_of_loss(column: Column) -> bool:
    return column.says(names.OCCURRENCE) and not column.says(names.HANDLING)


def _without(columns: list[Column], these: list[Column]) -> list[Column]:
    return [column for column in columns if column not in these]
