"""Which rows add up the others, and so are not claims.

A row is a total if it looks unlike a claim and equals the sum of its group, or of everything. A row
that looks like a total and does not add up is skipped or kept by its looks, and is always reported.

Rows are known here by their place i in the body, and `running[i]` is the sum of the amounts above
place i.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from .._foundations.checks import Array
from .body import Body
from .labels import Label
from .sieve import Suspect

_HALF_A_CENT = 0.005  # by which a total of more than 1 may have been rounded

# The sizes of these are rules of thumb.
_LABELLED_TOLERANCE = 1e-5  # relative: a row that says "Total" may add up amounts before rounding
_BARE_TOLERANCE = 1e-9  # relative: with no label the sum is the only evidence, so it must be exact
_STATISTIC_TOLERANCE = 0.01  # relative: a mean is often shown to three digits
_NEAR_THE_SUM = 0.05  # relative: a labelled row at the foot that is this close is no single claim
_FEWEST_ROWS = 5  # for the last to be tried with no other sign; fewer may add up by chance
_LONGEST_FOOT = 12  # labelled rows under a table; any more are the table itself
_MOST_DOUBTFUL = 3  # labelled rows that may fail to add up before the label itself is doubted


@dataclass
class Totals:
    """The places of the rows that were suspected, by what became of them. None is in two lists."""

    proven: list[int] = field(default_factory=list)  # skipped, as they add up or have no amount
    unproven: list[int] = field(default_factory=list)  # skipped, for their looks or their sum alone
    doubtful: list[int] = field(default_factory=list)  # kept, in spite of their looks or their sum
    of_a_kind: list[int] = field(default_factory=list)  # kept, as "Total" is a kind of claim here


def find_totals(body: Body, values: Array) -> Totals:
    running = np.append(0, np.cumsum(np.nan_to_num(values)))
    suspects = _suspects(body)
    foot = _start_of_foot(suspects, values)

    totals = Totals()
    group_start = 0  # the place after the last total
    in_totals = 0.0  # the part of the running sum that is totals, not claims
    for i, suspect in suspects.items():
        sums = _possible_sums(running, i, suspect, group_start, in_totals)
        if any(_agrees(values[i], total, suspect.label) for total in sums):
            verdict = _verdict_on_a_sum(suspect, totals)
        elif suspect.label is Label.NONE or (
            suspect.label is Label.MENTION and not suspect.has_words_for_date
        ):
            continue
        elif suspect.is_complete and not (suspect.label is Label.TOTAL and np.isnan(values[i])):
            if suspect.label is not Label.TOTAL:  # a claim by Max, or by Total Energies
                continue
            verdict = totals.doubtful
        elif np.isnan(values[i]) or (i >= foot and _is_statistic(values, i, suspect, totals)):
            verdict = totals.proven
        else:
            follows_total = 0 < group_start == i
            is_summary = _looks_like_summary(suspect, values[i], sums, i >= foot, follows_total)
            verdict = totals.unproven if is_summary else totals.doubtful

        verdict.append(i)
        if verdict is not totals.doubtful:
            group_start = i + 1
            in_totals += running[i + 1] - running[i]

    if len(totals.doubtful) > max(len(totals.proven), _MOST_DOUBTFUL):
        return _with_label_as_a_kind(totals, suspects, foot, values, running)
    totals.doubtful = [i for i in totals.doubtful if values[i] > 0]  # others are left out anyway
    return totals


def _verdict_on_a_sum(suspect: Suspect, totals: Totals) -> list[int]:
    """Where a row that adds up belongs. With no label, it may do so by chance."""
    if suspect.label is not Label.NONE or not suspect.has_description:
        return totals.proven
    if suspect.is_identified or suspect.is_complete:
        return totals.doubtful
    return totals.proven if suspect.has_words_for_date else totals.unproven


def _suspects(body: Body) -> dict[int, Suspect]:
    """The rows worth trying, by their places in order."""
    n = body.rows.size
    numbers = sorted(body.suspects)
    suspects = {}
    for number, i in zip(numbers, np.searchsorted(body.rows, numbers).tolist(), strict=True):
        suspect = body.suspects[number]
        if i == n or body.rows[i] != number:  # it was not among the rows asked for
            continue
        if suspect.label is Label.MENTION and suspect.is_complete:
            continue
        if suspect.label > Label.NONE or suspect.is_bare or n >= _FEWEST_ROWS:
            suspects[i] = suspect
    return suspects


def _start_of_foot(suspects: dict[int, Suspect], values: Array) -> int:
    """The place from which every row lacks an amount, or is labelled and is unlike a claim."""
    with_amounts = np.flatnonzero(~np.isnan(values))
    foot = values.size
    for i in reversed(with_amounts[-_LONGEST_FOOT:].tolist()):
        suspect = suspects.get(i)
        if not suspect or suspect.label <= Label.MENTION or suspect.is_complete:
            return i + 1
        foot = i
    return foot


def _possible_sums(
    running: Array, i: int, suspect: Suspect, group_start: int, in_totals: float
) -> list[float]:
    """What the row at place i might be the total of."""
    is_labelled = suspect.label >= Label.PHRASE
    sums = []
    is_plain = suspect.label is Label.TOTAL or (is_labelled and not suspect.is_complete)
    is_another_subtotal = group_start > 0 and (is_labelled or not suspect.has_description)
    smallest_group = 1 if is_plain or is_another_subtotal else 2  # one equal amount may be chance
    if i - group_start >= smallest_group:
        sums.append(running[i] - running[group_start])  # its group
    if i >= 2:
        sums.append(running[i] - in_totals)  # all the claims above it
    if i == 0 and is_labelled:
        sums.append(running[-1] - running[1])  # all the rows below it
    return sums


def _agrees(value: float, total: float, label: Label) -> bool:
    relative = _BARE_TOLERANCE if label is Label.NONE else _LABELLED_TOLERANCE
    absolute = _HALF_A_CENT if total > 1 else 0.0
    return math.isclose(value, total, rel_tol=relative, abs_tol=absolute)


def _is_statistic(values: Array, i: int, suspect: Suspect, totals: Totals) -> bool:
    """Whether the row at place i has the statistic that it names, of the claims above it."""
    claims = np.delete(values[:i], totals.proven + totals.unproven)
    claims = claims[~np.isnan(claims)]
    if claims.size < 2:
        return False
    name = suspect.statistic
    if name in ("", "count"):  # "Total number of claims"
        return values[i] == claims.size
    if name.startswith(("min", "max")):
        return values[i] == (claims.min() if name.startswith("min") else claims.max())
    known = [claims.mean(), np.median(claims), claims.std(), claims.std(ddof=1)]
    return any(math.isclose(values[i], value, rel_tol=_STATISTIC_TOLERANCE) for value in known)


def _looks_like_summary(
    suspect: Suspect, value: float, sums: list[float], at_foot: bool, follows_total: bool
) -> bool:
    """Whether a labelled row is no claim, although it does not add up."""
    if not at_foot:
        return suspect.has_words_for_date
    if follows_total or suspect.label is Label.TOTAL or suspect.is_bare:
        return True
    return any(math.isclose(value, total, rel_tol=_NEAR_THE_SUM) for total in sums)


def _with_label_as_a_kind(
    totals: Totals, suspects: dict[int, Suspect], foot: int, values: Array, running: Array
) -> Totals:
    """The verdicts for a file in which "Total" is a kind of claim.

    The word is then believed only of a row at the foot that is more than half of all above it, as
    a grand total is even where there are subtotals.
    """

    def is_believed(i: int) -> bool:
        is_grand = i >= foot and values[i] > running[i] / 2
        return suspects[i].is_bare or suspects[i].label is Label.NONE or is_grand

    proven = list(filter(is_believed, totals.proven))
    unproven = list(filter(is_believed, totals.unproven))
    others = {*totals.proven, *totals.unproven, *totals.doubtful} - {*proven, *unproven}
    return Totals(proven, unproven, of_a_kind=sorted(i for i in others if values[i] > 0))
