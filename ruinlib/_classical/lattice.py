"""The ladder equation on a lattice, by the fast Fourier transform.

With the ladder heights rounded to multiples of a step, the equation becomes
psi[k] = G[k] + sum over j of masses[j] * psi[k - j], where the masses are the
falls of the ladder tail G. The transform turns that sum into a product.
"""

import math
from collections.abc import Callable
from functools import cache, partial

import numpy as np
from scipy import fft, optimize

from .._foundations.checks import TINY, Array
from .._foundations.panels import Function, gauss

POINTS = 2**16  # the error goes with the square of the step, so this gives about nine digits

_PADDING = 4  # the transform is this many times as long as the lattice
_DAMPING = 8.0  # over the lattice. With the padding, a share exp(-32) of the solution wraps round
_LARGEST_EXPONENT = 650  # of the flattening factor, which must not overflow
_REACH_RATIO = 4.0  # between lattices: few are built, and each capital gets a quarter of one
_FFT_NOISE = 1e-9  # a generous bound on the rounding error, relative to the flattened solution
_FLATTENING_ERROR = 0.01  # in its exponent: the solution need be level only to about 1%
_SPARE_POINTS = 2  # past the reach, so that it has the middle of a cell on each side
_GAUSS_NODES = 3  # between two kinks: exact for a quadratic tail, with degrees to spare


def flattening(tail: Array, zero: float) -> float:
    """The growth per step that makes the solution about level: its own adjustment coefficient.

    `tail` is the ladder tail at each step, and `zero` is its value before the first.
    """
    masses = -np.diff(tail, prepend=zero)
    steps = np.flatnonzero(masses > 0)
    masses = masses[steps]
    places = steps / tail.size

    def log_mgf(s: float) -> float:
        """Of a ladder height, in units of the whole lattice."""
        return math.log(masses @ np.exp(s * places) + TINY)

    if log_mgf(0) >= 0 or tail[0] <= 0:
        return 0.0
    most: float = _LARGEST_EXPONENT
    if tail[-1] > 0:  # the solution is at least the tail, so it falls no faster
        most = min(most, -math.log(tail[-1] / tail[0]))
    if log_mgf(most) <= 0:
        return most / tail.size
    return optimize.brentq(log_mgf, 0, most, xtol=_FLATTENING_ERROR) / tail.size


def renew(source: Array, masses: Array, growth: float = 0.0) -> Array:
    """Solve ``f = source + convolve(masses, f)``.

    The equation is multiplied by exp(growth * k), which keeps a decaying
    solution clear of rounding error.
    """
    n = source.size
    weights = np.exp((growth - _DAMPING / n) * np.arange(n))
    forward, back = (fft.fft, fft.ifft) if np.iscomplexobj(masses) else (fft.rfft, fft.irfft)
    source_spectrum = forward(source * weights, _PADDING * n)
    mass_spectrum = forward(masses * weights, _PADDING * n)
    return back(source_spectrum / (1 - mass_spectrum))[:n] / weights


def solve(tail: Array, zero: complex, growth: float) -> Array:
    """P(the heights add up to over k steps), from the ladder tail at each k and at zero."""
    return renew(tail, -np.diff(tail, prepend=zero), growth)


def step_for(reach: float, points: int) -> float:
    """The step at which a lattice passes `reach`, with room to interpolate there."""
    return reach / (points - _SPARE_POINTS)


def by_scale(u: Array, unit: float, at_reach: Callable[[float], Function]) -> Array:
    """Evaluate each capital on the shortest lattice that reaches it, of length unit * 4**j."""
    powers = np.ceil(np.log(np.maximum(u / unit, 1)) / math.log(_REACH_RATIO))
    reaches = unit * _REACH_RATIO**powers
    result = np.zeros(u.shape)
    for reach in np.unique(reaches):
        here = reaches == reach
        result[here] = at_reach(float(reach))(u[here])
    return result


