"""What the far ends of `step` say about the m.g.f. of X[n] = step(X[n-1]) + e[n].

Suppose that step(x) / x has a limit on each side. Given X[1] = x, the log of the mean
of exp(t Y[r]) then grows in proportion to x on each side too. Its two slopes are

    slope[r] = t + (limit of step(x) / x) * slope[r-1],

where slope[r-1] is taken on the side to which `step` sends that side. One huge
innovation is weighted by exp(slope * e), so the m.g.f. is infinite if any slope is
outside the innovation's domain. For a linear step these are the weights of `ARMA`.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..._foundations.checks import Array
from ..nonlinear_paths import Paths

# A spread is the innovation's typical width. The ratio must be the same at all three points.
_FAR = np.array([1e40, 3e50, 1e60])  # spreads: here even sqrt(x) / x is lost in rounding
_SAME_RATIO = 1e-14  # a few rounding errors
_LONGEST_MEMORY = 20_000  # periods, in which a ratio of 0.998 fades to rounding
_FADED = 1e-16  # of a slope's first value


class Slopes(NamedTuple):
    """The limits of f(x) / x at minus and plus infinity, for some function f."""

    left: float
    right: float


FLAT = Slopes(0.0, 0.0)


class Asymptotes:
    """The slopes of a step that is about linear far out, and pulls large states back."""

    def __init__(self, step: Slopes) -> None:
        self.step = step

    def earlier(self, later: Slopes, t: float) -> Slopes:
        """The slopes of t x + f(step(x)), given those of f."""
        left, right = self.step
        return Slopes(
            t + left * (later.left if left > 0 else later.right),
            t + right * (later.right if right > 0 else later.left),
        )

    def in_block(self, t: float, r: int | None) -> Iterator[Slopes]:
        """The slopes in each period of a block, from the last to the first, until they settle."""
        slopes = FLAT
        for _ in range(min(r or _LONGEST_MEMORY, _LONGEST_MEMORY)):
            later, slopes = slopes, self.earlier(slopes, t)
            yield slopes
            if slopes == later:
                return

    def limit(self, t: float) -> Slopes:
        """The slopes at the start of a long block."""
        *_, slopes = self.in_block(t, None)
        return slopes

    def before_block(self, slopes: Slopes) -> Iterator[Slopes]:
        """The slopes in the periods before a block that starts with these, until they fade."""
        faded = _FADED * max(map(abs, slopes))
        for _ in range(_LONGEST_MEMORY):
            slopes = self.earlier(slopes, 0.0)
            yield slopes
            if max(map(abs, slopes)) <= faded:
                return

    def extremes(self, t: float, r: int | None) -> Slopes:
        """The least slope on the left, and the largest on the right, that c_r(t) involves."""
        slopes = list(self.in_block(t, r))
        slopes += self.before_block(slopes[-1])
        return Slopes(min(s.left for s in slopes), max(s.right for s in slopes))


def reach(slopes: Slopes, domain: tuple[float, float]) -> float:
    """The largest factor by which the slopes can grow and stay within the domain."""
    low, high = domain
    on_left = abs(low / slopes.left) if slopes.left < 0 else math.inf
    on_right = high / slopes.right if slopes.right > 0 else math.inf
    return min(on_left, on_right)


def far_ratios(paths: Paths) -> Array:
    """step(x) / x at a few far points, in one row for each side. NaN if `step` fails there."""
    x = np.outer([-1, 1], _FAR * paths.law.spread)
    try:
        return paths.advance(x.ravel()).reshape(x.shape) / x
    except (ArithmeticError, ValueError):
        return np.full(x.shape, math.nan)


def read_asymptotes(paths: Paths) -> Asymptotes | None:
    """The asymptotes, or None unless `step` has them and large states fade within our memory."""
    ratios = far_ratios(paths)
    if not np.isfinite(ratios).all() or np.ptp(ratios, axis=1).max() > _SAME_RATIO:
        return None
    ratios[abs(ratios) < _SAME_RATIO] = 0  # a bounded step must not pass on a heavy tail
    left, right = ratios[:, -1].tolist()
    # A large state stays on one side, or else changes sides in every period.
    persistence = max(left, right, 0.0)
    if left < 0 and right < 0:
        persistence = math.sqrt(left * right)
    if persistence > _FADED ** (1 / _LONGEST_MEMORY):
        return None
    return Asymptotes(Slopes(left, right))
