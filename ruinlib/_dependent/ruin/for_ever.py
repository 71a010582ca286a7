"""Ruin for ever, by Siegmund's change of measure.

Under the tilt w the loss drifts upwards, so every capital u is ruined in the end, and psi(u) is
the mean likelihood ratio at that moment. The ratio is exp(-w u) times a *factor* that depends on
the overshoot and on the model's state. The factor's mean, psi(u) exp(w u), tends to Cramér's C.
If the losses lie on a lattice, it does so along the lattice.
"""

import math

import numpy as np

from ..._foundations.checks import TINY, Array
from .climb import GROUPS, Climb, Climber
from .records import BATCH, MOST_STEPS, ROUNDING, STANDARD_ERROR, Curve, Records, levels_for, tally
from .steering import Steering

_DEPTH = 22  # paths climb until psi is about exp(-22), or 3e-10. Beyond, it falls at the rate w
_FAR_SHARE, _FAR_LEVELS = 0.75, 200  # C is the mean factor at so many levels, in the last quarter
_NOISE_RANGE = 6  # standard errors, by which noise alone can make the far factors differ
_ON_LATTICE = 1e-5  # of its span: rounding moves a loss by less

# These sizes were set by trial. They decide the speed, and not the answer.
_TRIAL_PATHS = 2048
_FINE_ERROR, _CHEAP_STEPS = 0.0015, 5e6  # a standard error that we reach if it costs this little
_MOST_VARIANCE = 6  # of the factor, relative. Where it is larger, the epochs cost less


