"""The ruin probability itself: psi = 1 - exp(-H), where H adds up the hazard of ruin over time.

Money is counted in the scale of the shocks. At the time t the reserve is z = (u + c t) / sigma(t)
scales of the sum of claims. Where z is large, only a single shock can ruin, and the hazard is
the growth of psi_0. The other shocks change it by a share of about

    1 / z           from the peak that they add, which counts until the premiums take over,
    3 / z**alpha    from a second large shock.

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
_ENDS = 2 * _GROWTH ** np.arange(100)  # of the stages, up to 1e60: their sums still fit floats
_STARTS = np.append(0.0, _ENDS[:-1])
_MOST_STAGES = 16  # in a window, which limits the time taken. They span a factor of 4e9

_SECOND_SHOCK = 3  # the 3 above. Against simulation it was between -1 and 3
_TOLERANCE = 0.003  # the error that psi_0 may bring, on each side of the window
_STANDARD_ERRORS = 2  # in the error that we state
_ACCURACY = 0.01  # what we promise, and warn of missing


class Ruin:
    """psi(u, horizon). It keeps the stages that it has simulated."""

    def __init__(self, alpha: float, mixing: Mixing, premium: float) -> None:
        self._alpha, self._mixing, self._premium = alpha, mixing, premium
        y, weights = mixing.rule(_ENDS[-1], power=-1)
        self._scales = (weights @ rough_power(alpha, y[:, None], _ENDS)) ** (1 / alpha)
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
        hazard = self._one_shock_at(u, horizons.clip(max=opens))
        variance = np.zeros(horizons.size)

        times = np.append(opens, horizons.clip(opens, closes))
        for i in np.flatnonzero((opens < _ENDS) & (times.max() > np.maximum(_STARTS, opens))):
            hazards, errors = self._stage(int(i)).hazard(u, times)
            hazard += hazards[1:] - hazards[0]
            variance += (errors[1:] - errors[0]) ** 2

        late = np.zeros(horizons.size)
        is_late = horizons > closes
        if is_late.any():
            late[is_late] = self._one_shock_at(u, horizons[is_late]) - self._one_shock(u, closes)
        late = late.clip(min=0)

        ruin = -np.expm1(-hazard - late)
        divisor = np.where(ruin > 0, ruin, 1)
        noise = _STANDARD_ERRORS * np.sqrt(variance) * (1 - ruin)
        doubt = np.exp(-hazard - late * (1 - late_error)) * -np.expm1(-late * late_error)
        return ruin, noise / divisor, doubt / divisor

    def _window(self, u: float) -> tuple[float, float, float]:
        """When psi_0 stops and starts to serve, and the share by which it may be off after that."""
        with np.errstate(over="ignore"):
            inverse_z = self._scales / (u + self._premium * _ENDS)
        inverse_z = inverse_z.clip(1 / _ENDS[-1], _ENDS[-1])
        second = _SECOND_SHOCK * inverse_z**self._alpha
        peak = int(inverse_z.argmax())

        early_error = (inverse_z + second)[: peak + 1]
        opens = _passes(early_error, _ENDS[: peak + 1], before=0.0)

        # After the peak, the share of psi_0 that is still to come falls like z**-alpha too.
        late_error = (second * second / max(second[peak], _TOLERANCE))[peak:]
        late_error = late_error * min(max(second[peak], 1), 1 / _TOLERANCE)
        closes = _passes(late_error[::-1], _ENDS[peak:][::-1], before=_ENDS[-1])
        if early_error[-1] <= _TOLERANCE:
            return closes, closes, 0.0
        closes = min(closes, max(opens, 1) * _GROWTH ** _MOST_STAGES)
        still_to_come = second[np.searchsorted(_ENDS, closes) :].max()
        return opens, closes, min(still_to_come, 1.0)

    def _stage(self, i: int) -> Stage:
        if i not in self._stages:
            self._stages[i] = Stage(self._alpha, self._mixing, self._premium, _STARTS[i], _ENDS[i])
        return self._stages[i]

    def _one_shock_at(self, u: float, horizons: Array) -> Array:
        distinct, index = np.unique(horizons, return_inverse=True)
        return np.array([self._one_shock(u, horizon) for horizon in distinct])[index]

    def _one_shock(self, u: float, horizon: float) -> float:
        """psi_0. Beyond the largest reserve that can be computed with, it follows its power law."""
        if horizon == 0:
            return 0.0
        alpha, largest = self._alpha, LARGEST_RESERVE * self._premium
        if horizon > LARGEST_RESERVE:
            horizon = math.inf
        sums = ruin_sums(self._mixing, alpha, min(u, largest) / self._premium, horizon)
        power = alpha if math.isfinite(horizon) else min(self._mixing.b, alpha - 1)
        beyond = (largest / u) ** power if u > largest else 1.0
        return half_tail_constant(alpha) * self._premium**-alpha * sums * beyond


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
