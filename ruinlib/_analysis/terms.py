"""The options of `analyze`, checked."""

import math
from dataclasses import dataclass

from .._foundations.checks import number

_INFLATION_RANGE = (-0.5, 1)  # beyond it, a percentage was probably meant


@dataclass(frozen=True, kw_only=True)
class Terms:
    """Each field is the option of that name."""

    loading: float | None = None
    premium: float | None = None
    target: float
    horizon: float = math.inf
    claims_per_year: float | None = None
    maximum: float | None = None
    inflation: float | None = None
    threshold: float | None = None
    limit: float | None = None
    reinsurer_loading: float | None = None

    def __post_init__(self) -> None:
        if (self.loading is None) == (self.premium is None):
            raise ValueError("Give one of loading and premium, such as a loading of 0.2.")
        if self.reinsurer_loading is not None and self.limit is None:
            raise ValueError("reinsurer_loading applies only together with limit.")
        self._check("loading")
        if self.loading is not None and self.loading <= 0:
            raise ValueError(f"loading must be positive, or ruin is certain; got {self.loading:g}.")
        object.__setattr__(self, "target", number("target", self.target, above=0, below=1))
        if self.horizon != math.inf:
            object.__setattr__(self, "horizon", number("horizon", self.horizon, above=0))
        for name in ("premium", "claims_per_year", "maximum", "threshold", "limit"):
            self._check(name, above=0)
        self._check("reinsurer_loading", at_least=0)
        self._check("inflation")
        lowest, highest = _INFLATION_RANGE
        if self.inflation is not None and not lowest < self.inflation < highest:
            raise ValueError(
                f"inflation must lie between {lowest} and {highest}; got {self.inflation:g}. "
                "For 5% a year, give 0.05."
            )

    def _check(self, name: str, **bounds: float) -> None:
        """An option is a number within the bounds, unless it was left out."""
        if (value := getattr(self, name)) is not None:
            object.__setattr__(self, name, number(name, value, **bounds))  # type: ignore[arg-type]
