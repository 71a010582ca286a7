"""Read claims from a file or a data frame."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

import numpy as np

from .._foundations.checks import Array, choice
from .._foundations.errors import warn
from .aggregates import report_repeats
from .amounts import Amounts, decimal_clue
from .cells import is_missing, shown
from .claims import Claims
from .columns import Column
from .dates import Resolution
from .dating import parse_dates
from .entries import report_placeholders, report_recoveries, report_valuations
from .files import File
from .frames import DataFrame, Frame
from .grouping import earliest_dates, find_groups, net_amounts
from .notes import Notes, counted, in_rows, listed
from .questions import refuse_if_open
from .reports import left_out_note, report_layout, report_markup, report_totals
from .selecting import select
from .table import Table, Wanted, read_table
from .totals import find_totals

__all__ = ["Claims", "read_claims"]


def read_claims(
    path: str | os.PathLike[str] | DataFrame,
    *,
    amount: str | int | Sequence[str | int] | None = None,
    date: str | int | Literal[False] | None = None,
    group_by: str | int | Sequence[str | int] | None = None,
    where: Mapping[Any, Any] | None = None,
    decimal: Literal[".", ","] | None = None,
    day_first: bool | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Claims:
    r"""Read claims from a text file, a workbook or a pandas data frame.

    Titles, blank rows, totals, currency signs and local spellings of numbers and
    dates are handled. Whatever is skipped or assumed is listed in the result's
    ``notes``. A file may unpack to 2 GiB, and a workbook to 1 GiB.

    Parameters
    ----------
    path : str, path or DataFrame
        CSV, TSV, a plain listing, .xlsx, .xls or .ods, gzipped or not. It is only read.
    amount : str, int or list, optional
        A column's name, or its position from 1, or a list of columns to add up. By
        default it is found from the names and the values.
    date : str, int or False, optional
        Likewise one column. The default is the date of loss. False ignores the dates.
    group_by : str, int or list, optional
        The column, or columns, that identify a claim. Its rows are added up, which nets
        recoveries, and it takes their earliest date.
    where : dict, optional
        Keep only the rows with these values, such as ``{"line": "fire"}``. A list
        allows any of its values. Case does not matter. This comes before `group_by`.
    decimal : {".", ","}, optional
        The decimal mark, for amounts like ``1,234`` that can be read both ways.
    day_first : bool, optional
        Whether ``01/02/2024`` is 1 February, if no other row settles it.
    delimiter, encoding : str, optional
        For a text file on which detection fails.
    sheet : str, optional
        The sheet's name, if several hold numbers.

    Returns
    -------
    Claims
        The positive amounts, their dates, and notes on how the file was read.

    Raises
    ------
    FileNotFoundError
        If there is no such file.
    ValueError
        If the file is ambiguous: one message has every open question, with the options
        that settle them. Also if a cell is unreadable, if the file is too large or has no
        positive amount, or if an option is invalid.

    Warns
    -----
    RuinWarning
        If amounts are missing, zero or negative; if a row may or may not be a claim; if
        rows are hidden; if the rows look like payments, repeated valuations, a triangle or
        policy totals; or if an amount looks like a recovery or a placeholder. Also if a
        column that was passed over seems to hold money too.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> lines = ["Date;Loss", "05.01.2021;1.234,50", "17.02.2021;80,25", "Total;1.314,75"]
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "claims.csv")
    ...     _ = path.write_text("\n".join(lines))
    ...     claims = rl.read_claims(path)
    >>> claims
    2 claims, 1,314.75 in total.
    Amounts are from 'Loss', and dates from 'Date'.
    Skipped totals in row 4.
    >>> print(claims.dates[0])
    2021-01-05

    Add up the payments of each fire claim:

    >>> import pandas as pd
    >>> payments = pd.DataFrame(
    ...     {"claim": [*"AABC"], "line": ["fire"] * 3 + ["motor"], "paid": [900, -150, 80, 40]}
    ... )
    >>> rl.read_claims(payments, group_by="claim", where={"line": "fire"}).amounts
    array([750.,  80.])
    """
    _check_options(decimal, delimiter, where)
    notes = Notes()
    source = _source(path, notes, encoding, delimiter, decimal, sheet)
    table = read_table(source, Wanted(amount, date, group_by, where or {}))
    report_layout(table, notes)
    unwanted = select(table.body, table.conditions, notes)

    values = _read_amounts(table, decimal, day_first, source.delimiter, notes)
    is_total = _mark_totals(table, values, notes)
    skipped = _skipped_rows(table, unwanted, table.body.rows[is_total])
    report_markup(source.markup, table, table.body.rows[~is_total], notes)
    is_counted = ~is_total & ~np.isnan(values)
    missing = table.body.rows[~is_total & np.isnan(values)]
    table.body.keep(is_counted)

    # From here on the body has only rows with an amount, and each belongs to one claim.
    rows = table.body.rows
    sizes, groups = _add_up(table, values[is_counted], notes)
    _report_entries(table, values[is_counted], notes)
    is_used = sizes[groups] > 0
    left_out = {
        "missing": tuple(missing.tolist()),
        "zero": tuple(rows[sizes[groups] == 0].tolist()),
        "negative": tuple(rows[sizes[groups] < 0].tolist()),
    }
    reports = [left_out_note(kind, found, table) for kind, found in left_out.items() if found]
    if not is_used.any():
        problem = f"There is no positive amount in {listed(table.amount.columns)}."
        raise ValueError(" ".join([problem, *notes.doubts, *reports]))

    dates, resolution = _read_dates(table, groups, is_used, day_first, notes)
    if sign := table.sign_of_totals():
        notes.doubt(sign)
    for report in reports:
        notes.doubt(report)
    if notes.doubts:
        warn(" ".join(notes.doubts))
    return Claims(
        sizes[sizes > 0],
        dates,
        resolution,
        notes=tuple(notes.everything),
        used=rows[is_used],
        skipped=skipped,
        **left_out,
    )


def _check_options(decimal: str | None, delimiter: str | None, where: object) -> None:
    if decimal is not None:
        choice("decimal", decimal, [".", ","])
    if delimiter is not None and (len(delimiter) != 1 or delimiter in '"\r\n'):
        raise ValueError(f"delimiter must be one character; got {shown(delimiter)}.")
    if where is not None and not isinstance(where, Mapping):
        raise ValueError(f"where must be like {{'line': 'fire'}}; got {shown(str(where))}.")


def _source(
    path: object,
    notes: Notes,
    encoding: str | None,
    delimiter: str | None,
    decimal: str | None,
    sheet: str | None,
) -> File | Frame:
    if isinstance(path, DataFrame):
        return Frame(path)
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be a file or a pandas DataFrame; got {type(path).__name__}.")
    return File(
        Path(path), notes, encoding=encoding, delimiter=delimiter, decimal=decimal, sheet=sheet
    )


def _skipped_rows(table: Table, unwanted: Array, totals: Array) -> tuple[int, ...]:
    remarks = table.body.remarks + table.body.doubtful_remarks
    return tuple(sorted([*table.header_rows, *remarks, *unwanted.tolist(), *totals.tolist()]))


def _read_amounts(
    table: Table, decimal: str | None, day_first: bool | None, delimiter: str | None, notes: Notes
) -> Array:
    """The amount of each row, with NaN where it is missing, unless any question is open."""
    body, columns = table.body, table.amount.columns
    clue = decimal_clue(table.columns, columns, delimiter)
    amounts = Amounts(body.amounts, body.places, body.rows, decimal, clue)
    refuse_if_open(table, amounts, day_first)

    parts = amounts.values()
    is_absent = np.isnan(parts)
    is_partial = is_absent.any(axis=0) & ~is_absent.all(axis=0)
    if is_partial.any():
        notes.doubt(f"Took an empty part of the amount as 0, in {in_rows(body.rows[is_partial])}.")
    return np.where(is_absent.all(axis=0), np.nan, np.nansum(parts, axis=0))


def _mark_totals(table: Table, values: Array, notes: Notes) -> Array:
    """For each row of the body, whether it is a total."""
    totals = find_totals(table.body, values)
    report_totals(totals, table.body.rows, notes)
    is_total = np.zeros(values.size, dtype=bool)
    is_total[totals.proven + totals.unproven] = True
    return is_total


def _add_up(table: Table, values: Array, notes: Notes) -> tuple[Array, Array]:
    """The size of each claim, and the claim to which each row belongs."""
    body = table.body
    if not table.keys:
        if table.ids:
            _report_ids(table, table.ids, values, notes)
        return values, np.arange(values.size)
    groups, lacks_key = find_groups([body.texts[column].at(body.places) for column in table.keys])
    sizes = net_amounts(values, groups)
    keys = listed(table.keys)
    notes.add(f"Added up {counted(values.size, 'row')} by {keys}, into {sizes.size:,}.")
    if table.valuations:
        report_valuations(table.valuations, body, groups, notes)
    if lacks_key.any():
        notes.doubt(
            f"Took each row with no value in {keys} as a claim of its own: "
            f"{in_rows(body.rows[lacks_key])}. If it belongs to the claim above, fill that down."
        )
    return sizes, groups


def _report_ids(table: Table, ids: Column, values: Array, notes: Notes) -> None:
    """Tell why the IDs repeat, if they do. Valuations, unlike payments, must not be added up."""
    body = table.body
    hashes = body.ids[body.places]
    if table.valuations:
        own_numbers = np.arange(hashes.size, dtype=hashes.dtype)  # for the rows that have no ID
        claims = np.where(hashes == 0, own_numbers, hashes)
        if report_valuations(table.valuations, body, claims, notes):
            return
    is_paid = values != 0
    report_repeats(ids, hashes[is_paid], body.rows[is_paid], notes)


def _report_entries(table: Table, values: Array, notes: Notes) -> None:
    """Tell of the amounts that may not be what a claim cost."""
    report_placeholders(values, table.body.rows, notes)
    if table.kinds:
        report_recoveries(table.kinds, table.body, values, notes)


def _read_dates(
    table: Table, groups: Array, is_used: Array, day_first: bool | None, notes: Notes
) -> tuple[Array | None, Resolution | None]:
    """The dates of the claims and how fine they are, if the file has any."""
    if not table.date.columns:
        return None, None
    [column] = table.date.columns
    cells = table.body.dates[column].at(table.body.places[is_used])
    rows = table.body.rows[is_used]
    if all(map(is_missing, cells.texts)):
        return None, None
    dates, resolution = parse_dates(cells, rows, column, day_first, notes)
    if table.keys:
        _, firsts = np.unique(groups[is_used], return_index=True)
        dates, rows = earliest_dates(dates, groups[is_used]), rows[firsts]
    if np.isnat(dates).any():
        notes.add(f"Kept the claims that have no date, in {in_rows(rows[np.isnat(dates)])}.")
    return dates, resolution
