"""The ladder equation on a lattice, by the fast Fourier transform."""

import math
from collections.abc import Callable
from functools import cache, partial

import numpy as np
from scipy import fft, optimize

from .._foundations.checks import Array
from .._foundations.panels import Function

_DAMPING = 8.0  # over the lattice; the transform is four times as long, so exp(-32) wraps round
POINTS = 2**16


def flattening(tail: Array, zero: float) -> float:
    """The growth per step that makes the solution about level: its own adjustment coefficient."""
    masses = -np.diff(tail, prepend=zero)
    steps = np.flatnonzero(masses > 0)
    masses, places = masses[steps], steps / tail.size

    def excess(s: float) -> float:
        return math.log(masses @ np.exp(s * places) + 1e-300)

    if excess(0) >= 0 or tail[0] <= 0:
        return 0.0
    most = min(650, -math.log(tail[-1] / tail[0]) if tail[-1] > 0 else math.inf)
    return (most if excess(most) <= 0 else optimize.brentq(excess, 0, most, xtol=0.01)) / tail.size


def renew(source: Array, masses: Array, growth: float = 0.0) -> Array:
    """Solve ``f = source + convolve(masses, f)``.

    The equation is multiplied by exp(growth * k), which keeps a decaying
    solution clear of rounding error.
    """
    n = source.size
    weights = np.exp((growth - _DAMPING / n) * np.arange(n))
    forward, back = (fft.fft, fft.ifft) if np.iscomplexobj(masses) else (fft.rfft, fft.irfft)
    spectrum = forward(source * weights, 4 * n) / (1 - forward(masses * weights, 4 * n))
    return back(spectrum)[:n] / weights


def solve(tail: Array, zero: complex, growth: float) -> Array:
    """P(the heights add up to over k steps), from the ladder tail at each k and at zero."""
    return renew(tail, -np.diff(tail, prepend=zero), growth)


def by_scale(u: Array, unit: float, at_reach: Callable[[float], Function]) -> Array:
    """Evaluate each capital on the shortest lattice that reaches it, of length unit * 4**j."""
    reaches = unit * 4.0 ** np.ceil(np.log(np.maximum(u / unit, 1)) / math.log(4))
    result = np.zeros(u.shape)
    for reach in np.unique(reaches):
        result[reaches == reach] = at_reach(float(reach))(u[reaches == reach])
    return result


def midpoint_curve(values: Array, zero: float, step: float) -> Function:
    """Interpolate a lattice solution, whose entries stand for the middles of the cells."""
    points = np.append(0, (np.arange(values.size) + 0.5) * step)
    logs = np.log(np.maximum(np.append(zero, values), 1e-300))
    return lambda u: np.exp(np.interp(u, points, logs))


def lattice_ruin(x: Array, tail: Array, unit: float, points: int = POINTS) -> Function:
    """psi, for a ladder tail that is linear between the given points.

    Each height is shared between its two neighbours on the lattice so as to keep
    its mean. That leaves an error of the order of the step squared.
    """

    @cache
    def at_reach(reach: float) -> Function:
        step = reach / (points - 2)
        edges = step * np.arange(points + 1)
        cuts = np.union1d(edges, x[x < edges[-1]])
        heights = np.interp(cuts, x, tail, right=0)
        areas = np.diff(cuts) * (heights[1:] + heights[:-1]) / 2
        averages = np.add.reduceat(areas, np.searchsorted(cuts, edges[:-1])) / step
        values = solve(averages, tail[0], flattening(averages, tail[0]))
        return midpoint_curve(values, tail[0], step)

    return lambda u: by_scale(u, unit, at_reach)


def lattice_bounds(ladder_tail: Function, u: Array, unit: float) -> tuple[Array, Array]:
    """Bounds on psi, from rounding every height down or up, with room for rounding error."""
    points = POINTS // 2

    @cache
    def tails(step: float) -> Array:
        return ladder_tail(step * np.arange(points + 1))

    def at_reach(sign: int, reach: float) -> Function:
        step = reach / (points - 2)
        tail, zero = tails(step)[:-1] if sign > 0 else tails(step)[1:], tails(step)[0]
        growth = flattening(tail, zero)
        values, level = solve(tail, zero, growth), np.exp(growth * np.arange(points))
        values += sign * 1e-9 * (values * level).max() / level / (1 - zero)
        return lambda u: values[(u / step).astype(int)]

    lower, upper = (by_scale(u, unit, partial(at_reach, sign)).clip(0, 1) for sign in (-1, 1))
    return lower, upper