def midpoint_curve(values: Array, zero: float, step: float) -> Function:
    """Interpolate a lattice solution, whose entries stand for the middles of the cells."""
    points = np.append(0, (np.arange(values.size) + 0.5) * step)
    logs = np.log(np.maximum(np.append(zero, values), TINY))
    return lambda u: np.exp(np.interp(u, points, logs))


def _cell_averages(x: Array, tail: Array, step: float, points: int) -> Array:
    """The mean over each cell of the function that is linear between the given points."""
    edges = step * np.arange(points + 1)
    cuts = np.union1d(edges, x[x < edges[-1]])
    heights = np.interp(cuts, x, tail, right=0)
    areas = np.diff(cuts) * (heights[1:] + heights[:-1]) / 2
    return np.add.reduceat(areas, np.searchsorted(cuts, edges[:-1])) / step


def _ruin_curve(ladder_tail: Function, averages: Array, step: float) -> Function:
    """psi, from the ladder tail G and its mean over each cell.

    The kinks of psi are those of (1 - G(0)) G, which we know. So only the rest is interpolated.
    """
    zero = float(ladder_tail(np.zeros(1))[0])
    values = solve(averages, zero, flattening(averages, zero))
    rest = midpoint_curve(values - (1 - zero) * averages, zero**2, step)
    return lambda u: (1 - zero) * ladder_tail(u) + rest(u)


def lattice_ruin(x: Array, tail: Array, unit: float) -> Function:
    """psi, for a ladder tail that is linear between the given points.

    Each height is shared between its two neighbours on the lattice so as to keep
    its mean. That leaves an error of the order of the step squared.
    """

    @cache
    def at_reach(reach: float) -> Function:
        step = step_for(reach, POINTS)
        averages = _cell_averages(x, tail, step, POINTS)
        return _ruin_curve(lambda u: np.interp(u, x, tail, right=0), averages, step)

    return lambda u: by_scale(u, unit, at_reach)


def curved_lattice_ruin(ladder_tail: Function, kinks: Array, unit: float) -> Function:
    """psi, for a ladder tail that is about quadratic between its kinks.

    The error is then a smooth multiple of the step squared, so two lattices cancel it.
    """

    def on_lattice(reach: float, points: int) -> Function:
        step = step_for(reach, points)
        edges = step * np.arange(points + 1)
        cuts = np.union1d(edges, kinks[(kinks > 0) & (kinks < edges[-1])])
        x, weights = gauss(cuts[:-1], cuts[1:], order=_GAUSS_NODES)
        areas = (ladder_tail(x) * weights).sum(axis=1)
        averages = np.add.reduceat(areas, np.searchsorted(cuts, edges[:-1])) / step
        return _ruin_curve(ladder_tail, averages, step)

    @cache
    def at_reach(reach: float) -> Function:
        fine, coarse = on_lattice(reach, POINTS), on_lattice(reach, POINTS // 2)
        # Richardson's rule, on log psi: the fine error is a third of the gap between the two.
        return lambda u: fine(u) * np.cbrt(fine(u) / coarse(u))

    return lambda u: by_scale(u, unit, at_reach)


def lattice_bounds(ladder_tail: Function, u: Array, unit: float) -> tuple[Array, Array]:
    """Bounds on psi, from rounding every height down or up, with room for rounding error."""
    points = POINTS // 2  # two solutions for the price of one

    @cache
    def at_edges(step: float) -> Array:
        return ladder_tail(step * np.arange(points + 1))

    def at_reach(upper: bool, reach: float) -> Function:
        step = step_for(reach, points)
        tails = at_edges(step)
        zero = tails[0]
        tail = tails[:-1] if upper else tails[1:]
        growth = flattening(tail, zero)
        values = solve(tail, zero, growth)

        level = np.exp(growth * np.arange(points))
        noise = _FFT_NOISE * (values * level).max() / level
        margin = noise / (1 - zero)  # solving the equation magnifies an error by up to this
        bound = values + margin if upper else values - margin
        return lambda u: bound[(u / step).astype(int)]

    lower = by_scale(u, unit, partial(at_reach, False))
    upper = by_scale(u, unit, partial(at_reach, True))
    return lower.clip(0, 1), upper.clip(0, 1)
