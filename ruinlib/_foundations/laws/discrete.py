"""A SciPy law on the integers, as a long list of atoms.

Every integer near the median and the ends is listed. Further off, one stands
for several. Far into a heavy tail SciPy's formulas lose their digits, so there
we continue the probabilities as a power.
"""

import contextlib
import math
from functools import cached_property

import numpy as np

from ..checks import Array
from ..panels import gauss
from .atoms import Atoms
from .base import SPREADS, Sampler, Size
from .belief import believed_mean, family_mean, settle
from .decay import Decay, read_decay
from .scipy_law import SciPyLaw
from .source import Source, quietly

_EVERY = 2**12  # integers are listed one by one. After them, each gap is this part of the distance
_LIGHT_REACH = 2000  # spreads, by which even a tilted light tail has ended
_SOUND_REACH = 2**24  # up to here, a difference of log-gamma functions keeps seven digits
_FIT_RATIO = 16  # between the points through which the power is fitted
_FAR_CELLS = np.exp(np.arange(0, 214, 0.02))  # times the sound reach, which is up to 1e100
_CRITICAL = 1e-6  # a power this close to that of an infinite mean is taken to be it
_POWER_LIKE = 2  # a power falls equally between those points, and an exponential 16 times more
_FAR_NODES = 2  # atoms for each far cell, which keep its mass and its mean
_NO_MASS = -600  # a log probability below which a tail needs no continuation


