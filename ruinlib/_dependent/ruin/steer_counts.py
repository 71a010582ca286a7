"""Steering the count models. Each claim up to the aim is tilted by t, and is worth M, its m.g.f.

So a cause of claims is worth the mean of M**(its claims up to the aim). Tilting multiplies
the rate of new causes by their worth, and the odds that a claim recurs by the worth of that.
"""

import itertools
from collections.abc import Iterator
from functools import cache

import numpy as np

from ..._foundations.checks import Array
from .cells import Cells, sum_of
from .noise import Indices, Jumps, Noise, Source
from .steering import Paths, Steering, Walker

_BASE = 8  # a total of claims takes one draw for each digit of their number, in this base
_STEADY_LAG = 5000  # periods, after which a cause has ended even at a thinning of 0.999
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


class CountSteering(Steering):
    """For paths of `horizon` periods. With `recurs_again` it is the AR(1), or else the MA(1)."""

    def __init__(
        self,
        totals: ClaimTotals,
        mean_count: float,
        thinning: float,
        premium: float,
        jumps: Jumps | None,
        horizon: int,
        *,
        recurs_again: bool,
    ) -> None:
        self._totals, self._thinning, self._premium = totals, thinning, premium
        self._jumps, self._recurs_again = jumps, recurs_again
        self._mean_claims = mean_count * horizon
        self._source = Source(totals.claim, jumps, self._mean_claims)
        self._new_rate = (
            mean_count * (1 - thinning) if recurs_again else mean_count / (1 + thinning)
        )
        self._carrier_rate = (
            mean_count if recurs_again else self._new_rate
        )  # of claims that may recur

    def _mgf(self, tilts: Array) -> Array:
        return np.exp(np.minimum(self._source.cgf(tilts), np.log(_LARGEST_WORTH)))

    def _carried(self, recurring: Array) -> Array:
        """The worth of what a claim may leave to the next period."""
        return 1 - self._thinning + self._thinning * recurring

    def _worths(self, tilts: Array, longest: int) -> tuple[Array, Array]:
        """Of a new claim and of a recurring one, with a column for each lag from 0."""
        mgf = self._mgf(tilts)
        new, recurring = np.ones((2, tilts.size, longest + 1))
        for lag in range(1, longest + 1):
            new[:, lag] = np.minimum(mgf * self._carried(recurring[:, lag - 1]), _LARGEST_WORTH)
            recurring[:, lag] = new[:, lag] if self._recurs_again else mgf
        return new, recurring

    def log_mgfs(self, tilts: Array, horizon: int) -> Array:
        new, recurring = self._worths(tilts, horizon)
        of_new = self._new_rate * np.cumsum(new - 1, axis=1)
        of_past = self._carrier_rate * (self._carried(recurring) - 1)
        premiums = self._premium * np.outer(tilts, np.arange(horizon + 1))
        return np.asarray(of_new + of_past - premiums)[:, 1:]

    def log_state_variance(self, tilt: float, lag: int) -> float:
        """h is a power of what one claim carries, and the number of claims is Poisson."""
        new, recurring = self._worths(np.array([tilt]), min(lag, _STEADY_LAG))
        carried = self._carried(recurring[0, -1])
        # Under the tilt, a claim's past is worth as much as its future.
        mean = self._carrier_rate * (new[0, -1] if self._recurs_again else new[0, 1])
        return float(mean * (carried + 1 / carried - 2))

    def walker(self, tilts: Array, aims: range) -> Walker:
        return self._walker(tilts, *self._worths(tilts, aims[-1]))

    def endless_walker(self, tilt: float) -> Walker:
        tilts = np.array([tilt])
        mgf, a = float(self._mgf(tilts)[0]), self._thinning
        recurring = mgf * (1 - a) / (1 - a * mgf) if self._recurs_again else mgf
        new = mgf * (1 - a + a * recurring)
        return self._walker(tilts, np.array([[1, new]]), np.array([[1, recurring]]))

    def _walker(self, tilts: Array, new: Array, recurring: Array) -> Walker:
        n_lags = new.shape[1]
        carried = self._carried(recurring)
        chances = self._thinning * recurring / carried  # of recurring
        rates = self._new_rate * new
        log_new, log_recurring, log_carried = np.log([new, recurring, carried])
        total_claims = _Totals(self._totals, np.append(0, tilts), self._jumps, self._mean_claims)

        def walk(paths: Paths, rng: np.random.Generator) -> Iterator[Array]:
            rows = paths.tilts * n_lags + paths.lags(1, n_lags - 1)
            carriers = rng.poisson(self._carrier_rate * carried.take(rows))
            paths.log_weights[:] += self._carrier_rate * (carried.take(rows) - 1)
            paths.log_weights[:] -= carriers * log_carried.take(rows)
            for period in itertools.count(1):
                lags = paths.lags(period, n_lags - 1)
                rows = paths.tilts * n_lags + lags
                n_recurring = rng.binomial(carriers, chances.take(rows))
                n_new = rng.poisson(rates.take(rows))
                counts = n_recurring + n_new
                totals, of_claims = total_claims.draw(
                    counts, np.where(lags > 0, paths.tilts + 1, 0), rng
                )
                of_recurring = carriers * log_carried.take(rows) - n_recurring * log_recurring.take(
                    rows
                )
                of_new = rates.take(rows) - self._new_rate - n_new * log_new.take(rows)
                paths.log_weights[:] += of_recurring + of_new + of_claims
                carriers = counts if self._recurs_again else n_new
                yield totals - self._premium

        return walk


class _Totals:
    """Tilted totals of any number of claims, at a cost that grows with its logarithm."""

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
        return Noise(blocks, with_jumps=self._jumps is not None)

    def draw(
        self, counts: Indices, tilts: Indices, rng: np.random.Generator
    ) -> tuple[Array, Array]:
        """The totals and their log likelihood ratios, as `Noise.draw` gives them."""
        higher, digits = np.divmod(counts, _BASE)
        totals, log_ratios = self._noise(0).draw(digits * self._tilts.size + tilts, rng)
        going = np.flatnonzero(higher)
        higher = higher[going]
        for place in itertools.count(1):
            if not going.size:
                break
            higher, digits = np.divmod(higher, _BASE)
            more, of_more = self._noise(place).draw(digits * self._tilts.size + tilts[going], rng)
            totals[:, going] += more
            log_ratios[going] += of_more
            going, higher = going[higher > 0], higher[higher > 0]
        return totals, log_ratios
