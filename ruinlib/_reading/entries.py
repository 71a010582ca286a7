"""Signs that an amount is not what a claim cost, although it can be read.

Nothing is changed on such a sign. The user is told, and decides.
"""

import re

from .._foundations.checks import Array
from . import names
from .body import Body
from .columns import Column
from .notes import Notes, in_rows

# A whole cell that marks money coming back: "Recovery", "Salvage received", but not "No recovery".
_RECOVERY = re.compile(
    r"(?:(?:claim|loss|salvage|subrogation|reinsurance|ri|tp|third party|excess|deductible)[ _])?"
    r"(?:recover(?:y|ies|ed)|salvage|subro(?:gation)?|refund|regress|recours|recobro|recupero)"
    r"(?:[ _](?:received|receipt|payment))?",
    re.IGNORECASE,
)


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
