"""What is left after excess-of-loss cover, which pays the part of each claim above a limit."""

from typing import Any

import numpy as np

from .._foundations.errors import NoCoefficientError
from .dependence import dependent_coefficient
from .history import History
from .portfolio import Risk, Risks


def cover_of(history: History, risks: Risks, limit: float) -> dict[str, Any]:
    """The figures of `Findings.reinsured` that are not capitals.

    Those from the fitted law are None if it has no mean, since the cover cannot be priced.
    """
    amounts, kept = history.amounts, risks.kept
    cover: dict[str, Any] = {
        "limit": limit,
        "claims_above": int((amounts > limit).sum()),
        "observed_ceded_share": float(np.maximum(amounts - limit, 0).sum() / amounts.sum()),
        "ceded_share": risks.ceded_share,
        "loading": None if kept is None else kept.loading,
        "adjustment_coefficient": None,
        "dependent_coefficient": None,
    }
    if kept is not None and kept.loading > 0:
        dependent, _ = dependent_coefficient(history.periods(limit), kept.loading)
        cover["adjustment_coefficient"] = _coefficient_or_none(kept)
        cover["dependent_coefficient"] = None if dependent is None else dependent.value
    return cover


def _coefficient_or_none(risk: Risk) -> float | None:
    try:
        return risk.model().adjustment_coefficient()
    except NoCoefficientError:
        return None
