"""The notes on which rows were left out, and which were kept in doubt."""

from collections.abc import Sequence

import numpy as np

from .._foundations.checks import Array
from .markup import Markup
from .notes import Notes, counted, in_rows
from .table import Table
from .totals import Totals


def report_layout(table: Table, notes: Notes) -> None:
    amounts = " + ".join(map(str, table.amount.columns))
    dates = f", and dates from {table.date.columns[0]}" if table.date.columns else ""
    notes.everything.insert(0, f"Amounts are from {amounts}{dates}.")
    for note in filter(None, [table.amount.note, table.date.note]):
        notes.add(note)
    if table.amount.doubt:
        notes.doubt(table.amount.doubt)
    if remarks := sorted(table.body.remarks):
        notes.add(f"Skipped titles, headings or remarks in {in_rows(remarks)}.")
    if remarks := sorted(table.body.doubtful_remarks):
        notes.doubt(
            f"Skipped text with a figure in it, outside the table, in {in_rows(remarks)}. "
            "If that is a claim, write it as the others are."
        )


def report_totals(totals: Totals, rows: Array, notes: Notes) -> None:
    if totals.proven:
        notes.add(f"Skipped totals in {in_rows(rows[totals.proven])}.")
    if totals.unproven:
        notes.doubt(
            f"Skipped totals that do not add up or have no label, in "
            f"{in_rows(rows[totals.unproven])}. Check that these are not claims, and that no claim "
            "is missing from the file."
        )
    if totals.doubtful:
        notes.doubt(
            f"Kept as claims what may be totals, in {in_rows(rows[totals.doubtful])}. "
            "Delete any that are."
        )
    if totals.of_a_kind:
        notes.add(
            f"Took a word such as Total for a kind of claim, in {in_rows(rows[totals.of_a_kind])}."
        )


def report_markup(markup: Markup, table: Table, rows: Array, notes: Notes) -> None:
    """Tell what a workbook does not show of these rows, which are all but the totals."""
    bounds = np.searchsorted(rows, [(run.start, run.stop) for run in markup.hidden])
    if hidden := sorted(row for start, stop in bounds for row in rows[start:stop].tolist()):
        notes.doubt(
            f"Read {counted(len(hidden), 'hidden row')} of the sheet with the others: "
            f"{in_rows(hidden)}. To leave rows out, delete them or use where (--where)."
        )
    indices = {column.index for column in table.amount.columns}
    unsaved = [row for row, index in markup.unsaved if index in indices]
    if unsaved and (found := np.intersect1d(rows, unsaved)).size:
        notes.doubt(
            f"The amount is a formula with no saved value in {in_rows(found)}. To compute it, "
            "open the workbook in a spreadsheet program and save it."
        )


def left_out_note(kind: str, rows: Sequence[int], table: Table) -> str:
    """`kind` is "missing", "zero" or "negative"."""
    if table.keys and kind != "missing":
        return f"Left out the claims whose sum is {kind}, in {in_rows(rows)}."
    return f"Left out {counted(len(rows), f'{kind} amount')}, in {in_rows(rows)}."
