"""C_x(T) of (2.10): the expected number of times that capital grows through a level.

Positions are coordinates c = log(x - 1), and time is the span growth * T. So capital
moves at speed 1, and losses come at the rate k = rate / growth.

Probability moves over cells of equal width. In each time step losses act, and then
growth shifts everything by exactly one cell. What passes the level is the flux in
(2.10). The path with no loss is an atom, so it is followed exactly.

The sizes below aim at an error of about 0.1%. None comes from an error bound: the
tests check the result against exact simulation.
"""

import math

import numpy as np
from scipy import special

from .._foundations.checks import Array, number
from .._foundations.errors import warn
from .coordinates import to_coordinate, to_level
from .drops import Drops

# The cells leave out the paths that are too high or too low to come back to the level.
_ESCAPE_FOLDS = 10  # such a path returns with a chance of about exp(-10), or 5e-5
_FOLDS_PER_K = 2  # more room above for large k, where p stays near 1 for longer
_SURE_FOLDS = 7  # and for small, bounded losses: until a bound on that chance is 0.1%
_MOST_HEIGHT = 30  # the room above, where p decays slowly or not at all

_WIDEST_CELL = 0.015  # x - 1 changes by 1.5% across it
_LOSSES_PER_STEP = 0.1  # on average; they are taken to act at one instant, so they must be few
_FEWEST_STEPS = 30  # so that a short span is resolved too
_MOST_CELLS = 2000  # overrides those three, since a matrix on the cells then takes 32 MB
# The error goes with the square of the width. At k = 100, cells three times as wide as
# those three allow were off by about 0.4%, so half that width costs about 0.1%.
_TOO_COARSE = 1.5  # times the wanted width, beyond which we warn

# With m losses in a step on average, we count up to 4 + 3 (m + sqrt(m)) of them.
_FEWEST_LOSSES = 4  # at m = 0.1 that is 6, and more have a chance of 2e-11
_LOSS_MULTIPLE = 3  # for a large m, which only _MOST_CELLS brings about

_NEGLIGIBLE_ATOM = 1e-14  # the chance of no loss so far, below which that path is dropped
_NEGLIGIBLE_MASS = 1e-12  # the probability left in the cells, below which we stop early


def checked_level(level: float, threshold: float) -> float:
    """Refuse a level through which capital cannot grow."""
    level = number("level", level)
    if level <= threshold:
        raise ValueError(
            f"level must be above the threshold {threshold:g}, since capital does not grow "
            f"at or below it; got {level:g}."
        )
    return level


def expected_crossings(drops: Drops, k: float, level: float, start: float, span: float) -> float:
    """C_x(T), for `level` and `start` as coordinates."""
    is_in_reach = 0 < level - start <= span
    if drops.mean == 0 or span == 0:
        return 1.0 if is_in_reach else 0.0
    lossless = math.exp(-k * (level - start)) if is_in_reach else 0.0

    bottom, top = _range(drops, k, level, start, span)
    if top < level:
        return lossless
    step = _cell_width(k, span, height=top - bottom)
    cells_under = math.ceil((level - bottom) / step)
    cells_over = math.ceil((top - level) / step) + 1
    edges = level + step * np.arange(-cells_under, cells_over + 1)

    totals = _outflow(drops, k, edges, step, start, span, cell=cells_under - 1)
    return lossless + float(np.interp(span / step, np.arange(len(totals)), totals))


def _cell_width(k: float, span: float, *, height: float) -> float:
    """The width of the cells that cover `height`, with a warning if their cap makes them coarse."""
    wanted = min(_WIDEST_CELL, _LOSSES_PER_STEP / k, span / _FEWEST_STEPS)
    width = max(wanted, height / _MOST_CELLS)
    if width > _TOO_COARSE * wanted:
        warn(
            f"The lattice is limited to {_MOST_CELLS:,} cells, which makes them "
            f"{width / wanted:.1f} times as wide as this model and horizon need. So the expected "
            "number of crossings may be off by more than 0.1%. Use simulate_crossings instead."
        )
    return width


def _range(drops: Drops, k: float, level: float, start: float, span: float) -> tuple[float, float]:
    """The lowest and highest coordinates from which a path can still matter."""
    high = max(level, start)
    top = min(start + span, high + _MOST_HEIGHT)
    decay = drops.decay(k)
    if decay > 0:
        floor = float(to_level(np.array(high)))
        likely_safe = floor + (_ESCAPE_FOLDS + _FOLDS_PER_K * k) / decay
        safe = max(likely_safe, drops.safe_level(k, decay, _SURE_FOLDS, floor))
        top = min(top, float(to_coordinate(np.array(safe))))

    # At a depth d below this, a path is rare like exp(-d) and climbs out like exp(-k d).
    low = min(level, start, math.log(drops.mean))
    bottom = max(level - span, low - _ESCAPE_FOLDS / (1 + k))
    return bottom, top


def _outflow(
    drops: Drops, k: float, edges: Array, step: float, start: float, span: float, *, cell: int
) -> list[float]:
    """The probability that has grown out of `cell` after 0, 1, ... steps, having had a loss."""
    y = to_level(edges)
    m = k * step  # the mean number of losses in a step
    one_loss = _landing(drops, y, y[:-1], y[1:])
    later_losses = _later_losses(one_loss, m)
    all_losses = math.exp(-m) * np.eye(len(one_loss)) + one_loss @ later_losses

    mass = np.zeros(len(one_loss))
    totals = [0.0]
    for n in range(math.ceil(span / step)):
        mass = mass @ all_losses
        atom = start + n * step
        unhurt = math.exp(-m * max(n - 0.5, 0))
        if atom < edges[-1] and unhurt > _NEGLIGIBLE_ATOM:  # first losses feed the cells
            share = 0.5 if n == 0 else 1.0  # the first instant stands for half a step
            low, high = to_level(atom + step * np.array([[0.5 - share], [0.5]]))
            first_loss = _landing(drops, y, low, high)[0]
            weight = unhurt * math.expm1(-share * m) / math.expm1(-m)
            mass += weight * (first_loss @ later_losses)
        elif mass.sum() < _NEGLIGIBLE_MASS:
            break
        totals.append(totals[-1] + mass[cell])
        mass = np.append(0.0, mass[:-1])  # growth
    return totals


def _landing(drops: Drops, y: Array, low: Array, high: Array) -> Array:
    """Where one loss takes a level that is uniform between `low` and `high`.

    There is a row for each such pair, and a column for each cell between the levels `y`.
    """

    def integrated_tail(z: Array) -> Array:
        """E[min(L, z - y)], whose derivative in z is P(z - L < y)."""
        distance = z[:, None] - y
        return np.interp(distance, *drops.table) + np.minimum(distance, 0)

    lands_below = (integrated_tail(high) - integrated_tail(low)) / (high - low)[:, None]
    return np.diff(lands_below)


def _later_losses(one_loss: Array, m: float) -> Array:
    """The sum over n >= 1 of P(n losses in a step) one_loss**(n - 1), by Horner's rule."""
    most = math.ceil(_FEWEST_LOSSES + _LOSS_MULTIPLE * m + _LOSS_MULTIPLE * math.sqrt(m))
    identity = np.eye(len(one_loss))
    total = identity * (m**most / special.factorial(most))
    for n in range(most - 1, 0, -1):
        total = total @ one_loss + identity * (m**n / special.factorial(n))
    return total * math.exp(-m)
