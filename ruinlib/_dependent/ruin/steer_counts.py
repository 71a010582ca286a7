"""Steering the count models. Each claim up to the aim is tilted by t, and is worth M, its m.g.f.

So a cause of claims is worth the mean of M**(its claims up to the aim). Tilting multiplies
the rate of new causes by their worth, and the odds that a claim recurs by the worth of that.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from ..._foundations.checks import Array
from .cells import Cells, sum_of
from .noise import Indices, Jumps, Noise, Source
from .steering import Paths, Steering, Walker

_BASE = 8  # a total of claims takes one draw for each digit of their number, in this base
_LARGEST_WORTH = 1e100  # a tilt that gets there is never used, but must not overflow


class ClaimTotals:
    """The laws of the totals of d * 8**place claims, for each digit d. They are made once."""

    def __init__(self, claim: Cells) -> None:
        self.claim = claim
        self.at = cache(self._at)

    def _at(self, place: int) -> list[Cells]:
        unit = self.claim
        if place > 0:
            half = self.at(place - 1)[_BASE // 2]
            unit = sum_of(half, half)
        totals = [Cells(np.zeros(1), np.zeros(1), np.ones(1)), unit]
        for digit in range(2, _BASE):
            totals.append(sum_of(totals[digit // 2], totals[digit - digit // 2]))
        return totals


class Counts(NamedTuple):
    """A count model. With `recurs_again` it is the AR(1), or else the MA(1)."""

    mean: float
    thinning: float
    premium: float
    recurs_again: bool

    @property
    def mean_new(self) -> float:
        """The mean number of new claims in a period."""
        return (
            self.mean * (1 - self.thinning)
            if self.recurs_again
            else self.mean / (1 + self.thinning)
        )

    @property
    def mean_carriers(self) -> float:
        """The mean number of a period's claims that may recur in the next."""
        return self.mean if self.recurs_again else self.mean_new


class _Worths(NamedTuple):
    """Each has a row for each tilt, and a column for each lag from 0."""

    new: Array
    recurring: Array
    carried: Array  # by a claim of the period before, which may recur or not


class CountSteering(Steering):
    """For paths of `horizon` periods."""

    def __init__(
        self, counts: Counts, totals: ClaimTotals, jumps: Jumps | None, horizon: int
    ) -> None:
        self._counts, self._totals, self._jumps = counts, totals, jumps
        self._mean_claims = counts.mean * horizon
        self._source = Source(totals.claim, jumps, self._mean_claims)

    def _worths(self, tilts: Array, longest: int) -> _Worths:
        a = self._counts.thinning
        mgf = np.exp(np.minimum(self._source.cgf(tilts), np.log(_LARGEST_WORTH)))
        new, recurring, carried = np.ones((3, tilts.size, longest + 1))
        for lag in range(1, longest + 1):
            new[:, lag] = np.minimum(mgf * carried[:, lag - 1], _LARGEST_WORTH)
            recurring[:, lag] = new[:, lag] if self._counts.recurs_again else mgf
            carried[:, lag] = 1 - a + a * recurring[:, lag]
        return _Worths(new, recurring, carried)

    def log_mgfs(self, tilts: Array, horizon: int) -> Array:
        new, _, carried = self._worths(tilts, horizon)
        of_new = self._counts.mean_new * np.cumsum(new - 1, axis=1)
        of_past = self._counts.mean_carriers * (carried - 1)
        premiums = self._counts.premium * np.outer(tilts, np.arange(horizon + 1))
        return np.asarray(of_new + of_past - premiums)[:, 1:]

    def log_state_variance(self, tilt: float, lag: int) -> float:
        """h is a power of what one claim carries, and the number of claims is Poisson."""
        _, recurring, carried = (worths[0, -1] for worths in self._worths(np.array([tilt]), lag))
        # Under the tilt, a claim's past is worth as much as its future.
        return float(self._counts.mean_carriers * recurring * (carried + 1 / carried - 2))

    def walker(self, tilts: Array, aims: range) -> Walker:
        totals = _TiltedTotals(self._totals, np.append(0, tilts), self._jumps, self._mean_claims)
        return _CountWalker(self._counts, self._worths(tilts, aims[-1]), totals)


class _TiltedTotals:
    """Totals of any number of claims, at a cost that grows with its logarithm."""

    def __init__(
        self, totals: ClaimTotals, tilts: Array, jumps: Jumps | None, mean_claims: float
    ) -> None:
        self._totals, self._tilts, self._jumps = totals, tilts, jumps
        self._mean_claims = mean_claims  # on a path
        self._noise = cache(self._noise_at)

    def _noise_at(self, place: int) -> Noise:
        blocks = []
        for digit, cells in enumerate(self._totals.at(place)):
            draws = self._mean_claims / (digit * _BASE**place) if digit else np.inf
            blocks.append(Source(cells, self._jumps, draws).tilted(self._tilts))
        return Noise(blocks)

    def draw(
        self, counts: Indices, tilts: Indices, rng: np.random.Generator
    ) -> tuple[Array, Array]:
        """The totals and their log likelihood ratios, as `Noise.draw` gives them."""
        totals, log_ratios = self._noise(0).draw(counts % _BASE * self._tilts.size + tilts, rng)
        place = 1
        while (going := np.flatnonzero(counts >= _BASE**place)).size:
            digits = counts[going] // _BASE**place % _BASE
            more, of_more = self._noise(place).draw(digits * self._tilts.size + tilts[going], rng)
            totals[:, going] += more
            log_ratios[going] += of_more
            place += 1
        return totals, log_ratios


class _CountWalker(Walker):
    """The state is the number of claims that may recur."""

    def __init__(self, counts: Counts, worths: _Worths, totals: _TiltedTotals) -> None:
        self._counts, self._worths, self._totals = counts, worths, totals
        self._logs = _Worths(*np.log(worths))
        self._n_lags = worths.new.shape[1]
        self._chances = counts.thinning * worths.recurring / worths.carried  # of recurring

    def _start(self, paths: Paths, rng: np.random.Generator) -> None:
        rows = paths.tilts * self._n_lags + paths.lags(self._n_lags - 1)
        paths.state = (
            _poisson(self._counts.mean_carriers, self._worths.carried.take(rows), paths, rng),
        )

    def _increments(self, paths: Paths, rng: np.random.Generator) -> Array:
        (carriers,) = paths.state
        lags = paths.lags(self._n_lags - 1)
        rows = paths.tilts * self._n_lags + lags
        recurring = rng.binomial(carriers, self._chances.take(rows))
        paths.log_weights += carriers * self._logs.carried.take(rows)
        paths.log_weights -= recurring * self._logs.recurring.take(rows)
        new = _poisson(self._counts.mean_new, self._worths.new.take(rows), paths, rng)

        totals, log_ratios = self._totals.draw(
            recurring + new, np.where(lags > 0, paths.tilts + 1, 0), rng
        )
        paths.log_weights += log_ratios
        paths.state = (recurring + new if self._counts.recurs_again else new,)
        return totals - self._counts.premium


def _poisson(mean: float, worths: Array, paths: Paths, rng: np.random.Generator) -> Indices:
    """Counts whose mean is multiplied by the worths. Their likelihood ratios go to the paths."""
    counts = rng.poisson(mean * worths)
    paths.log_weights += mean * (worths - 1) - counts * np.log(worths)
    return np.asarray(counts)
