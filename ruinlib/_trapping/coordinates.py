"""Between the level y = log x and the coordinate c = log(x - 1)."""

import numpy as np

from .._foundations.checks import Array


def to_level(c: Array) -> Array:
    return np.logaddexp(0, c)


def to_coordinate(y: Array) -> Array:
    return y + np.log(-np.expm1(-y))
