"""Compare what a paper reports with what we compute.

A test that cannot fail proves nothing, and neither does one that cannot pass. So
each test is run on something that it must accept and on something that it must reject.
"""

import itertools
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from decimal import Decimal
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._foundations.checks import choice, number, observations
from ._records import AGREEMENTS, Record, all_records
from ._tables import Table
from ._verdict_table import VerdictTable

Test = Callable[[Any], tuple[Any, str]]

_HEADER = ["Where", "What", "Reported", "Ours", "99% band", "Foil", "Verdict"]
_FEWEST_REPLICATIONS = 200  # with fewer, nothing lies beyond the ends of a 99% band


@dataclass(frozen=True, eq=False)
class Check:
    """One finding of a paper, with a test and the wrong answers that the test must reject.

    Give at most one of `foils`, `amended` and `otherwise`. With none of them,
    the finding is only "illustrated".

    Parameters
    ----------
    stated : object
        What the paper's statement gives, in the form that `test` takes.
    test : callable, optional
        Takes one candidate and returns ``(holds, evidence)``. A reported figure
        needs none: its candidates are our values, or arrays of our replications.
    foils : list, optional
        Nearby wrong candidates. The test must reject each.
    amended : object, optional
        For a statement that fails: a corrected one, which the test must accept.
        The statement as printed is then the foil.
    otherwise : object, optional
        For a statement that depends on something that the paper leaves out: the
        outcome under another reading, which the test must reject.

    Examples
    --------
    >>> def near_slope(rate):
    ...     return abs(rate / 0.265 - 1) < 0.05, f"{rate:.3f}"
    >>> check = Check(0.2635, test=near_slope, foils=[0.2921])
    >>> repr(compare("adjustment", {"decay rate": check})).split()[-1]
    'confirmed'
    """

    stated: Any
    _: KW_ONLY
    test: Test | None = None
    foils: Sequence[Any] = ()
    amended: Any = None
    otherwise: Any = None

    def __post_init__(self) -> None:
        if not isinstance(self.foils, list | tuple):
            raise TypeError("foils must be a list, with one entry for each wrong candidate.")
        given = [len(self.foils) > 0, self.amended is not None, self.otherwise is not None]
        if given.count(True) > 1:
            raise ValueError("Give at most one of foils, amended and otherwise.")


class _Outcome(NamedTuple):
    holds: bool
    evidence: str
    band: str = ""


class _Finding(NamedTuple):
    verdict: str
    ours: _Outcome
    rejected: Sequence[_Outcome] = ()


def _judge(record: Record, test: Test | None, candidate: Any) -> _Outcome:
    """Run the given test, or else the rule for the record's kind."""
    if test is not None:
        holds, evidence = test(candidate)
        return _Outcome(bool(holds), str(evidence))
    if record["kind"] == "claim":
        raise ValueError(f"The claim on {record['what']!r} needs a test.")
    printed = Decimal(record["reported"])
    if record["kind"] == "exact":
        value = number("ours", candidate)
        return _Outcome(Decimal(value).quantize(printed) == printed, f"{value:.6g}")
    draws = observations("ours", candidate)
    if draws.size < _FEWEST_REPLICATIONS:
        raise ValueError(
            f"A 99% band needs at least {_FEWEST_REPLICATIONS} replications; got {draws.size}."
        )
    low, middle, high = np.quantile(draws, [0.005, 0.5, 0.995])
    return _Outcome(low <= float(printed) <= high, f"{middle:.3g}", f"{low:.3g} to {high:.3g}")


