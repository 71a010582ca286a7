"""The probability of ruin, p.

Differentiating (2.5) shows that the slope f = -dp/dc, in the coordinate
c = log(x - 1), solves

    f(c) = k * integral over c' < c of f(c') P(L >= y(c) - y(c')) dc'.

Here y(c) = log x is the level, L is the drop at a loss, and k is rate / growth.
This looks only to the left, so it is solved in one pass, whether or not the
Neumann series converges. That fixes f up to a factor. The factor comes from
the total mass, 1, or where f decays slowly from the identity
integral of f / x = 1 - k E[L], which the Laplace transform of the equation gives.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._foundations.checks import Array
from .._foundations.errors import warn
from .._foundations.panels import ORDER, Panels, collocate
from .coordinates import to_level
from .drops import Drops
from .grid import Grid

_LEAST_DROP = 1e-15  # just above rounding: P(L >= this) leaves out an atom of V at 1

# For large k, f climbs so steeply that all but the last stretch before its peak is idle.
# Near the peak log f is like -k d**2 / 2 at a distance d, and further off it has the slope k.
_IDLE_NEAR = 40  # how far log f is to fall by the first rule: exp(-40) is 4e-18
_IDLE_FAR = 30  # and by the second, which is the one that counts for small k

_WIDE_PANEL = 20  # in mean drops: from most of such a panel, no loss reaches the one before
_JUST_INSIDE = 1e-9  # how far before the grid's end the last value of f is read

# The total mass can fix the factor if either of these, as a share of that mass, is small.
_NEGLIGIBLE_END = 1e-20  # f at the grid's end: below rounding, so its decay need not be read
_SMALL_TAIL = 1e-4  # the mass past the end: so small that a rough extrapolation does
_TINY = 1e-300  # keeps that mass positive, since we divide by it

# Beyond these limits p may be wrong.
_LEAST_LOSS = 1e-10  # a share of 1 - 1e-10 holds only six digits of the loss
_MOST_K = 3000  # the grid gets no finer from 1,400 on, and at 20,000 it can miss the peak of f


def warn_if_out_of_reach(drops: Drops, k: float) -> None:
    """Say so if the losses are too small, or too many, for p to be trusted."""
    typical = drops.mean_square / drops.mean  # unlike the mean, it ignores losses of nothing
    if typical < _LEAST_LOSS:
        warn(
            f"A loss typically takes under {_LEAST_LOSS:g} of the capital, and a surviving share "
            "so near 1 holds few digits of it. The probability of trapping may be wrong. Multiply "
            "the losses, and the capital above the threshold, by one factor: while both stay "
            "tiny, that hardly changes it."
        )
    elif k > _MOST_K:
        warn(
            f"rate / growth is {k:.3g}. Beyond {_MOST_K:,}, the probability of trapping changes "
            "too sharply with the capital for the solver, and may be wrong. It falls from near 1 "
            f"to near 0 at about {1 / (1 - k * drops.mean):.6g} times the threshold, where growth "
            "makes up for the mean loss. Check it with simulate_ruin."
        )


@dataclass(frozen=True)
class _Slope:
    """f, scaled to have mass 1: values on the grid, and an exponential tail at each side."""

    values: Array  # at the nodes, and zero left of `start`
    start: float
    below: float  # the mass left of `start`
    beyond: float  # the mass past the grid
    decay: float  # the rate in y at which that mass falls


class Absorption:
    """p, for a model in which ruin is neither certain nor impossible."""

    def __init__(self, drops: Drops, k: float) -> None:
        self.grid = Grid(drops, k)

    def ruin_probability(self, c: Array) -> Array:
        """p at the coordinates `c`: the mass of f to their right."""
        grid, f = self.grid, self._slope
        inside = grid.panels.integral_beyond(f.values, c) + f.beyond

        # Left of the start any true loss ruins, so f grows at the rate of those losses.
        true_k = grid.k * float(grid.drops.sf(np.array(_LEAST_DROP)))
        inside -= f.below * np.expm1(true_k * np.minimum(c - f.start, 0))

        end = grid.panels.edges[-1]
        far = f.beyond * np.exp(-f.decay * np.maximum(to_level(c) - to_level(end), 0))
        return np.where(c < end, inside, far).clip(0, 1)

    @cached_property
    def _slope(self) -> _Slope:
        f, start = _unscaled_slope(self.grid)
        return _scaled(self.grid, f, start)


def _unscaled_slope(grid: Grid) -> tuple[Array, float]:
    """The f that has mass 1 left of some edge, and that edge."""
    panels, drops, k = grid.panels, grid.drops, grid.k
    # Growth makes up for the mean loss where x - 1 is k E[L] / (1 - k E[L]). The peak is there,
    # and it widens as that denominator shrinks. Leaving the denominator out is safe too.
    idle_until = max(
        math.log(k * drops.mean / room) - math.sqrt(2 * _IDLE_NEAR / (k * room)) - _IDLE_FAR / k
        for room in (1, 1 - k * drops.mean)
    )
    first = max(int(np.searchsorted(panels.edges, idle_until)) - 1, 0)
    start = panels.edges[first]

    # The unit mass enters the equation as if it all stood at the start.
    source = k * drops.sf(np.maximum(to_level(panels.nodes) - to_level(start), 0))
    source[: first * ORDER] = 0
    is_wide = np.diff(to_level(panels.edges)) > _WIDE_PANEL * drops.mean
    return _march(k * grid.kernel, source, is_wide), float(start)


def _march(kernel: Array, source: Array, is_wide: Array) -> Array:
    """Solve ``f = source + kernel @ f`` panel by panel, which keeps tiny values accurate."""
    f = np.zeros(source.size)
    for panel, first in enumerate(range(0, f.size, ORDER)):
        here = slice(first, first + ORDER)
        known = source[here] + kernel[here, :first] @ f[:first]
        before = None
        if is_wide[panel] and f[:first].any():  # join it to the last panel by continuity
            before = f[first - ORDER : first]
        f[here] = collocate(kernel[here, here], known, before)
    return f


def _scaled(grid: Grid, f: Array, start: float) -> _Slope:
    """Divide f by its total mass, found in whichever of the two ways above is the safer."""
    panels = grid.panels
    mass = 1 + float(panels.weights @ f)  # up to the grid's end
    last, decay = _at_the_end(panels, f)

    beyond = last / decay if decay > 0 and abs(last) > 0 else 0.0
    has_vanished = abs(last) < _NEGLIGIBLE_END * abs(mass)
    has_small_tail = decay > 0 and abs(beyond) < _SMALL_TAIL * abs(mass)
    if has_vanished or has_small_tail:
        total = mass + beyond
        beyond /= total
        if not decay > 0:  # then no mass is past the grid, and any rate serves
            decay = 1.0
    else:
        mass_over_x = 1 + float(panels.weights @ (f * np.exp(-to_level(panels.nodes))))
        total = mass_over_x / (1 - grid.k * grid.drops.mean)
        beyond = max(1 - mass / total, _TINY)
        decay = max(last / total / beyond, 0)
    return _Slope(f / total, start, below=1 / total, beyond=beyond, decay=decay)


def _at_the_end(panels: Panels, f: Array) -> tuple[float, float]:
    """f at the grid's end, and its rate of decay in y over the last panel, which may be NaN."""
    edges = panels.edges[-2:]
    before, last = panels.evaluate(f, edges - [0, _JUST_INSIDE])
    with np.errstate(all="ignore"):
        decay = np.log(before / last) / np.diff(to_level(edges))[0]
    return float(last), float(decay)
