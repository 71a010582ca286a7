"""Gather all that a table leaves open, so that one more run can settle it."""

from .amounts import Amounts
from .columns import Column
from .currencies import currency_code, is_currency
from .dating import order_question
from .notes import ask, listed
from .table import Table

_MOST_CURRENCIES_LISTED = 3  # to keep a message short


def refuse_if_open(table: Table, amounts: Amounts, day_first: bool | None) -> None:
    """Raise one error with every question. The order of day and month, if alone, is asked later."""
    questions = [table.amount.question, table.date.question, amounts.question()]
    questions += [_currency_question(table, column) for column in table.currencies]
    if not any(questions):
        return
    if day_first is None:
        orders = (order_question(cells, column) for column, cells in table.body.dates.items())
        questions.append(next(filter(None, orders), None))

    # What the user may want to know before answering.
    asides = [table.sign_of_totals()]
    if table.date.columns and table.date.note:
        asides.append(f"The dates will be from {table.date.columns[0]}, unless you give --date.")
    raise ask(questions, asides)


def _currency_question(table: Table, column: Column) -> str | None:
    cells = table.body.texts[column].at(table.body.places)
    codes = sorted({currency_code(text) for text in cells.texts if is_currency(text)})
    if len(codes) < 2:
        return None
    return (
        f"The amounts are in more than one currency: {column} has "
        f"{listed(codes, _MOST_CURRENCIES_LISTED)}. Keep one with where (--where), or convert "
        "them first and remove that column."
    )
