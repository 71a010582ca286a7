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
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import signal, special

from .._foundations.checks import TINY, Array
from .cells import Cells, RowSampler
from .discretisation import BODY

_PERIODS = np.unique(np.append(np.arange(1, 32), 32 * 1.08 ** np.arange(165)).astype(int))
_TILTS_PER_OCTAVE, _OCTAVES = 12, 10  # tilts are rounded, so that one table holds them all
_BISECTIONS = 14  # of the logarithm of t
_LAGS = 256  # of a longer response, only so many are used to find t
_NEGLIGIBLE = 1e-4  # a share of all ruin, or of all paths
_BIG_JUMP = 0.7  # of the size that would ruin by itself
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
    """The components for ruin from the capital `u`, within each of the increasing `horizons`."""

    def __init__(self, model: Linear, u: float, horizons: Array) -> None:
        self._model, self._u = model, u
        self._memory = model.sums.size - 2
        last = int(min(horizons[-1], _PERIODS[-1]))
        n = np.append(_PERIODS[last > _PERIODS], last)
        ruinous = (u + abs(model.drift) * last) / np.ptp(model.sums) + BODY * model.spread
        self._tabulate_tilts(ruinous)
        t, bounds = self._chernoff(n)

        # A period stands for those since the one before it. Later ones than `end` hardly ruin.
        parts = (n <= 1.08 * horizons[:, None]) * bounds
        self.bounds = parts.max(axis=1)
        parts = parts * np.diff(n, prepend=0) + TINY * (n == 1)
        later = np.cumsum(parts[-1, ::-1])[::-1]
        self.end = int(n[min(np.count_nonzero(later > _NEGLIGIBLE * later[0]), n.size - 1)])
        self.is_cut_short = self.end == _PERIODS[-1] < horizons[-1]
        shares = (parts / parts.sum(axis=1, keepdims=True)).mean(axis=0)

        # Siegmund's tilt is the best, unless much of the loss comes from the two ends of a path.
        ends = ((model.coefficient * model.spread * (model.sums - model.sums[-1])) ** 2).sum()
        if self.end < horizons[0] and model.coefficient and ends < 1:
            n, t = np.append(n, 2 * _PERIODS[-1]), np.append(t, model.coefficient)
            shares = np.append(shares * ends, 1 - ends)
        used = shares > _NEGLIGIBLE
        self._n, self._t = n[used], t[used]

        self._jump = self._big_jump(n[n <= self.end])
        expected = self._jump[2:].sum()  # the number of big jumps in a path of the model
        self._boost = 1 / (expected + TINY)
        is_needed = _NEGLIGIBLE * self.bounds[-1] < expected < 1
        self._shares = np.append(shares[used], is_needed * (1 if model.is_heavy else 0.1))
        self._shares /= self._shares.sum()

    def _tabulate_tilts(self, ruinous: float) -> None:
        """The innovation's c.g.f. and tilted probabilities, at tilts that include Siegmund's."""
        model = self._model
        centres, _, log_masses = model.cells
        anchor = abs(model.coefficient * model.sums[-1]) or 1 / model.spread
        low, high = np.sort([0, -math.log2(anchor * model.spread)]) + [-_OCTAVES, _OCTAVES]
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
        low, high = largest - 4 * _OCTAVES, largest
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
        needed = self._u + model.spread + np.maximum(-model.drift * j.clip(0), 0)
        sizes = []
        for extreme, sign in ((np.minimum, -1), (np.maximum, 1)):
            future = extreme.accumulate(model.sums).take(remaining, mode="clip")
            weights = abs(np.append(extreme.reduce(past, initial=0), future))
            sizes.append(sign * needed / np.maximum(weights, 1e-9))

        masses = np.exp(model.cells.log_masses)
        heads, tails = np.append(0, masses.cumsum()), np.append(masses[::-1].cumsum()[::-1], 0)
        low, high = np.searchsorted(model.cells.centres, _BIG_JUMP * np.array(sizes))
        return np.array([low, high, heads[low], tails[high]])

    @cached_property
    def _sampler(self) -> RowSampler:
        return RowSampler(self._probabilities)

    def draw(self, lowest: float, n_paths: int, rng: np.random.Generator) -> tuple[Array, int]:
        """The paths' record losses from `lowest` up to u, and the number of innovations drawn.

        A record ruins the capitals from the previous record up to itself. The four rows hold its
        period, those two losses, and the path's weight at that time.
        """
        model, shares, records = self._model, self._shares, [np.empty((4, 0))]
        component = rng.choice(shares.size, n_paths, p=shares)
        log_ratios = np.zeros((n_paths, shares.size))  # of each component to the model
        state = np.zeros((n_paths, max(model.ma.size, model.ar.size) - 1))
        loss, highest = np.zeros(n_paths), np.full(n_paths, lowest)
        done, drawn = -self._memory, 0

        while component.size and done < self.end:
            stop = self.end if done >= 0 else 0
            length = min(stop - done, _BLOCK // component.size + 1, _LONGEST_BLOCK)
            j = done + 1 + np.arange(length)
            wanted = np.vstack([self._t[:, None] * model.weight(self._n[:, None], j), 0 * j])
            rows = np.searchsorted((self._tilts[1:] + self._tilts[:-1]) / 2, wanted)
            jump = self._jump.take(j + self._memory - 1, axis=1, mode="clip")
            uniforms, jumps = rng.random((component.size, length)), component == shares.size - 1
            uniforms[jumps] = self._towards_the_tails(uniforms[jumps], *jump[2:])
            cells = self._sampler.columns(rows[component], uniforms)
            x, state = signal.lfilter(model.ma, model.ar, model.cells.values(cells, rng), zi=state)

            if done >= 0:
                y = loss[:, None] + np.cumsum(x, axis=1) + model.drift * (j - done)
                rising = np.flatnonzero(y.max(axis=1) > highest)
                peaks = np.maximum.accumulate(np.c_[highest[rising], y[rising]], axis=1)
                path, last = np.nonzero((np.diff(peaks) > 0) & (peaks[:, :-1] <= self._u))
                gained = self._log_ratios(cells[rising[path]], last, rows, jump)
                logs = special.logsumexp(log_ratios[rising[path]] + gained, b=shares, axis=1)
                weights = np.exp(-logs.clip(-100))
                records.append(np.array([j[last], peaks[path, last], peaks[path, last + 1], weights]))
                loss, highest[rising] = y[:, -1], peaks[:, -1]

            log_ratios += self._log_ratios(cells, np.array([length - 1]), rows, jump)
            done, drawn, alive = done + length, drawn + x.size, highest <= self._u
            component, log_ratios, state = component[alive], log_ratios[alive], state[alive]
            loss, highest = loss[alive], highest[alive]
        return np.hstack(records), drawn

    def _towards_the_tails(self, uniforms: Array, below: Array, above: Array) -> Array:
        """Move some uniform draws into the two tails, so that a path has about one big jump."""
        stretched = uniforms * (1 + self._boost * (below + above))
        extra = (stretched - 1) / self._boost
        in_tails = np.where(extra < below, extra, 1 - np.maximum(extra - below, 2e-16))
        return np.where(stretched < 1, stretched, in_tails)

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
