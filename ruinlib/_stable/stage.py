"""The hazard of ruin in one stage of time, as a smooth function of the capital and the time.

It is found at a few capitals and times, from a fixed random stream, and interpolated. Each of
those capitals takes batches of paths until its own standard error is small. So no value depends
on what else has been asked.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import interpolate

from .._foundations.checks import Array
from .hazard import LEAST_HAZARD, Hazard
from .mixing import Mixing

# Capitals are in units of about the scale of the sum of claims. Each range is done when needed.
_RANGES = (
    np.linspace(0, 1, 9) ** 1.5,  # closer near 0, where ruin falls fastest
    np.geomspace(1, 8, 19),  # where a normal tail gives way to the power law, in a sharp bend
    np.array([8, 10, 13, 18, 30, 60, 200, 2000.0]),  # where that law takes over
)
_BATCHES = (6, 12, 24, 48, 96)  # tried in turn, until the standard error is down to...
_WANTED_ERROR = 0.0035  # ...this share of the ruin probability


@dataclass(frozen=True)
class _Table:
    """What was found in one range of capitals, as functions of the place log(1 + u / unit)."""

    levelled: interpolate.CubicSpline  # log hazard + alpha * place, which levels off far out
    log_earlier: interpolate.PchipInterpolator  # of ruin before the stage
    errors: interpolate.PchipInterpolator  # relative to the hazard


class Stage:
    """The hazard from `start` to `end`, a power of 2. `start` is 0 or a quarter of that."""

    def __init__(
        self, alpha: float, mixing: Mixing, premium: float, start: float, end: float
    ) -> None:
        self._alpha = alpha
        self._source = Hazard(alpha, mixing, premium, start, end)
        self._tables: dict[int, _Table] = {}

    def hazard(self, u: float, times: Array) -> tuple[Array, Array]:
        """The hazard up to each time, which is held to the stage, and its standard error."""
        multiple = u / self._source.unit
        table = self._table(sum(multiple > capitals[-1] for capitals in _RANGES[:-1]))
        place = math.log1p(multiple)
        in_table = min(place, table.levelled.x[-1])
        at_knots = np.exp(table.levelled(in_table) - self._alpha * place)
        hazards = np.append(0.0, np.maximum.accumulate(at_knots))
        errors = np.append(0.0, at_knots * table.errors(in_table))

        # With the earlier ruin added, the hazard is close to a power of the time.
        knots = self._source.knots
        earlier = math.exp(table.log_earlier(in_table))
        log_knots, log_times = np.log1p(knots), np.log1p(times.clip(knots[0], knots[-1]))
        growth = interpolate.pchip_interpolate(log_knots, np.log1p(hazards / earlier), log_times)
        return earlier * np.expm1(growth), np.interp(log_times, log_knots, errors)

    def _table(self, i: int) -> _Table:
        if i not in self._tables:
            hazards, errors, earlier = _integrate(self._source, _RANGES[i])
            places = np.log1p(_RANGES[i])
            self._tables[i] = _Table(
                interpolate.CubicSpline(places, np.log(hazards) + self._alpha * places[:, None]),
                interpolate.PchipInterpolator(places, np.log(earlier + LEAST_HAZARD)),
                interpolate.PchipInterpolator(places, errors / hazards),
            )
        return self._tables[i]


def _integrate(source: Hazard, capitals: Array) -> tuple[Array, Array, Array]:
    """For each capital: the hazard at each knot, its standard error, and ruin before the stage."""
    rng = np.random.default_rng(round(math.log2(source.knots[-1])))
    one_shock = source.one_shock(capitals)
    hazards, errors = np.empty((2, capitals.size, source.knots.size - 1))
    earlier = np.empty(capitals.size)

    rough = np.arange(capitals.size)
    batches: list[Array] = []
    for n in _BATCHES:
        batches += [source.ruin(capitals[rough], rng) for _ in range(n - len(batches))]
        ruin = np.mean(batches, axis=0)
        hazards[rough] = source.from_ruin(ruin, one_shock[:, rough])
        earlier[rough] = ruin[0, :, 0]

        # The jackknife: leave out one batch at a time.
        others = [source.from_ruin((n * ruin - b) / (n - 1), one_shock[:, rough]) for b in batches]
        errors[rough] = np.std(others, axis=0) * math.sqrt(n - 1)

        by_then = ruin[0, :, 1:]
        is_rough = (errors[rough] * (1 - by_then) > _WANTED_ERROR * by_then).any(axis=1)
        rough = rough[is_rough]
        batches = [batch[:, is_rough] for batch in batches]
        if not rough.size:
            break
    return hazards, errors, earlier
