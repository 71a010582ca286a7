"""The distribution from which `importance_sampling` draws the innovations of an ARMA model.

The total loss is linear in the innovations: Y[n] is the sum of weight(n, j) e[j]. The innovation
e[j] arrives in period j, and those with j <= 0 make the stationary start. Our distribution is a
mixture, with one component for each likely way of exceeding a capital u:

- Ruin near period n. Each e[j] is tilted by t weight(n, j), where t gives Chernoff's bound on
  P(Y[n] > u). The tilt stops at a size that would ruin by itself, so it exists for any tail.
- Ruin at any time, if that is asked. This is Siegmund's tilt, with t = w^d and n infinite.
- Ruin by one big jump. About one e[j] is made so large that it nearly ruins by itself.

A path stops when it exceeds u. It counts for each capital with its weight at the time of ruin: its
density so far under the model, over that under the mixture.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import signal, special

from ..._foundations.checks import TINY, Array
from ..._foundations.panels import sums_from_the_right
from ..recursion.discretisation import BODY
from .cells import Cells, RowSampler

_LAST_PERIOD, _PERIOD_RATIO = 3 * 10**7, 1.1  # components aim at periods that grow by this ratio
_TILTS_PER_OCTAVE, _OCTAVES = 12, 10  # tilts are rounded, so that one table holds them all
_BISECTIONS = 15  # of the logarithm of t
_LAGS = 256  # of a longer response, only so many are used to find t
_NEGLIGIBLE = 1e-4  # a share of all ruin, or of all paths
_BIG_JUMP = 0.75  # of the size that would ruin by itself
_BLOCK, _LONGEST_BLOCK = 2**16, 2048  # innovations, and periods, that are drawn at once


class Linear(NamedTuple):
    """X = `drift` + the filter `ma` / `ar` of independent innovations, which are centred."""

    ma: Array
    ar: Array
    cells: Cells
    spread: float
    drift: float
    sums: Array  # of the first 0, 1, 2, ... terms of the response. The last stands for all later
    coefficient: float  # w^d, or 0 if there is none
    is_heavy: bool  # whether an innovation has a heavy tail on either side

    def weight(self, n: Array, j: Array) -> Array:
        return self.sums.take(n - j + 1, mode="clip") - self.sums.take(1 - j, mode="clip")


class Mixture:
    """The components for the capitals from `lowest` to `u`, and for the increasing `horizons`."""

    def __init__(self, model: Linear, lowest: float, u: float, horizons: Sequence[float]) -> None:
        self._model, self._lowest, self._u = model, lowest, u
        self._memory = model.sums.size - 2
        last = int(min(horizons[-1], _LAST_PERIOD / (30 if model.is_heavy else 1)))
        n = np.geomspace(1, last, math.ceil(math.log(last, _PERIOD_RATIO)) + 1).round().astype(int)
        # A loss that is soon taken back ruins in one period only, so each needs its component.
        is_taken_back = np.ptp(model.sums) > 1.2 * abs(model.sums[-1])
        n = np.union1d(n, np.arange(1, min(last, 256 if is_taken_back else 10) + 1))
        ruinous = (u + abs(model.drift) * last) / np.ptp(model.sums) + BODY * model.spread
        self._tabulate_tilts(ruinous)
        t, bounds = self._chernoff(n)

        # A period stands for those since the one before it. Later ones than `end` hardly ruin.
        parts = (n <= _PERIOD_RATIO * np.c_[list(horizons)]) * bounds
        self.bounds = parts.max(axis=1)
        parts = parts * np.diff(n, prepend=0) + TINY * (n == 1)
        later = np.cumsum(parts[-1, ::-1])[::-1]
        self.end = int(n[np.sum(later[:-1] > _NEGLIGIBLE * later[0])])
        self.missed = 3 * later[-1] / later[0] if last < horizons[-1] else 0.0  # about, relative
        octaves = np.diff(np.log2(np.minimum(horizons, last)), prepend=-1).clip(max=1)
        shares = np.average(parts / parts.sum(axis=1, keepdims=True), axis=0, weights=octaves)

        # Siegmund's tilt is the best, unless much of the loss comes from the two ends of a path.
        ends = ((model.coefficient * model.spread * (model.sums - model.sums[-1])) ** 2).sum()
        if self.end < horizons[0] and model.coefficient and ends < 1:
            n, t = np.append(n, 2 * _LAST_PERIOD), np.append(t, model.coefficient)
            shares = np.append(shares * ends, 1 - ends)
        used = shares > _NEGLIGIBLE
        self._n, self._t = n[used], t[used]

        masses = np.exp(model.cells.log_masses)
        self._heads = np.append(0, masses.cumsum())
        self._tails = np.append(sums_from_the_right(masses), 0)
        self._jump = self._big_jump(n[n <= self.end])
        expected = self._jump[2:].sum()  # the number of big jumps in a path of the model
        self._boost = 1 / (expected + TINY)
        is_needed = (0 if model.is_heavy else self.bounds[-1] / 10) < expected < 1
        self._shares = np.append(shares[used], is_needed * (1 if model.is_heavy else 0.1))
        self._shares /= self._shares.sum()

    def _tabulate_tilts(self, ruinous: float) -> None:
        """The innovation's c.g.f. and tilted probabilities, at tilts that include Siegmund's."""
        model = self._model
        centres, _, log_masses = model.cells
        anchor = abs(model.coefficient * model.sums[-1]) or 1 / model.spread
        scales = -np.log2(anchor * np.array([1 / anchor, ruinous, model.spread]))
        low, high = scales.min() - _OCTAVES / 2, scales.max() + _OCTAVES
        powers = np.arange(round(low * _TILTS_PER_OCTAVE), high * _TILTS_PER_OCTAVE)
        positive = anchor * 2 ** (powers / _TILTS_PER_OCTAVE)
        self._tilts = np.concatenate([-positive[::-1], [0], positive])
        self._clipped = centres.clip(-ruinous, ruinous)
        exponents = self._tilts[:, None] * self._clipped + log_masses
        self._cgfs = special.logsumexp(exponents, axis=1)
        self._probabilities = np.exp(exponents - self._cgfs[:, None])

    def _chernoff(self, n: Array) -> tuple[Array, Array]:
        """For each n, the t at which the tilted mean of Y[n] is u, and the bound that it gives."""
        model, column = self._model, n[:, None]
        stride = math.ceil((self._memory + 1) / _LAGS)
        lags = np.arange(0, self._memory + 1, stride)
        newest = np.where(lags < column, model.sums[lags + 1], 0)
        weights = np.hstack([model.weight(column, -lags), newest, 0 * column + model.sums[-1]])
        counts = np.full(weights.shape, stride)
        counts[:, -1] = np.maximum(n - stride * lags.size, 0)

        means, needed = self._probabilities @ self._clipped, self._u - model.drift * n
        largest = np.log(self._tilts[-1] / abs(weights).max(axis=1))
        low, high = largest - 10 * _OCTAVES, largest
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            tilted = np.interp(np.exp(middle)[:, None] * weights, self._tilts, means)
            is_enough = (counts * weights * tilted).sum(axis=1) > needed
            low, high = np.where(is_enough, low, middle), np.where(is_enough, middle, high)
        t = np.exp(high)
        cgfs = (counts * np.interp(t[:, None] * weights, self._tilts, self._cgfs)).sum(axis=1)
        return t, np.exp(np.minimum(cgfs - t * needed, 0))

    def _big_jump(self, n: Array) -> Array:
        """For each j: the cells beyond which e[j] is a big jump, and the probabilities there."""
        model, j = self._model, np.arange(-self._memory, self.end) + 1
        if self.end > _LONGEST_BLOCK and not model.is_heavy:
            return np.zeros((4, 1))
        past, remaining = model.weight(n[:, None], j[j <= 0]), self.end + 1 - j[j > 0]
        needed = self._lowest + model.spread + np.maximum(-model.drift * j.clip(0), 0)
        sizes = []
        for extreme, sign in ((np.minimum, -1), (np.maximum, 1)):
            future = extreme.accumulate(model.sums).take(remaining, mode="clip")
            weights = abs(np.append(extreme.reduce(past, initial=0), future))
            sizes.append(sign * needed / np.maximum(weights, 1e-9))

        low, high = np.searchsorted(model.cells.centres, _BIG_JUMP * np.array(sizes))
        return np.array([low, high, self._heads[low], self._tails[high]])

    @cached_property
    def _sampler(self) -> RowSampler:
        return RowSampler(self._probabilities)

    def draw(self, n_paths: int, rng: np.random.Generator) -> tuple[Array, int]:
        """The paths' record losses between the two capitals, and the number of innovations drawn.

        A record ruins the capitals from the previous record up to itself. The four rows hold its
        period, those two losses, and the path's weight at that time.
        """
        model, shares, records = self._model, self._shares, [np.empty((4, 0))]
        component = rng.choice(shares.size, n_paths, p=shares)
        log_ratios = np.zeros((n_paths, shares.size))  # of each component to the model
        state = np.zeros((n_paths, max(model.ma.size, model.ar.size) - 1))
        loss, highest = np.zeros(n_paths), np.full(n_paths, self._lowest)
        done, drawn = -self._memory, 0

        while component.size and done < self.end:
            stop = self.end if done >= 0 else 0
            length = min(stop - done, _BLOCK // component.size + 1, _LONGEST_BLOCK)
            j = done + 1 + np.arange(length)
            wanted = np.vstack([self._t[:, None] * model.weight(self._n[:, None], j), 0 * j])
            rows = np.searchsorted((self._tilts[1:] + self._tilts[:-1]) / 2, wanted)
            jump = self._jump.take(j + self._memory - 1, axis=1, mode="clip")
            cells = self._sampler.columns(rows[component], rng.random((component.size, length)))
            jumps = component == shares.size - 1
            cells[jumps] = self._with_big_jumps(cells[jumps], jump[2], jump[3], rng)
            x, state = signal.lfilter(model.ma, model.ar, model.cells.values(cells, rng), zi=state)

            if done >= 0:
                y = loss[:, None] + np.cumsum(x, axis=1) + model.drift * (j - done)
                rising = np.flatnonzero(y.max(axis=1) > highest)
                peaks = np.maximum.accumulate(np.c_[highest[rising], y[rising]], axis=1)
                path, last = np.nonzero((np.diff(peaks) > 0) & (peaks[:, :-1] <= self._u))
                gained = self._log_ratios(cells[rising[path]], last, rows, jump)
                weights = 1 / (np.exp((log_ratios[rising[path]] + gained).clip(-300, 600)) @ shares)
                records.append(
                    np.array([j[last], peaks[path, last], peaks[path, last + 1], weights])
                )
                loss, highest[rising] = y[:, -1], peaks[:, -1]
                drawn += path.size * (length + shares.size) // 4  # which takes as long

            log_ratios += self._log_ratios(cells, np.array([length - 1]), rows, jump)
            done, drawn = done + length, drawn + x.size + log_ratios.size // 8
            alive = highest <= self._u
            component, log_ratios, state = component[alive], log_ratios[alive], state[alive]
            loss, highest = loss[alive], highest[alive]
        return np.hstack(records), drawn

    def _with_big_jumps(
        self, cells: Array, below: Array, above: Array, rng: np.random.Generator
    ) -> Array:
        """Replace some cells by ones from the two tails, so that a path has about one of them."""
        place = rng.random(cells.shape) * (below + above + 1 / self._boost)
        is_low, is_high = place < below, (below <= place) & (place < below + above)
        cells[is_low] = np.searchsorted(self._heads, place[is_low], "right") - 1
        cells[is_high] = np.searchsorted(-self._tails, (below - place)[is_high]) - 1
        return cells

    def _log_ratios(self, cells: Array, last: Array, rows: Array, jump: Array) -> Array:
        """Of each component to the model, for each row of cells up to its `last` one."""
        counts = np.arange(cells.shape[1]) <= last[:, None]
        result = (self._clipped[cells] * counts) @ self._tilts[rows].T
        result -= self._cgfs[rows].cumsum(axis=1).T[last]
        if self._shares[-1]:
            n_big = (((cells < jump[0]) | (cells >= jump[1])) & counts).sum(axis=1)
            log_totals = np.log1p(self._boost * jump[2:].sum(axis=0)).cumsum()
            result[:, -1] = n_big * math.log1p(self._boost) - log_totals[last]
        return result