class DiscreteLaw(SciPyLaw):
    """A law on the integers. A common family uses its closed forms, and may need no list."""

    discrete = True

    def __init__(self, source: Source) -> None:
        super().__init__(source)
        levels = np.array([0.01, 0.5, 0.99])
        if self._is_heavy_count:  # SciPy would add up probabilities for ever to find a quantile
            self._median = self.support[0]  # for now: the list of atoms starts from it
            below = np.cumsum(self._atoms.masses)
            first, self._median, last = self._atoms.values[np.searchsorted(below, levels)]
        else:
            first, self._median, last = source.call("ppf", levels)
        if not math.isfinite(last - first):
            raise ValueError(f"{source.role} cannot be used: SciPy cannot find its quantiles.")
        self.spread = float(last - first) / SPREADS or 1.0

    def _log_mass(self, x: Array) -> Array:
        return self._source.call("logpmf", np.rint(x))

    def _read_decay(self, origin: float, sign: int, unit: float) -> Decay:
        with quietly():
            return read_decay(lambda d: self._log_mass(origin + sign * d), unit)

    @cached_property
    def _is_heavy_count(self) -> bool:
        """Whether the law has a least value, and from there a heavy tail."""
        low, high = self.support
        if self._family or math.isinf(low) or math.isfinite(high):
            return False
        far = low + _SOUND_REACH / _FIT_RATIO ** np.arange(3)
        logs = self._log_mass(far)
        if np.isfinite(logs).all() and logs[0] < logs[1] < logs[2]:
            last_fall, earlier_fall = np.diff(logs)
            if last_fall < _POWER_LIKE * earlier_fall:
                return True
        return self._read_decay(low, 1, unit=_FIT_RATIO).rate == 0

    @cached_property
    def _decays(self) -> tuple[Decay, Decay]:
        if self._is_heavy_count:
            return Decay(math.inf), Decay(0.0)
        low, high = self.support
        unit = 2.0 ** math.ceil(math.log2(self.spread + 1))  # so that the distances are whole
        origin = low if math.isfinite(low) else self._median
        lower = Decay(math.inf) if math.isfinite(low) else self._read_decay(origin, -1, unit)
        upper = Decay(math.inf) if math.isfinite(high) else self._read_decay(origin, 1, unit)
        return lower, upper

    def _listed(self, reach: float) -> tuple[Array, Array]:
        """The integers within `reach` of the median or an end, and their log-weights."""
        thinned = _EVERY * np.exp(np.arange(0, math.log(max(reach / _EVERY, 1)), 1 / _EVERY))
        steps = np.concatenate([np.arange(_EVERY), np.rint(thinned), [math.ceil(reach)]])
        anchors = [self._median, *filter(math.isfinite, self.support)]
        x = np.unique(np.add.outer(anchors, np.append(steps, -steps)))
        x = x[(x >= self.support[0]) & (x <= self.support[1])]
        gaps = np.diff(x, prepend=x[0] - 1, append=x[-1] + 1)
        return x, self._log_mass(x) + np.log((gaps[1:] + gaps[:-1]) / 2)

    def _fitted_power(self, reach: float) -> Array:
        """(c, k, b) such that log P(X = low + d) = c - k log(d / reach) + b reach / d."""
        shares: Array = 1 / _FIT_RATIO ** np.arange(3)
        terms = np.column_stack([np.ones(3), -np.log(shares), 1 / shares])
        return np.linalg.solve(terms, self._log_mass(self.support[0] + reach * shares))

    @cached_property
    def _power(self) -> float:
        """k, if the probabilities fall like x**-k, and otherwise inf."""
        if not self._is_heavy_count:
            return math.inf
        if not self._log_mass(np.array(self.support[0] + _SOUND_REACH)) > _NO_MASS:
            return math.inf
        return float(self._fitted_power(_SOUND_REACH)[1])

    def _continued(self, fitted_at: float) -> tuple[Array, Array]:
        """Atoms for the power tail beyond the sound reach, and their log-weights."""
        c, k, b = self._fitted_power(fitted_at)
        edges = (_SOUND_REACH + 0.5) * _FAR_CELLS
        d, weights = (part.ravel() for part in gauss(edges[:-1], edges[1:], _FAR_NODES))
        log_weights = c - k * np.log(d / fitted_at) + b * fitted_at / d + np.log(weights)

        # All that lies further still is one atom, at its mean if it has one.
        rest = c - k * math.log(edges[-1] / fitted_at) + np.log(edges[-1] / (k - 1))
        place = edges[-1] * (k - 1) / (k - 2) if k > 2 + _CRITICAL else edges[-1]
        return self.support[0] + np.rint(np.append(d, place)), np.append(log_weights, rest)

    @cached_property
    def rule(self) -> tuple[Array, Array]:
        is_heavy = self._is_heavy_count or 0 in self.domain
        x, log_weights = self._listed(
            _SOUND_REACH if is_heavy else _LIGHT_REACH * (self.spread + 1)
        )
        if math.isfinite(self._power):
            with np.errstate(all="ignore"):
                far, far_weights = self._continued(_SOUND_REACH)
                self._check_continuation(
                    np.dot(x, np.exp(log_weights)), np.dot(far, np.exp(far_weights))
                )
            x, log_weights = np.append(x, far), np.append(log_weights, far_weights)

        kept = np.isfinite(log_weights)
        total = np.exp(log_weights[kept]).sum()
        settle(self._source, abs(total - 1), f"its probabilities add up to {total:.9g}")
        return x[kept], log_weights[kept] - math.log(total)

    def _check_continuation(self, listed_mean: float, far_mean: float) -> None:
        """A power that is fitted nearer in must give much the same mean."""
        if self._power <= 2 + _CRITICAL:
            return
        far, log_weights = self._continued(_SOUND_REACH / 2)
        doubt = abs(far @ np.exp(log_weights) - far_mean) / (abs(listed_mean) + far_mean)
        reason = f"its tail is unknown beyond {_SOUND_REACH:.3g}, and matters there"
        settle(self._source, doubt, reason)

    @cached_property
    def _atoms(self) -> Atoms:
        x, log_weights = self.rule
        return Atoms(x, np.exp(log_weights))

    @cached_property
    def mean(self) -> float:  # type: ignore[override]
        if self._family:
            return family_mean(self._source)
        found = math.inf if self._power <= 2 + _CRITICAL else self._atoms.mean
        return believed_mean(self._source, found, abs(found) + self._atoms.spread)

    def sf(self, x: Array) -> Array:
        return self._atoms.sf(x)

    def cdf(self, x: Array) -> Array:
        return self._atoms.cdf(x)

    def isf(self, q: Array) -> Array:
        return self._atoms.isf(q)

    def stop_loss(self, x: Array) -> Array:
        if self.mean == math.inf:
            return np.full(np.shape(x), math.inf)
        return self._atoms.stop_loss(x)

    @property
    def breaks(self) -> Array:
        return self._atoms.breaks

    @property
    def corners(self) -> Array:
        return self._atoms.corners

    def sample(self, size: Size, rng: np.random.Generator) -> Array:
        if self._source.can_sample:
            with contextlib.suppress(TypeError):  # SciPy will not draw from binom(10.0, p)
                return self._source.sample(size, rng)
        return self._atoms.sample(size, rng)

    def tilted(self, t: float) -> Sampler:
        x, log_weights = self.rule
        exponents = t * x + log_weights
        return Atoms(x, np.exp(exponents - exponents.max())).sample
