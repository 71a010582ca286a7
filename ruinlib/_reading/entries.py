"""Signs that an amount is not what a claim cost, although it can be read.

Nothing is changed on such a sign. The user is told, and decides.
"""

import re

import numpy as np

from .._foundations.checks import Array
from . import names
from .body import Body
from .cells import is_missing, shown
from .columns import Column
from .dating import parse_dates
from .notes import Notes, in_rows
from .strings import Coded

# A whole cell that marks money coming back: "Recovery", "Salvage received", but not "No recovery".
_RECOVERY = re.compile(
    r"(?:(?:claim|loss|salvage|subrogation|reinsurance|ri|tp|third party|excess|deductible)[ _])?"
    r"(?:recover(?:y|ies|ed)|salvage|subro(?:gation)?|refund|regress|recours|recobro|recupero)"
    r"(?:[ _](?:received|receipt|payment))?",
    re.IGNORECASE,
)
# What fills a field whose value is unknown: from four nines to fifteen, perhaps with 99 cents.
_NINES = [float("9" * length + cents) for length in range(4, 16) for cents in ("", ".99")]

_FAR_ABOVE = 3  # times every other amount, by a rule of thumb: a limit of 99,999 lies closer


def kinds_of_entry(columns: list[Column]) -> Column | None:
    """The column that tells recoveries from payments, if the sample shows one."""
    for column in columns:
        if not column.says(names.STATUS) and any(map(_is_recovery, set(column.cells))):
            return column
    return None


def report_recoveries(column: Column, body: Body, values: Array, notes: Notes) -> None:
    """Say so if recoveries have the same sign as the payments among which they stand."""
    is_recovery = body.texts[column].at(body.places).passes(_is_recovery)
    is_positive = values > 0
    added, taken_off = is_recovery & is_positive, is_recovery & (values < 0)
    has_payments = (is_positive & ~is_recovery).any()
    if has_payments and added.sum() > taken_off.sum():  # a few may only reverse a recovery
        notes.doubt(
            f"By {column}, there are recoveries with a positive amount, in "
            f"{in_rows(body.rows[added])}. They were counted as costs. To net them, make them "
            "negative and use group_by (--group-by). To leave them out, use where (--where)."
        )


def _is_recovery(cell: str) -> bool:
    return bool(_RECOVERY.fullmatch(cell))


def valuation_dates(columns: list[Column], amounts: list[Column]) -> Column | None:
    """The column that says when each amount was valued, unless the amounts are only changes."""
    if all(column.says(names.MOVEMENT) for column in amounts):
        return None
    times = (column for column in columns if column.is_dates or column.is_years)
    return next((column for column in times if column.says(names.VALUATION)), None)


def report_valuations(column: Column, body: Body, claims: Array, notes: Notes) -> bool:
    """Say so if a claim is valued on several dates, and tell whether one is.

    `claims` has a number for each row, which the rows of one claim share.
    """
    cells = body.texts[column].at(body.places)
    dated = np.flatnonzero(~cells.passes(is_missing))
    dated = dated[np.argsort(claims[dated], kind="stable")]
    earlier, later = dated[:-1], dated[1:]
    is_revalued = (claims[earlier] == claims[later]) & (cells.codes[earlier] != cells.codes[later])
    if not is_revalued.any():
        return False
    first = claims[earlier[is_revalued].min()]
    notes.doubt(
        f"Some claims have several dates in {column}, as in {in_rows(body.rows[claims == first])}. "
        "If each row is the claim as it stood then, the claim was counted several times. "
        f"Keep only the last valuation, with where (--where){_last_date(cells, body.rows, column)}."
    )
    return True


def _last_date(cells: Coded, rows: Array, column: Column) -> str:
    """The words that end the advice. They have the last date as it is spelled, if it is known."""
    try:
        dates, _ = parse_dates(cells, rows, column, None, Notes())
    except ValueError:
        return f" on {column}"
    last = cells.codes[dates.astype(np.int64).argmax()]  # NaT is the least of the integers
    return f" set to {shown(cells.texts[last])} in {column}"


def report_placeholders(values: Array, rows: Array, notes: Notes) -> None:
    """Say so if amounts that are all nines lie far above the rest."""
    is_nines = np.isin(values, _NINES)
    largest_other = values[~is_nines].max(initial=0)
    is_suspect = is_nines & (values >= _FAR_ABOVE * largest_other)
    if largest_other > 0 and is_suspect.any():
        example = f"{values[is_suspect][0]:,.2f}".removesuffix(".00")
        notes.doubt(
            f"Kept what may be placeholders, such as {example}, in {in_rows(rows[is_suspect])}. "
            "They lie far above the other amounts. If they stand for an unknown one, empty them."
        )