class ForEver:
    """The factors, from the capital `least_capital` up to the top of the climb.

    Attributes
    ----------
    least_capital : float
        Below it, ruin comes too early for the tilt w to be of use, and `ruin` is no good.
    span : float
        That of the lattice of the losses, or 0 if there is none.
    """

    def __init__(self, steering: Steering, w: float, unit: float) -> None:
        self._climber, self._w, self._unit = Climber(steering, w, unit), w, unit
        rng = np.random.default_rng(0)
        trial, self._top = self._trial(rng)
        losses = trial.records.new
        below_top = Records(*(part[losses < self._top] for part in trial.records))
        levels = np.append(levels_for(below_top, unit), self._top)
        self.span = _span(losses[losses < self._top], unit)
        self._factors = self._refined(trial, levels, rng)
        self.least_capital = float(self._factors.levels[0]) - ROUNDING * unit

    def ruin(self, u: Array) -> Curve:
        """psi(u), which must not rise where only noise would make it."""
        levels, factors, _ = self._factors
        log_values = np.minimum.accumulate(np.log(factors + TINY) - self._w * levels)
        folded = self._folded(u)
        values = np.exp(np.interp(folded, levels, log_values) - self._w * (u - folded))
        errors = self._factors.at(folded).errors(TINY)
        errors[u > folded] = np.maximum(errors[u > folded], self.unsteadiness())
        return Curve(u, values, (values * errors) ** 2)

    def simulate(self, u: Array, n_paths: int, rng: np.random.Generator) -> Curve:
        """psi(u), from so many paths of the caller's own."""
        levels, places = np.unique(self._folded(u), return_inverse=True)
        _, factors, variances = _mean_factors(self._sums_of_many(levels, n_paths, rng), levels)
        decay = np.exp(-self._w * u)
        return Curve(u, factors[places] * decay, variances[places] * decay**2)

    def far_factors(self) -> Curve:
        """psi(u) exp(w u) at the largest capitals that the paths reach, on the lattice if any."""
        u = np.linspace(_FAR_SHARE, 1, _FAR_LEVELS) * self._top
        if self.span:
            u = np.floor(u / self.span) * self.span + _ON_LATTICE * self.span
        return self._factors.at(u)

    def unsteadiness(self) -> float:
        """By how much the far factors differ, relatively, beyond what noise would explain."""
        far = self.far_factors()
        noise = _NOISE_RANGE * float(far.errors(TINY).max())
        return max(float(np.ptp(far.values) / (far.values.mean() + TINY)) - noise, 0)

    def _folded(self, u: Array) -> Array:
        """The capitals up to the top that have the same factors."""
        if self.span:
            return u - self.span * np.ceil(np.maximum(u - self._top, 0) / self.span)
        return np.minimum(u, self._top)

    def _trial(self, rng: np.random.Generator) -> tuple[Climb, float]:
        """A few paths, and the top. That lies beyond _DEPTH / w if C is large."""
        top = _DEPTH / self._w
        while True:
            trial = self._climber.climb(_TRIAL_PATHS, top, rng)
            reached = float(np.median(trial.worst))
            if reached < top:
                return trial, reached - ROUNDING * (reached + self._unit)  # below any atom
            ruin = tally([trial.records], np.array([top]), GROUPS)[0].sum() / _TRIAL_PATHS
            shortfall = math.log(ruin + TINY) + _DEPTH
            if shortfall < 1:
                return trial, top
            top += (shortfall + 1) / self._w

    def _refined(self, trial: Climb, levels: Array, rng: np.random.Generator) -> Curve:
        """Add paths until the factors are accurate, at the levels where that can be done."""
        steps = trial.steps / _TRIAL_PATHS
        sums, n_paths = self._sums(trial, levels), _TRIAL_PATHS
        while True:
            factors = _mean_factors(sums, levels)
            variances = np.where(factors.values > 0, n_paths * factors.errors(TINY) ** 2, np.inf)
            # Leave out the lowest levels, as far as most of them vary too much.
            votes = np.where(variances[:-1] > _MOST_VARIANCE, 1, -1)
            first = int(np.argmax(np.append(0, np.cumsum(votes))))
            variance = variances[first:].max()
            budget = MOST_STEPS if first < votes.size else _CHEAP_STEPS
            needed = min(variance / STANDARD_ERROR**2, budget / steps)
            welcome = min(variance / _FINE_ERROR**2, _CHEAP_STEPS / steps)
            more = min(max(needed, welcome) - n_paths, 3 * n_paths)
            if more <= 0:
                return Curve(*(part[first:] for part in factors))
            more = _TRIAL_PATHS * math.ceil(more / _TRIAL_PATHS)
            sums, n_paths = sums + self._sums_of_many(levels, more, rng), n_paths + more

    def _sums_of_many(self, levels: Array, n_paths: int, rng: np.random.Generator) -> Array:
        sizes = (min(BATCH, n_paths - done) for done in range(0, n_paths, BATCH))
        climbs = (self._climber.climb(size, levels[-1], rng) for size in sizes)
        return np.asarray(sum(self._sums(climb, levels) for climb in climbs))

    def _sums(self, climb: Climb, levels: Array) -> Array:
        """For each group and level: the paths that passed it, and the sum of their factors."""
        n = climb.worst.size
        passing = Records(np.arange(n) % GROUPS, np.zeros(n), climb.worst, np.ones(n))
        passed, weights = (tally([r], levels, GROUPS)[0] for r in (passing, climb.records))
        return np.array([passed, weights * np.exp(self._w * levels)])


def _span(losses: Array, unit: float) -> float:
    """The step of which all the losses are multiples, or 0 if there is none."""
    losses = np.sort(np.append(losses, 0))
    gaps = np.diff(losses)
    gaps = gaps[gaps > ROUNDING * (losses[1:] + unit)]
    if not gaps.size:
        return 0.0
    span = losses[-1] / round(losses[-1] / gaps.min())
    is_lattice = abs(losses / span - np.rint(losses / span)).max() < _ON_LATTICE
    return float(span) if is_lattice else 0.0


def _mean_factors(sums: Array, levels: Array) -> Curve:
    """The mean factor of the paths that passed each level, and its variance."""
    passed, totals = sums
    n_passed = np.maximum(passed.sum(axis=0), 1)
    means = totals.sum(axis=0) / n_passed
    groups = np.count_nonzero(passed, axis=0)
    scatter = ((totals - means * passed) ** 2).sum(axis=0) / n_passed**2
    return Curve(
        levels, means, np.where(groups > 1, scatter * groups / np.maximum(groups - 1, 1), np.inf)
    )
