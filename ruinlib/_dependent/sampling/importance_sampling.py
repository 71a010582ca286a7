"""Ruin for ARMA models whose state is more than one number, by importance sampling.

The capitals are cut into ranges, in each of which ruin changes by a small factor. Only the ranges
that are asked about are simulated, each from a `Mixture` that is aimed at its upper end. Paths are
added in stages, until the standard error is small enough. The random streams are fixed, so a call
gives the same answer every time.
"""

import math
from functools import lru_cache

import numpy as np

from ..._foundations.checks import TINY, Array
from ..._foundations.progress import report
from ..method import CLEARLY, SMALLEST, Method, Result
from .mixture import Linear, Mixture

_STANDARD_ERRORS = 3  # in the error that we state
_MOST_DRAWS = 3e8  # innovations in a whole call: about fifteen seconds
_BATCH = 2048  # paths
_WIDEST_RANGE = 5  # the factor by which Chernoff's bound may fall across one
_FARTHEST = 25  # times 1 / w^d: beyond, ruin is too rare for its digits to matter
_LEVELS = 1025  # capitals in a range, at which ruin is counted

Range = tuple[float, float, tuple[float, ...]]  # its two ends, and the horizons


class ImportanceSampling(Method):
    """Ruin for a linear model, whose losses are multiples of `span` unless that is 0."""

    accuracy = 0.01

    def __init__(self, model: Linear, span: float) -> None:
        self._model, self.span = model, span
        self._unit = model.spread * np.ptp(model.sums)
        self._mixture = lru_cache(2)(lambda aim: Mixture(model, *aim))
        self._bounds = lru_cache(1024)(lambda u, horizons: Mixture(model, u, u, horizons).bounds)
        self._stage = lru_cache(256)(self._run_stage)

    def ruin(self, u: Array, horizons: Array, w: float, target: float | None = None) -> Result:
        values, errors = np.zeros((2, u.size))
        distinct, rows = np.unique(horizons, return_inverse=True)
        ranges, draws_left = self._ranges(u, tuple(distinct)), _MOST_DRAWS
        for number, (aim, here) in enumerate(ranges.items()):
            allowed, todo = draws_left / (len(ranges) - number), np.array(here)
            sums, n_paths, drawn = np.zeros(()), 0, 0
            while todo.size and drawn < allowed * 3 / 4:
                report(f"importance sampling near the capital {aim[1]:.4g}: {n_paths:,} paths")
                fewest = np.clip(_MOST_DRAWS // self._mixture(aim).end, 16, _BATCH // 8)
                more = max(n_paths // 3, min(n_paths, _BATCH), int(fewest))
                new_sums, new_draws = self._stage(aim, n_paths, more)
                sums, n_paths, drawn = sums + new_sums, n_paths + more, drawn + new_draws
                value, error = _read(aim, sums[:, rows[todo]], n_paths, self._shifted(u[todo]))
                error += self._bounds(*aim[1:])[rows[todo]] / n_paths  # for ruin not yet seen
                # A capital is twice as accurate as psi, if psi falls like 1 / u**2 or faster. A
                # long search makes use of that.
                leeway = 2 if target is not None and drawn > _MOST_DRAWS / 10 else 1
                values[todo], errors[todo] = value, _STANDARD_ERRORS * error / leeway
                is_rough = errors[todo] > self.accuracy * np.maximum(value, SMALLEST)
                todo = todo[is_rough & (target is None or abs(value - target) < CLEARLY * error)]
            draws_left -= drawn
            errors[here] += self._mixture(aim).missed * values[here]
        return values.clip(0, 1), errors

    def settled(self, w: float, period: float, limit: float) -> tuple[float, float]:
        """A capital that a path cannot reach before it has forgotten its start."""
        model = self._model
        jump = abs(model.cells.centres[model.cells.log_masses > math.log(SMALLEST)]).max()
        far = 3 * np.ptp(model.sums) * jump + model.sums.size * abs(model.drift)
        return min(far, _FARTHEST / w) + period, 0.0

    def simulate(self, u: Array, n_paths: int, rng: np.random.Generator) -> Result:
        """Ultimate ruin and its standard error, from so many paths of the caller's own."""
        values, errors = np.zeros((2, u.size))
        for aim, here in self._ranges(u, (math.inf,)).items():
            sums = self._run(aim, n_paths, rng)[0].repeat(len(here), axis=1)
            values[here], errors[here] = _read(aim, sums, n_paths, self._shifted(u[here]))
        return values, errors

    def _shifted(self, u: Array) -> Array:
        """psi is level between multiples of the span, so we read it halfway between them."""
        return (u // self.span + 0.5) * self.span if self.span else u

    def _ranges(self, u: Array, horizons: tuple[float, ...]) -> dict[Range, list[int]]:
        """The ranges that hold the capitals, with the numbers of those in each."""
        found: dict[Range, list[int]] = {}
        for i, capital in enumerate(self._shifted(u)):
            high = self._unit * 2 ** math.ceil(math.log2(max(capital / self._unit, 1)))
            low = high / 2 if high > self._unit else 0.0
            while high - low > max(self.span, self._unit / _LEVELS):
                at_low, at_high = (self._bounds(x, horizons) + SMALLEST / 1e3 for x in (low, high))
                if (at_low < _WIDEST_RANGE * at_high).all():
                    break
                middle = (low + high) / 2
                low, high = (low, middle) if capital <= middle else (middle, high)
            found.setdefault((low, high, horizons), []).append(i)
        return found

    def _run_stage(self, aim: Range, earlier_paths: int, n_paths: int) -> tuple[Array, int]:
        return self._run(aim, n_paths, np.random.default_rng(earlier_paths))

    def _run(self, aim: Range, n_paths: int, rng: np.random.Generator) -> tuple[Array, int]:
        """The sums of the ruined paths' weights and of their squares, by horizon and by level.
        Then the number of innovations that were drawn."""
        mixture, levels = self._mixture(aim), np.linspace(*aim[:2], _LEVELS)
        changes, drawn = np.zeros((2, len(aim[2]), _LEVELS + 1)), 0
        batch = _BATCH * (8 if mixture.end <= 4 else 1)
        for start in range(0, n_paths, batch):
            records, count = mixture.draw(min(batch, n_paths - start), rng)
            period, previous, loss, weights = records
            horizon, drawn = np.searchsorted(aim[2], period), drawn + count
            for sign, ends in ((1, loss), (-1, previous)):
                places = horizon * (_LEVELS + 1) + np.searchsorted(levels, ends)
                for sums, terms in zip(changes, (weights, weights**2), strict=True):
                    sums += sign * np.bincount(places, terms, sums.size).reshape(sums.shape)
        return changes[..., :0:-1].cumsum(axis=2)[..., ::-1].cumsum(axis=1), drawn


def _read(aim: Range, sums: Array, n_paths: int, u: Array) -> Result:
    """The mean and its standard error, at one capital for each row of the sums."""
    levels = np.linspace(*aim[:2], _LEVELS)
    means, squares = np.array(
        [[np.interp(x, levels, row) for x, row in zip(u, rows, strict=True)] for rows in sums]
    )
    with np.errstate(divide="ignore"):
        variances = np.maximum(squares - means**2 / n_paths, TINY) / (n_paths - 1)
    return means / n_paths, np.sqrt(variances / n_paths)
