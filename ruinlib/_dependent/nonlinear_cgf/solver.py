"""c_r(t) of a nonlinear recursion and its root: each right, or with a warning, or refused.

`asymptotes` says where the m.g.f. ends. Inside that, the operator of `transition` is
tried first, since it is quick and takes any step. Where it does not settle, the
recursion of `logarithmic` takes over, if the step is about linear far out.
"""

import math
from collections.abc import Callable, Iterator
from functools import cache, cached_property, partial
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq

from ..._foundations.errors import NoCoefficientError, warn
from ..._foundations.roots import lundberg_root
from ..nonlinear_paths import Paths
from .asymptotes import Asymptotes, Slopes, far_ratios, reach, read_asymptotes
from .grids import SETTLED, WIDEST, Answer, Grids, settle
from .logarithmic import LAYOUTS, Logarithmic
from .transition import Transition

# The sizes in this file are choices, not derived. Each comment says what the constant is for.
_ACCURATE = 1e-4  # the relative error that a `step` with a kink reaches. Above this, we warn
_USABLE = 1e-2  # above this, there is no answer
_SMALL_CGF = 1e-2  # c(t) passes through 0, so below this size its error is judged as absolute

_GUESS = 0.1  # over the innovation's spread: where the search for a root starts
_ROOT_TOLERANCE = 1e-13  # relative. The operator's radius is itself good to only about 1e-14
_ZERO_CGF = 1e-8  # a "root" with a larger c(t) is only the place where a grid gives out

_GAPS = (0.3, 1e-2, 1e-4, 1e-8, 1e-12)  # shares of the domain's end, by which we approach it
_AT_END = _GAPS[-1]  # any nearer, and rounding could carry a slope over the end
_STILL_RISING = 1e-2  # over the last two gaps. A gamma shock adds 9 times its shape there

_PLAIN_LEVEL = 2  # the narrowest grid that gives `logarithmic` its law of X[0], tails included

Cgf = Callable[[float], float]


class _NoValueError(Exception):
    """A search for the root came to a t at which c(t) could not be computed."""


