"""Sums of very many terms of a smooth function, by the formula of Euler and Maclaurin:

    f(m) + f(m + 1) + ...  =  integral of f from m - 1/2  +  f'(m - 1/2) / 24  +  ...

The terms before the m-th, where f may bend sharply, are added one by one.
"""

import math
from collections.abc import Callable

import numpy as np

from .._foundations.checks import Array
from .._foundations.panels import Panels

_EXACT = 12  # m; the first term left out is of the relative order m**-4, and has a small factor
_SHORT = 8 * _EXACT  # up to this length, adding every term costs little more than the rule
_PANEL_WIDTH = 2.5  # in log j, where the terms are smooth: about one Gauss panel to a decade


def sum_rule(stop: float) -> tuple[Array, Array]:
    """Nodes and weights for f(0) + f(1) + ..., with the integral ending at `stop`."""
    first_nodes = np.arange(_EXACT + 1.0)
    first_weights = np.append(np.ones(_EXACT), 0.0)
    first_weights[-2:] += [-1 / 24, 1 / 24]  # f'(m - 1/2) is close to f(m) - f(m - 1)
    nodes, weights = _integral_rule(_EXACT - 0.5, stop)
    return np.append(first_nodes, nodes), np.append(first_weights, weights)


def long_sum(term: Callable[[Array, Array], Array], n: float) -> Array:
    """The sum of term(j, n - j) over j = 0, ..., n - 1, on the last axis, at a cost of log n."""
    if n <= _SHORT:
        j = np.arange(float(n))
        return term(j, n - j).sum(axis=-1)
    j, weights = sum_rule((n - 1) / 2)  # from each end to the middle
    return (term(j, n - j) + term(n - 1 - j, j + 1)) @ weights


def _integral_rule(start: float, stop: float) -> tuple[Array, Array]:
    """A rule for the interval from `start` > 0 to `stop`, even on the log scale."""
    n_panels = math.ceil(math.log(stop / start) / _PANEL_WIDTH)
    panels = Panels(np.linspace(math.log(start), math.log(stop), n_panels + 1))
    nodes = np.exp(panels.nodes)
    return nodes, panels.weights * nodes
