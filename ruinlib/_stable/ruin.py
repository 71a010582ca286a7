"""The ruin probability itself: psi = 1 - exp(-H), where H adds up the hazard of ruin over time.

Money is counted in the scale of the shocks. At the time t the reserve is z = (u + c t) / sigma(t)
scales of the sum of claims. Where z is large, only a single shock can ruin, and the hazard is
the growth of psi_0. The other shocks change it by a share of about

    (1 / z) u / (u + c t)    from the peak that they add, until the premiums take over,
    3 / z**alpha             from a second large shock.

So each capital has a window of time in which z is too small for psi_0. There the hazard comes
from simulated stages. They depend on neither the capital nor the horizon, so psi grows with the
horizon, and its limit is the value for ever.
"""

import math
from functools import partial

import numpy as np

from .._foundations.checks import Array
from .._foundations.errors import warn
from .._foundations.roots import capital_for
from .approximation import LARGEST_RESERVE, ruin_sums
from .mixing import Mixing, rough_power
from .shocks import half_tail_constant
from .stage import Stage

_GROWTH = 4.0  # a stage ends this many times as late as it starts
_ENDS = 2 * _GROWTH ** np.arange(415)  # of the stages, up to the largest reserve
_LAST_STAGE = 99  # that can be simulated. It ends near 1e60, where the weights still fit floats
_STARTS = np.append(0.0, _ENDS[:-1])
_MOST_STAGES = 16  # in a window, which limits the time taken. They span a factor of 4e9

_SECOND_SHOCK = 3  # the 3 above: alpha (alpha + 1) / 2, from the curvature of the tail, is less
_EXTREME_Z = 1e50  # z is held within this factor of 1, so that its powers fit floats
_TOLERANCE = 0.003  # the error that psi_0 may bring, on each side of the window
_SMALL_ERROR = 0.06  # a window that closes by itself leaves less. More is beyond the estimate above
_STANDARD_ERRORS = 2  # in the error that we state
_ACCURACY = 0.01  # what we promise, and warn of missing


