"""Compare what a paper reports with what we compute.

Each paper has a file in `reported/` that records its figures and claims, each
with its section and the verdict that we stand by.
"""

import re
import tomllib
from collections.abc import Mapping
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np

from .._foundations.checks import choice, number, observations
from ._tables import Table

HEADER = ["Where", "What", "Reported", "Ours", "99% band", "Verdict"]
_FOLDER = Path(__file__).with_name("reported")


def papers() -> list[str]:
    return sorted(path.stem for path in _FOLDER.glob("*.toml"))


def reported(paper: str) -> dict[str, dict[str, str]]:
    """Everything recorded for one paper, by key."""
    choice("paper", paper, papers())
    return tomllib.loads((_FOLDER / f"{paper}.toml").read_text(encoding="utf-8"))


def _judge(entry: dict[str, str], ours: Any) -> tuple[bool, str, str]:
    """Whether we agree, our value as text, and the band as text."""
    if entry["kind"] == "claim":
        holds, evidence = ours
        return bool(holds), str(evidence), ""
    printed = Decimal(entry["reported"])
    if entry["kind"] == "exact":
        value = number("ours", ours)
        return Decimal(value).quantize(printed) == printed, f"{value:.6g}", ""
    draws = observations("ours", ours)
    if draws.size < 200:
        raise ValueError(f"A 99% band needs at least 200 replications; got {draws.size}.")
    low, middle, high = np.quantile(draws, [0.005, 0.5, 0.995])
    return low <= float(printed) <= high, f"{middle:.3g}", f"{low:.3g} to {high:.3g}"


def compare(paper: str, ours: Mapping[str, Any]) -> Table:
    """Set our results beside a paper's, with a verdict on each.

    An exact figure is reproduced when ours rounds to it. A figure from one
    random sample is reproduced when it lies in the central 99% of our
    replications. A claim in words is judged by a test that the notebook states.

    Parameters
    ----------
    paper : str
        The paper's short name, such as ``"adjustment"``.
    ours : mapping
        For each recorded key: a number for an exact figure, an array of
        replications for a sampled one, or ``(holds, evidence)`` for a claim.

    Raises
    ------
    AssertionError
        If a verdict is not the recorded one. So saving a notebook again cannot
        make a wrong number pass.

    Examples
    --------
    >>> compare("adjustment", {"iid w": 0.376438})
    Where        What            Reported  Ours      Verdict
    Section 4.1  w, independent  0.38      0.376438  reproduced
    """
    entries, records = reported(paper), {}
    for key, value in ours.items():
        choice("key", key, entries)
        entry = entries[key]
        agrees, shown, band = _judge(entry, value)
        agreement = "confirmed" if entry["kind"] == "claim" else "reproduced"
        verdict = agreement if agrees else "differs"
        records[key] = [entry["where"], entry["what"], entry["reported"], shown, band, verdict]
        if verdict != entry["verdict"]:
            raise AssertionError(
                f"The recorded verdict on {key!r} is {entry['verdict']!r}, but we now find:\n"
                f"{Table(HEADER, [records[key]])}"
            )
    columns = [i for i in range(len(HEADER)) if any(row[i] for row in records.values())]
    rows = [[row[i] for i in columns] for row in records.values()]
    anchor = "verdict-" + re.sub(r"\W+", "-", next(iter(records), ""))
    metadata = {"paper": paper, "anchor": anchor, "verdicts": records}
    return Table([HEADER[i] for i in columns], rows, metadata, anchor)
