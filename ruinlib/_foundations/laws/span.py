"""The span of a lattice distribution: the largest amount of which all its values are multiples."""

import math

import numpy as np

from ..checks import Array
from .base import Law

REMAINDER = 1e-9  # relative: what is left over by rounding, and not by the values
_LOG_NEGLIGIBLE = -40  # of the mass of an atom, which then need not fit on the lattice
_FINEST_SHARE = 1e-6  # of the largest value: no finer common step would fit


def common_step(amounts: Array) -> float:
    """The largest number of which all the amounts are multiples, or 0 if there is none."""
    step, largest = 0.0, abs(amounts).max()
    for amount in np.unique(abs(amounts)).tolist():
        remainder = amount
        while remainder > REMAINDER * largest:  # Euclid's algorithm
            step, remainder = remainder, abs(math.remainder(step, remainder))
        if 0 < step < _FINEST_SHARE * largest:
            return 0.0
        if step:  # so that rounding errors do not build up
            step = amount / round(amount / step)
    return step


def likely_values(law: Law) -> Array:
    """The atoms of a discrete law whose mass is not negligible."""
    values, log_masses = law.rule
    return values[log_masses > _LOG_NEGLIGIBLE]
