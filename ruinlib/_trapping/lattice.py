"""The probability of being trapped by each time, on one lattice of capitals.

Positions are coordinates c = log(x - 1), and time is the span growth * T. So capital moves
at speed 1, losses come at the rate k = rate / growth, and psi(c, t) solves

    d psi / dt = d psi / dc + k (E[psi after a loss] - psi),    with psi = 1 in the trap.

The cells have the width h, and so has a time step. It is half a step of losses, a shift by
exactly one cell, and another half step of losses. The error is of the order of h**2.
No term is negative, so a tiny probability keeps its digits. Squaring the matrix of a step
doubles its length, so the cost grows only with the logarithm of the horizon.
"""

import math

import numpy as np
from scipy import stats

from .._foundations.checks import Array
from .coordinates import to_level
from .drops import Drops

NEGLIGIBLE = 1e-150  # a smaller chance counts as 0, since products that underflow are slow

_STEPS_PER_DOUBLING = 64  # of the time, so that the times are close enough to interpolate
_PARTS_OF_A_STEP = 2 ** np.arange(-40, 0, 0.5)  # still earlier, psi is a power of the time
_SETTLED = 1e-10  # the relative growth of psi while time doubles, below which we stop
_SPARE_TIMES = 3  # past the horizon, for the interpolation

_FEW_LOSSES = 0.02  # on average. Then more than _SERIES_TERMS of them have a chance of 1e-8
_SERIES_TERMS = 3
_LEAST_SQUARINGS = 3  # so that the matrix has paths with up to 24 losses in half a step
_SPARE_LOSSES = 40  # beyond twice their mean number in a step: more have a chance below 1e-30


class Lattice:
    """log psi in `n` cells between the coordinates `low` and `high`, as far as the time `span`.

    Past the last cell, psi is taken to fall like ``exp(-decay * level)``. The states are the
    trap, one cell for all that lies below `low`, and then the n cells.
    """

    def __init__(
        self, drops: Drops, k: float, decay: float, ends: tuple[float, float], n: int, span: float
    ) -> None:
        edges, h = np.linspace(*ends, n + 1, retstep=True)
        self.centres = edges[:-1] + h / 2
        levels = np.append(0.0, to_level(edges))
        one_loss = _one_loss(drops, levels)

        half = _losses(one_loss, k * h / 2)
        fall = math.exp(-decay * (levels[-1] - levels[-2]))
        steps, later = _march(_product(half, _grown(half, h, fall)), span / h)
        early = _within_a_step(one_loss, k * h)

        self.reach = span
        self.log_times = np.log(h * np.append(_PARTS_OF_A_STEP, steps))
        self.log_ruin = np.log(np.vstack([early, later])[:, 2:].clip(NEGLIGIBLE, 1))

    def __call__(self, c: Array, spans: Array) -> Array:
        """log psi(c[i], spans[i]), from the four times and the four cells around each."""
        log_spans = np.log(spans)
        rows = _around(self.log_times, log_spans)
        cells = _around(self.centres, c)
        values = self.log_ruin[rows[None, :, :], cells[:, None, :]]
        at_c = _monotone_cubic(self.centres[cells][:, None, :], values, c)
        return _monotone_cubic(self.log_times[rows], at_c, log_spans.clip(max=self.log_times[-1]))


def _one_loss(drops: Drops, levels: Array) -> Array:
    """Where one loss takes each state, from a level that is uniform in its cell."""
    distance = levels[:, None] - levels
    is_low = levels[1:] < drops.mean  # each form keeps its digits on one side of the mean
    split = int(is_low.sum())
    z, heads, tails = drops.fine_table
    from_low = np.diff(np.interp(distance[: split + 1], z, heads), axis=0)
    from_high = -np.diff(np.interp(distance[split:], z, tails), axis=0)

    below_edge = np.vstack([from_low, from_high]) / np.diff(levels)[:, None]
    below_edge[distance[1:] <= 0] = 1  # no loss raises the level
    below_edge = np.maximum.accumulate(below_edge.clip(0, 1), axis=1)
    from_the_trap = np.eye(1, levels.size)
    return np.vstack([from_the_trap, np.diff(below_edge, prepend=0)])


