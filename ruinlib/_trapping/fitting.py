"""The plug-in estimators of Section 3, and bootstrap bands for them."""

import math
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from scipy import special, stats

from .._foundations.checks import (
    Array,
    Seed,
    Values,
    choice,
    non_negative,
    number,
    observations,
    plain,
)
from .._foundations.errors import warn
from .._foundations.replication import Workers, replicate
from .model import GrowthFragmentation


@dataclass(frozen=True, eq=False, kw_only=True)
class FittedGrowthFragmentation(GrowthFragmentation):
    """A `GrowthFragmentation` that remembers the data it was fitted to.

    Attributes
    ----------
    kernel_mass : float
        The share of the kernel estimate of G that lay in (0, 1] before it was
        rescaled; 1 for the empirical law. The paper does not rescale: its
        estimate of R is ours times this, and its t_m is ours times its m-th power.
    """

    kernel_mass: float
    _data: tuple[Array, Array, str, tuple[float, float]] = field(repr=False)

    def ruin_band(
        self,
        x: ArrayLike,
        *,
        confidence_level: float = 0.95,
        n_resamples: int = 400,
        rng: Seed = None,
        workers: Workers = 1,
    ) -> tuple[Values, Values]:
        """Return pointwise percentile bootstrap limits ``(low, high)`` for p(x).

        `rng` and `workers` are as in `replicate`.
        """
        tail = (1 - number("confidence_level", confidence_level, above=0, below=1)) / 2
        curves = replicate(partial(self._resample, x), n_resamples, rng=rng, workers=workers)
        low, high = np.quantile(curves, [tail, 1 - tail], axis=0)
        return plain(low), plain(high)

    def _resample(self, x: ArrayLike, rng: np.random.Generator) -> Values:
        waits, fractions, method, bounds = self._data
        waits, fractions = rng.choice(waits, waits.size), rng.choice(fractions, fractions.size)
        return _plug_in(
            waits, fractions, self.growth, self.threshold, method, bounds
        ).ruin_probability(x)


def _kernel_law(fractions: Array) -> tuple[stats.rv_histogram, float]:
    """The Gaussian kernel estimate, as a fine histogram on (0, 1], and its mass there."""
    deviation = float(fractions.std(ddof=1))
    width = 0.9 * (min(deviation, stats.iqr(fractions) / 1.34) or deviation) * fractions.size**-0.2
    edges = np.linspace(
        max(fractions.min() - 7 * width, 0), min(fractions.max() + 7 * width, 1), 1025
    )
    parts = np.array_split(fractions, fractions.size // 1000 + 1)
    below = sum(special.ndtr((edges[:, None] - part) / width).sum(axis=1) for part in parts)
    masses = np.diff(below).clip(0) / fractions.size
    return stats.rv_histogram((masses, edges), density=False), float(masses.sum())


def _plug_in(
    waits: Array,
    fractions: Array,
    growth: float,
    threshold: float,
    method: str,
    bounds: tuple[float, float],
) -> FittedGrowthFragmentation:
    smooth = method == "kde" and np.ptp(fractions) > 1e-9  # a resample may be all ties
    law, mass = _kernel_law(fractions) if smooth else (fractions, 1.0)
    rate = float(np.clip(1 / max(waits.mean(), 1e-300), *bounds))
    data = waits, fractions, method, bounds
    return FittedGrowthFragmentation(
        law, growth=growth, rate=rate, threshold=threshold, kernel_mass=mass, _data=data
    )


def fit(
    waits: ArrayLike,
    fractions: ArrayLike,
    growth: float,
    threshold: float,
    method: str,
    bounds: tuple[float, float],
) -> FittedGrowthFragmentation:
    choice("method", method, ["empirical", "kde"])
    times = non_negative("waits", observations("waits", waits)).copy()
    shares = observations("fractions", fractions, varied=method == "kde").copy()
    if (outside := (shares <= 0) | (shares > 1)).any():
        first = int(outside.argmax())
        raise ValueError(
            f"fractions must lie in (0, 1]; got {shares[first]:g} at position {first}."
        )
    limits = non_negative("rate_bounds", bounds, infinite=True)
    if limits.shape != (2,) or limits[0] > limits[1]:
        raise ValueError(f"rate_bounds must be a pair (lowest, highest); got {bounds!r}.")
    if not times.any() and math.isinf(limits[1]):
        raise ValueError("waits are all zero, so the rate has no finite estimate.")
    model = _plug_in(times, shares, growth, threshold, method, bounds)
    if model.ruin_is_certain:
        warn(
            "The fitted model makes ruin certain from every capital: losses outpace growth. "
            "Use ruin_band to see whether sampling error could explain that."
        )
    return model