class Solver:
    """The m.g.f. of a recursion whose paths do not run away on the side of t."""

    def __init__(self, paths: Paths) -> None:
        self._paths = paths
        self._law = paths.law
        self.grids = Grids(paths)

    @cached_property
    def asymptotes(self) -> Asymptotes | None:
        """Those of the step, if it is about linear far out and pulls large states back."""
        return read_asymptotes(self._paths)

    def edge(self, sign: float, r: int | None) -> float:
        """How far from 0, on this side, c_r is known to become infinite."""
        return reach(self._slopes(sign, r), self._law.domain)

    def cgf(self, t: float, r: int | None) -> float:
        """c_r(t), which is inf only where that is established."""
        edge = self.edge(math.copysign(1, t), r)
        if abs(t) > edge * (1 + _AT_END) or math.isinf(self._law.cgf(t)):
            return math.inf
        if abs(t) > edge * (1 - _AT_END / 2):  # t is the edge, but for rounding
            if self._has_pole(math.copysign(1, t), r):
                return math.inf
            t *= 1 - _AT_END
        return _accepted(self._cgf(t, r), f"c(t) at t = {t:g}")

    def root(self, r: int | None) -> float:
        """The positive zero of c_r."""
        edge = self.edge(1, r)
        if edge == 0:
            raise NoCoefficientError("heavy tail")
        self._require_profit()
        answer = self.grids.settle(
            partial(self._root_on_grid, r=r, edge=edge),
            floor=0.0,
            steepness=partial(self._steepness, r=r),
        )
        if answer.error > SETTLED and self.asymptotes is not None:
            roots = (self._root_by_logs(solver, r, edge) for solver in self._logarithmic())
            answer = _better(answer, settle(roots, floor=0.0))
        at_edge = answer.value >= edge * (1 - _AT_END)
        if math.isfinite(edge) and (at_edge or answer.error > _USABLE):
            return self._root_at_edge(r, edge)
        return _accepted(answer, "The coefficient")

    def _cgf(self, t: float, r: int | None) -> Answer:
        """c_r(t) inside the domain, with its error: from the grids, or else from logarithms."""
        answer = self.grids.settle(
            lambda grid: grid.cgf(t, r), floor=_SMALL_CGF, steepness=lambda _: self._steepness(t, r)
        )
        if answer.error <= SETTLED:
            return answer
        values = (solver.cgf(t, r) for solver in self._logarithmic())
        return _better(answer, settle(values, floor=_SMALL_CGF))

    def _logarithmic(self) -> Iterator[Logarithmic]:
        """Finer and finer layouts, if the step allows any. They are large, so none is kept."""
        if self.asymptotes is not None:
            for level in range(len(LAYOUTS)):
                plain = self.grids.at(min(level + _PLAIN_LEVEL, WIDEST))
                yield Logarithmic(self._paths, self.asymptotes, plain, level)

    def _slopes(self, t: float, r: int | None) -> Slopes:
        """The extreme weights of an innovation. That of the last one in a block is t itself."""
        return Slopes(t, t) if self.asymptotes is None else self.asymptotes.extremes(t, r)

    def _steepness(self, t: float, r: int | None) -> float:
        """About the fastest rate at which the tilted functions grow, far out or near the middle."""
        pilot = self._paths.pilot
        span = pilot.span(self._law)
        low, high = self._paths.advance(pilot.middle + np.array([-span, span]) / 2)
        step_slope = max((high - low) / span, 0.0)
        memory = r or pilot.warm_up  # the most periods over which a tilt can build up
        carried = min(step_slope, 1 - 1 / memory)
        return float(max(abs(t) / (1 - carried), *map(abs, self._slopes(t, r))))

    def _has_pole(self, sign: float, r: int | None) -> bool:
        """Whether c_r ends where one innovation's m.g.f. is infinite."""
        slopes = self._slopes(sign, r)
        edge = reach(slopes, self._law.domain)
        return any(
            math.isclose(slope * edge, end, rel_tol=_AT_END) and math.isinf(self._law.cgf(end))
            for slope, end in zip(slopes, self._law.domain, strict=True)
        )

    @property
    def has_profit(self) -> bool:
        """A narrow grid can lack the rare gains that make the profit, so the widest decides."""
        return self.grids.at(0).mean < 0 or self.grids.at(WIDEST).mean < 0

    def _require_profit(self) -> None:
        if not self.has_profit:
            mean = self.grids.at(WIDEST).mean
            raise NoCoefficientError("no profit", f"The mean increment is {mean:.6g}.")

    def _search(self, cgf: Cgf, mean: float, edge: float = math.inf) -> float:
        """The root of a c that is not negative at `edge`, or NaN."""
        guess = _GUESS / self._law.spread
        try:
            return lundberg_root(cgf, mean=mean, guess=guess, edge=edge, rtol=_ROOT_TOLERANCE)
        except ValueError:  # which here speaks of a grid, and not of the model
            return math.nan

    def _root_on_grid(self, grid: Transition, r: int | None, edge: float) -> float:
        """The root of c_r on one grid, or NaN if that grid shows none within the domain."""
        cgf = cache(partial(grid.cgf, r=r))
        root = self._search(cgf, grid.mean)
        if root < edge and abs(cgf(root)) < _ZERO_CGF:
            return root
        return math.nan

    def _root_by_logs(self, solver: Logarithmic, r: int | None, edge: float) -> float:
        """The root, or `edge` if c_r is negative as far as we can go, or NaN."""

        @cache
        def cgf(t: float) -> float:
            value = solver.cgf(t, r)
            if math.isnan(value):
                raise _NoValueError
            return value

        mean = self.grids.at(WIDEST).mean
        try:
            if math.isinf(edge):
                return self._search(cgf, mean)
            if cgf(edge * (1 - _GAPS[0])) >= 0:
                return self._search(cgf, mean, edge * (1 - _GAPS[0]))
            return _root_near_edge(cgf, edge)
        except _NoValueError:
            return math.nan

    def _root_at_edge(self, r: int | None, edge: float) -> float:
        """With no root found inside the domain, it is at the end, or missing, or unknown.

        It is the edge itself if c_r is negative just inside and rises to a pole there.
        It is missing if c_r is known to stay negative. Anything else is refused.
        """
        last = self._cgf(edge * (1 - _AT_END), r)
        is_surely_negative = last.error < _USABLE and last.value < -_USABLE * _SMALL_CGF
        if not is_surely_negative:
            raise _refusal("The coefficient")
        has_pole = self._has_pole(1, r)
        if has_pole and r is not None:
            return edge
        if has_pole:
            before = self._cgf(edge * (1 - _GAPS[-2]), r)
            if before.error < _USABLE and last.value - before.value > _STILL_RISING:
                return edge
        may_rise_unseen = has_pole or self.asymptotes is None
        if may_rise_unseen and not self._forgets_large_losses(edge):
            raise _refusal("The coefficient")
        raise NoCoefficientError("m.g.f. ends", decay_rate=edge)

    def _forgets_large_losses(self, edge: float) -> bool:
        """Whether the periods after a huge innovation take enough back to keep c(edge) finite."""
        if self.asymptotes is not None:
            return reach(self.asymptotes.limit(1), self._law.domain) > edge * (1 + _AT_END)
        left, right = far_ratios(self._paths)
        return bool((left >= 0).all() and (right < 0).all())  # step is negative at both ends


def _root_near_edge(cgf: Cgf, edge: float) -> float:
    """Search in the log of the gap to the edge, in which c is about linear near a pole."""

    def at_log_gap(z: float) -> float:
        return cgf(-edge * math.expm1(z))

    for wide, narrow in pairwise(np.log(_GAPS)):
        if at_log_gap(narrow) >= 0:
            tolerance = _ROOT_TOLERANCE / math.exp(wide)
            return -edge * math.expm1(brentq(at_log_gap, narrow, wide, xtol=tolerance))
    return edge


def _better(first: Answer, second: Answer) -> Answer:
    """The answer with the smaller error."""
    return first if first.error <= second.error else second


def _accepted(answer: Answer, what: str) -> float:
    """The value, with a warning if it is rough."""
    if answer.error > _USABLE:
        raise _refusal(what)
    if answer.error > _ACCURATE:
        warn(
            f"The transition operator gave this value only to about {answer.error:.0e} "
            "(relative). Check it with simulate_ruin."
        )
    return answer.value


def _refusal(what: str) -> ValueError:
    """The error for a value that no method could give."""
    return ValueError(
        f"{what} could not be computed: the transition operator does not settle on our grids. "
        "That does not show that it is infinite or missing. Use ARMA if the step is linear. "
        "Otherwise use simulate_ruin, or estimate it from a long sample."
    )
