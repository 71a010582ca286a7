"""Keep the rows that `where` asks for."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from .._foundations.checks import Array
from .body import Body
from .cells import as_cell, is_missing, shown, simplified
from .columns import Column
from .labels import Label
from .notes import Notes, counted, in_rows, listed

_MOST_VALUES_LISTED = 12  # to keep a message short


def parse_where(conditions: Iterable[str]) -> dict[str, list[str]]:
    """`where` from texts such as "line=fire". A column named twice may have either value."""
    where: dict[str, list[str]] = {}
    for condition in conditions:
        name, equals, value = condition.partition("=")
        if not equals or not name.strip():
            raise ValueError(f"where (--where) must be like COL=VALUE; got {shown(condition)}.")
        where.setdefault(simplified(name), []).append(value)
    return where


def select(body: Body, conditions: list[tuple[Column, Any]], notes: Notes) -> Array:
    """Drop from the body the rows that fail any condition, and give their numbers."""
    if not conditions:
        return np.empty(0, int)
    is_kept = np.ones(body.rows.size, dtype=bool)
    may_belong = is_kept.copy()  # if its empty cells were filled in
    for column, wanted in conditions:
        cells = body.texts[column].at(body.places)
        matches = _matching(cells.texts, wanted, column)[cells.codes]
        is_kept &= matches
        may_belong &= matches | cells.passes(is_missing)

    columns = listed([column for column, _ in conditions])
    if not is_kept.any():
        raise ValueError(f"No row meets all the conditions of where (--where), on {columns}.")
    dropped = body.rows[~is_kept]
    notes.add(f"Kept {is_kept.sum():,} of {counted(is_kept.size, 'row')}, by {columns}.")
    labelled = [row for row, suspect in body.suspects.items() if suspect.label > Label.MENTION]
    unknown = np.setdiff1d(body.rows[may_belong & ~is_kept], labelled)
    if unknown.size:
        notes.doubt(
            f"Left out {in_rows(unknown)}, for having no value in {columns}. "
            "If a value there stands for the rows below it, fill it down."
        )
    body.keep(is_kept)
    return dropped


def _matching(texts: list[str], wanted: Any, column: Column) -> Array:
    """Whether each text is the value that is wanted, or one of a list of them."""
    is_list = isinstance(wanted, Iterable) and not isinstance(wanted, str)
    values = [as_cell(value) for value in (wanted if is_list else [wanted])]
    keys = [_key(text) for text in texts]
    for value in values:
        if _key(value) not in keys:
            examples = listed([shown(text) for text in texts], _MOST_VALUES_LISTED)
            raise ValueError(
                f"where (--where) asks for {shown(value)} in {column}, and no row has it. "
                f"The values there are {examples}."
            )
    wanted_keys = set(map(_key, values))
    return np.array([key in wanted_keys for key in keys], dtype=bool)


def _key(text: str) -> str:
    """What is compared: case and spacing do not matter, and 2020.0 is 2020."""
    whole, _, decimals = text.replace(",", ".").partition(".")
    if whole.lstrip("-").isdecimal() and decimals.isdecimal() and len(decimals) != len("000"):
        return f"{whole}.{decimals}".rstrip("0").rstrip(".")
    return simplified(text)