def _run_check(key: str, record: Record, check: Check) -> _Finding:
    """The verdict that a check earns."""
    judge = partial(_judge, record, check.test)
    stated = judge(check.stated)
    if not stated.holds:
        if check.amended is None:
            return _Finding("fails, with no amendment", stated)
        amended = judge(check.amended)
        if not amended.holds:
            return _Finding("fails, even as amended", amended, [stated])
        # Whether the amendment is what the authors meant is a judgement, which the record holds.
        verdict = "misprint" if record["verdict"] == "misprint" else "differs"
        return _Finding(verdict, amended, [stated])

    foils = check.foils if check.otherwise is None else [check.otherwise]
    rejected = [judge(foil) for foil in foils]
    for outcome in rejected:
        if outcome.holds:
            raise AssertionError(
                f"The test of {key!r} also passes its foil ({outcome.evidence}), "
                "so it cannot tell right from wrong."
            )
    if not rejected:
        return _Finding("illustrated", stated)
    if check.otherwise is not None:
        return _Finding("undetermined", stated, rejected)
    return _Finding("confirmed" if record["kind"] == "claim" else "reproduced", stated, rejected)


def _expect(key: str, record: Record, finding: _Finding, as_recorded: bool) -> None:
    if not as_recorded:
        raise AssertionError(
            f"The recorded verdict on {key!r} is {record['verdict']!r}, but we now find:\n"
            f"{_table([_row(record, finding)])}"
        )


def _find(key: str, record: Record, result: Any) -> _Finding:
    """Judge one result, and hold it to its record."""
    if isinstance(result, Check):
        finding = _run_check(key, record, result)
        _expect(key, record, finding, finding.verdict == record["verdict"])
        return finding

    # A bare result comes with no foil, so it can contradict a record but not confirm a claim.
    if record["kind"] == "claim":
        holds, evidence = result
        outcome = _Outcome(bool(holds), str(evidence))
    else:
        outcome = _judge(record, None, result)
    verdict = record["verdict"]
    as_recorded = verdict == "undetermined" or outcome.holds == (verdict in AGREEMENTS)
    _expect(key, record, _Finding("holds" if outcome.holds else "fails", outcome), as_recorded)
    return _Finding("illustrated" if verdict == "confirmed" else verdict, outcome)


def _row(record: Record, finding: _Finding) -> list[str]:
    ours, foil = finding.ours.evidence, ""
    if finding.rejected:
        names = itertools.chain(record.get("foils", []), itertools.repeat("another"))
        foil = "; ".join(
            f"{next(names)}: {outcome.band or outcome.evidence}" for outcome in finding.rejected
        )
        if "accepted" in record:
            ours = f"{record['accepted']}: {ours}"
    claim = [record["where"], record["what"], record["reported"]]
    return [*claim, ours, finding.ours.band, foil, finding.verdict]


def _table(rows: Sequence[list[str]], metadata: dict[str, Any] | None = None) -> Table:
    """The rows, without the columns that none of them uses."""
    used = [i for i in range(len(_HEADER)) if any(row[i] for row in rows)]
    cells = [[row[i] for i in used] for row in rows]
    return VerdictTable([_HEADER[i] for i in used], cells, metadata=metadata or {})


def compare(paper: str, ours: Mapping[str, Any]) -> Table:
    """Set our results beside a paper's, with a verdict on each.

    An exact figure is reproduced when ours rounds to it. A figure from one
    random sample is reproduced when it lies in the central 99% of our
    replications. A claim in words is judged by the test in its `Check`.

    Parameters
    ----------
    paper : str
        The paper's short name, such as ``"adjustment"``.
    ours : mapping
        A `Check` for each recorded key. A bare result will also do: a number for
        an exact figure, an array of replications for a sampled one, or
        ``(holds, evidence)`` for a claim. It has no foil, so it cannot confirm a claim.

    Returns
    -------
    table
        It shows as HTML in a notebook, and as text elsewhere.

    Raises
    ------
    AssertionError
        If a foil passes, or a verdict is not the recorded one. So saving a
        notebook again cannot make a wrong number pass.

    Examples
    --------
    >>> compare("adjustment", {"iid w": 0.376438})
    Where        What            Reported  Ours      Verdict
    Section 4.1  w, independent  0.38      0.376438  reproduced
    """
    records, rows = all_records(paper), {}
    for key, result in ours.items():
        choice("key", key, records)
        rows[key] = _row(records[key], _find(key, records[key], result))
    anchor = "verdict-" + re.sub(r"\W+", "-", next(iter(rows), ""))
    return _table(list(rows.values()), {"paper": paper, "anchor": anchor, "verdicts": rows})