def _losses(one_loss: Array, mean: float) -> Array:
    """The matrix of a Poisson number of losses: a short series, squared repeatedly."""
    squarings = max(math.ceil(math.log2(mean / _FEW_LOSSES)), _LEAST_SQUARINGS)
    scaled = one_loss * mean / 2**squarings
    identity = np.eye(len(one_loss))
    matrix = identity + scaled / _SERIES_TERMS
    for n in range(_SERIES_TERMS - 1, 0, -1):
        matrix = identity + _product(scaled, matrix) / n
    matrix /= matrix.sum(axis=1, keepdims=True)
    for _ in range(squarings):
        matrix = _product(matrix, matrix)
    return matrix / matrix.sum(axis=1, keepdims=True)


def _grown(values: Array, h: float, fall: float) -> Array:
    """The rows that each state finds after a step of growth."""
    leaving = -math.expm1(-h)  # the share of the lowest cell that grows out of it
    lowest = (1 - leaving) * values[1] + leaving * values[2]
    return np.vstack([values[0], lowest, values[3:], fall * values[-1]])


def _march(step: Array, n_steps: float) -> tuple[Array, Array]:
    """Numbers of steps, up to just past `n_steps` or until psi settles, and psi after each."""
    times, rows = [0.0], [np.eye(1, len(step))[0]]
    length = 1.0
    while len(times) <= _SPARE_TIMES + 1 or times[-_SPARE_TIMES] < n_steps:
        if times[-1] == 2 * _STEPS_PER_DOUBLING * length:
            earlier = rows[-1 - _STEPS_PER_DOUBLING]
            if (rows[-1] <= earlier * (1 + _SETTLED) + NEGLIGIBLE).all():
                break
            step = _product(step, step)
            length *= 2
        times.append(times[-1] + length)
        rows.append(step @ rows[-1])
    return np.array(times[1:]), np.array(rows[1:])


def _within_a_step(one_loss: Array, mean: float) -> Array:
    """psi after parts of a step that has `mean` losses. They are taken to come halfway."""
    trapped = [one_loss[:, 0]]  # by 1, 2, ... losses in a row
    for _ in range(math.ceil(2 * mean) + _SPARE_LOSSES):
        trapped.append(one_loss @ trapped[-1])
    parts = _PARTS_OF_A_STEP[:, None]
    chances = stats.poisson.pmf(np.arange(1, len(trapped) + 1), mean * parts)
    here = chances @ np.array(trapped)
    a_cell_up = np.hstack([here[:, 1:], here[:, -1:]])
    return here + parts / 2 * (a_cell_up - here)


def _product(first: Array, second: Array) -> Array:
    product = first @ second
    product[product < NEGLIGIBLE] = 0
    return product


def _around(knots: Array, x: Array) -> Array:
    """The indices of four knots in a row, with x between the middle two unless it is at an end."""
    first = (np.searchsorted(knots, x) - 2).clip(0, knots.size - 4)
    return first + np.arange(4)[:, None]


def _monotone_cubic(knots: Array, values: Array, x: Array) -> Array:
    """Interpolate four points, on the first axis. Outside the middle two, follow the chords."""
    widths = np.diff(knots, axis=0)
    chords = np.diff(values, axis=0) / widths

    # A harmonic mean of the chords on either side is a slope that cannot overshoot.
    products = chords[:-1] * chords[1:]
    left, right = 2 * products.clip(min=0) / np.where(products > 0, chords[:-1] + chords[1:], 1)

    s = ((x - knots[1]) / widths[1]).clip(0, 1)
    bend = (1 - s) * (left - chords[1]) - s * (right - chords[1])
    inside = values[1] + widths[1] * s * (chords[1] + (1 - s) * bend)
    before = chords[0] * np.minimum(x - knots[1], 0)
    after = chords[2] * np.maximum(x - knots[2], 0)
    return inside + before + after
