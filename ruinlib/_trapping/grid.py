"""The grid in the coordinate c = log(x - 1), on which the ruin probability p is computed.

Functions are polynomials on each panel of the grid. With y(c) = log x the level,
and L the drop at a loss, the kernel is the matrix of

    f  ->  integral over c' < c of f(c') P(L >= y(c) - y(c')) dc'.

The constants below say what each size is for. None comes from an error bound:
the tests check the result against the closed form for Beta(alpha, 1) shares.
"""

import math

import numpy as np
from scipy import special

from .._foundations.checks import Array
from .._foundations.panels import ORDER, Panels, gauss, merged, stepped
from .coordinates import to_coordinate, to_level
from .drops import Drops

FAR = 30.0  # a level beyond which the threshold is lost in rounding: exp(-30) is 1e-13

# The fine width, used where p changes most. For large k = rate / growth the slope of p
# has a peak whose width is of the order of 1 / sqrt(k).
_PEAK_WIDTHS = 1.5  # how many such widths a panel spans
_FINE_AT_MOST = 1.0  # the scale on which y(c) itself bends
_FINE_AT_LEAST = 0.04  # limits the number of panels; reached at k of about 1,400
_CENTRE_OFFSET = 1  # the fine panels start this far left of where x - 1 is a mean drop

# To the left the slope tends to a plain exponential, so the panels can widen.
_LEFT_SPAN = 26  # over this span x - 1 shrinks by a factor of 5e-12
_LEFT_WIDENING = 1 / 2  # width gained for each unit of distance
_LEFT_WIDEST = 5  # x - 1 changes by a factor of 150 across such a panel

# To the right p tends to exp(-decay * y), so they widen as far as that decay allows.
_RIGHT_STRAIGHT = 4  # from this coordinate on, y and c differ by under 0.02
_RIGHT_WIDENING = 1 / 4  # width gained for each unit of distance beyond it
_RIGHT_WIDEST = 3  # and capital by a factor of 20 across this one
_FOLDS_PER_PANEL = 5  # p may fall by exp(-5) across a panel...
_RIGHT_NARROWEST = 1 / 4  # ...unless that takes less than this share of the fine width
_FOLDS_TO_END = 70  # the grid may stop where exp(-decay * y) is below exp(-70), or 4e-31...
_FOLDS_PER_K = 3  # ...and further for large k, where p stays near 1 for longer
# With small, bounded losses p takes up that decay late,
_SURE_FOLDS = 25  # so the grid also goes on until p is surely below exp(-25), or 1e-11
_MOST_NODES = 10_000  # at which the kernel takes 800 MB

_CUSP_OFFSETS = np.array([0, 0.01, 0.06, 0.3])  # in fine widths: panels that shrink to a cusp
_PAIRED_CORNERS = 4  # the corners whose sums also get an edge; pairs grow as its square


class Grid:
    """Panels that reach the level `reach`, unless p is negligible sooner, and their kernel."""

    def __init__(self, drops: Drops, k: float, reach: float = FAR) -> None:
        self.drops = drops
        self.k = k
        self.decay = drops.decay(k)
        self.panels = Panels(_edges(drops, k, self.decay, reach))
        if self.panels.nodes.size > _MOST_NODES:
            raise ValueError(
                f"rate / growth is {k:.3g}, and the probability of trapping then changes too "
                "sharply with the capital to be computed. Use simulate_ruin."
            )
        self.kernel = _kernel(self.panels, drops)


def _edges(drops: Drops, k: float, decay: float, reach: float) -> Array:
    """Edges that spread both ways from where x - 1 is a little less than a mean drop."""
    fine = max(min(_FINE_AT_MOST, _PEAK_WIDTHS / math.sqrt(k)), _FINE_AT_LEAST)
    centre = math.log(min(drops.mean, 1)) - _CENTRE_OFFSET
    if decay > 0:
        negligible = (_FOLDS_TO_END + _FOLDS_PER_K * k) / decay
        negligible = min(negligible, drops.safe_level(k, decay, _FOLDS_TO_END))
        reach = min(reach, max(negligible, drops.safe_level(k, decay, _SURE_FOLDS)))

    def left_width(c: float) -> float:
        return min(fine + (centre - c) * _LEFT_WIDENING, _LEFT_WIDEST)

    def right_width(c: float) -> float:
        width = min(fine + max(c - _RIGHT_STRAIGHT, 0) * _RIGHT_WIDENING, _RIGHT_WIDEST)
        if decay == 0:
            return width
        decay_in_c = decay * special.expit(c)  # dy/dc is expit(c)
        return min(width, max(_FOLDS_PER_PANEL / decay_in_c, fine * _RIGHT_NARROWEST))

    left = stepped(centre, centre - _LEFT_SPAN, left_width)
    right = stepped(centre, float(to_coordinate(np.array(reach))), right_width)
    cusps = _cusp_edges(drops.corners, fine)
    return merged(left, right, cusps[(cusps > left[-1]) & (cusps < right[-2])])


def _cusp_edges(corners: Array, fine: float) -> Array:
    """p has a cusp just above each capital that one heavy atom, or two, takes to the threshold."""
    after_one = to_coordinate(corners)[:, None] + fine * _CUSP_OFFSETS
    paired = corners[:_PAIRED_CORNERS]
    after_two = to_coordinate(np.add.outer(paired, paired).ravel())
    return np.append(after_one, after_two)


def _kernel(panels: Panels, drops: Drops) -> Array:
    """The matrix of the integral above. It is split wherever the law of L has a kink or a jump."""
    matrix = np.zeros((panels.nodes.size, panels.nodes.size))
    lowest = to_level(panels.edges[:1])
    for i, c in enumerate(panels.nodes.reshape(-1, ORDER, 1)):  # a column of one panel's nodes
        y = to_level(c)
        breaks = drops.breaks[drops.breaks < y[-1]]
        kinks = to_coordinate(np.maximum(y - breaks, lowest))
        earlier_edges = np.tile(panels.edges[: i + 1], (ORDER, 1))
        cuts = np.sort(np.hstack([earlier_edges, kinks, c]))

        row, cut = np.nonzero(np.diff(cuts) > 0)  # the pieces that are not empty
        c_prime, weights = gauss(cuts[row, cut], cuts[row, cut + 1])
        weights *= drops.sf(np.maximum(y[row] - to_level(c_prime), 0))
        matrix[i * ORDER : (i + 1) * ORDER] = panels.row(
            c_prime.ravel(), weights.ravel(), np.repeat(row, ORDER), ORDER
        )
    return matrix