class Ruin:
    """psi(u, horizon). It keeps the stages that it has simulated."""

    def __init__(self, alpha: float, mixing: Mixing, premium: float) -> None:
        self._alpha, self._mixing, self._premium = alpha, mixing, premium
        self._scales = _rough_scales(alpha, mixing)
        self._stages: dict[int, Stage] = {}

    def probability(self, u: Array, horizons: Array) -> Array:
        """psi(u[i], horizons[i]), with a warning if it may be off by more than we promise."""
        ruin, noise, doubt = np.empty((3, u.size))
        for capital in np.unique(u):
            here = u == capital
            ruin[here], noise[here], doubt[here] = self._with_errors(capital, horizons[here])
        _warn_if_rough(noise, doubt)
        return ruin

    def capital(self, target: float, horizon: float) -> float:
        """The least capital with psi at most `target`.

        The search starts from the answer of psi_0, since distant capitals need other stages.
        """

        def ruin(u: float) -> float:
            return float(self._with_errors(u, np.array([horizon]))[0][0])

        unit = self._premium + self._scales[0]
        low = float(capital_for(partial(self._one_shock, horizon=horizon), target, unit))
        while low > 0 and ruin(low) <= target:
            low = low / 2 if low > unit else 0.0
        capital = low + float(capital_for(lambda more: ruin(low + more), target, low + unit))
        self.probability(np.array([capital]), np.array([horizon]))  # for its warning
        return capital

    def _with_errors(self, u: float, horizons: Array) -> tuple[Array, Array, Array]:
        """psi, and its relative errors from simulation and from psi_0 after the window."""
        opens, closes, late_error = self._window(u)
        early = self._one_shock_at(u, horizons.clip(max=opens))
        within, variance = self._simulated(u, opens, horizons.clip(opens, closes))

        late = np.zeros(horizons.size)
        is_late = horizons > closes
        if is_late.any():
            late[is_late] = self._one_shock_at(u, horizons[is_late]) - self._one_shock(u, closes)
            late = late.clip(min=0)
            if opens < closes and late_error > _SMALL_ERROR:
                late_error = max(late_error, self._seen_error(u, closes))

        def ruin_if(factor: float) -> Array:
            return -np.expm1(-early - within - factor * late)

        ruin = ruin_if(1)
        noise = _STANDARD_ERRORS * np.sqrt(variance) * (1 - ruin)
        doubt = np.maximum(ruin_if(1 + late_error) - ruin, ruin - ruin_if(max(1 - late_error, 0)))
        divisor = np.where(ruin > 0, ruin, 1)
        return ruin, noise / divisor, doubt / divisor

    def _simulated(self, u: float, start: float, ends: Array) -> tuple[Array, Array]:
        """The hazard from `start` to each of `ends`, and the variance of its error."""
        hazard, variance = np.zeros((2, ends.size))
        is_needed = np.maximum(_STARTS, start) < np.minimum(_ENDS, ends.max())
        for i in np.flatnonzero(is_needed):
            hazards, errors = self._stage(int(i)).hazard(u, np.append(start, ends))
            hazard += hazards[1:] - hazards[0]
            variance += (errors[1:] - errors[0]) ** 2
        return hazard, variance

    def _seen_error(self, u: float, end: float) -> float:
        """The share by which psi_0 is off, in a stage's time just before `end`."""
        start = float(round(end / _GROWTH))
        simulated = self._simulated(u, start, np.array([end]))[0][0]
        return float(abs(simulated / (self._one_shock(u, end) - self._one_shock(u, start)) - 1))

    def _window(self, u: float) -> tuple[float, float, float]:
        """When psi_0 stops and starts to serve, and the share by which it may be off after that."""
        with np.errstate(over="ignore"):
            reserves = u + self._premium * _ENDS
        inverse_z = (self._scales / reserves).clip(1 / _EXTREME_Z, _EXTREME_Z)
        by_the_peak = inverse_z * (u / reserves)
        by_a_second = _SECOND_SHOCK * inverse_z**self._alpha

        # A late error touches only the share of ruin still to come, which falls like z**-alpha.
        riskiest = int(by_a_second.argmax())
        to_come = (by_a_second / min(by_a_second[riskiest], 1)).clip(max=1)
        to_come[:riskiest] = 1
        errors = by_the_peak + by_a_second * to_come

        worst = int(errors.argmax())
        if errors[worst] <= _TOLERANCE:
            return math.inf, math.inf, 0.0
        opens = _passes(errors[: worst + 1], _ENDS[: worst + 1], before=0.0)
        closes = _passes(errors[worst:][::-1], _ENDS[worst:][::-1], before=_ENDS[-1])
        closes = min(closes, max(opens, 1) * _GROWTH**_MOST_STAGES, _ENDS[_LAST_STAGE])
        return (
            min(opens, closes),
            closes,
            min(by_a_second[np.searchsorted(_ENDS, closes) :].max(), 1.0),
        )

    def _stage(self, i: int) -> Stage:
        if i not in self._stages:
            self._stages[i] = Stage(self._alpha, self._mixing, self._premium, _STARTS[i], _ENDS[i])
        return self._stages[i]

    def _one_shock_at(self, u: float, horizons: Array) -> Array:
        distinct, index = np.unique(horizons, return_inverse=True)
        return np.array([self._one_shock(u, horizon) for horizon in distinct])[index]

    def _one_shock(self, u: float, horizon: float) -> float:
        """psi_0. Past the largest reserve it follows its power law, and time counts as endless."""
        if horizon == 0:
            return 0.0
        alpha, largest = self._alpha, LARGEST_RESERVE * self._premium
        if horizon > LARGEST_RESERVE:
            horizon = math.inf
        sums = ruin_sums(self._mixing, alpha, min(u, largest) / self._premium, horizon)
        power = alpha if math.isfinite(horizon) else min(self._mixing.b, alpha - 1)
        beyond = (largest / u) ** power if u > largest else 1.0
        return half_tail_constant(alpha) * self._premium**-alpha * sums * beyond


def _rough_scales(alpha: float, mixing: Mixing) -> Array:
    """About sigma(t) at each stage's end. Past the last stage, it goes on as a power of t."""
    ends = _ENDS[: _LAST_STAGE + 1]
    y, weights = mixing.rule(ends[-1], power=-1)
    scales = (weights @ rough_power(alpha, y[:, None], ends)) ** (1 / alpha)
    later = scales[-1] * (scales[-1] / scales[-2]) ** np.arange(1, _ENDS.size - ends.size + 1)
    return np.append(scales, later)


def _passes(errors: Array, times: Array, *, before: float) -> float:
    """The whole time at which rising errors pass the tolerance; `before`, if they start above."""
    if errors[0] > _TOLERANCE:
        return before
    log_errors = np.log(np.maximum.accumulate(errors).clip(min=_TOLERANCE**2))
    return float(np.rint(np.exp(np.interp(math.log(_TOLERANCE), log_errors, np.log(times)))))


def _warn_if_rough(noise: Array, doubt: Array) -> None:
    if (doubt > _ACCURACY).any():
        warn(
            f"The ruin probability may be off by about {doubt.max():.0%}. The premium is so slow "
            "to outrun the claims that ruin can come later than we can follow, and that part "
            "counts only ruin by a single shock. Ask for a shorter, finite horizon."
        )
    if (noise > _ACCURACY).any():
        warn(
            f"The ruin probability may be off by about {noise.max():.1%}, which is "
            f"{_STANDARD_ERRORS} standard errors of the integration over paths. Allow for that "
            "margin, or check it with simulate_ruin and a finite horizon."
        )
