"""Policy limits: those that the caller declares, and the piles of ties that betray others."""

import numpy as np
from numpy.typing import ArrayLike

from .._foundations.checks import Array, numbers

_SAME = 1e-9  # relative: a claim this near its cap is at it, as after a change of currency

# These sizes are choices, not derived.
_LEAST_PILE = 5  # fewer ties than this are put down to chance
FEW_LEVELS = 8  # distinct values: a pile is compared with so many, and a shape needs more
_PILE_FACTOR = 2  # a pile at the top must be this many times their usual ties, from rounding
_LOWER_PILE_FACTOR = 5  # and one lower down this many, since there are many places to look
_LOWER_PILE_SHARE = 0.2  # of the claims that reach it: a smaller pile hardly moves an estimate
_HIGH_SHARE = 0.25  # with more claims than this above it, a pile is a tariff rather than a limit


def at_cap(claims: Array, cap: ArrayLike | None) -> Array:
    """Which claims are at their cap, and so censored."""
    if cap is None:
        return np.zeros(claims.size, dtype=bool)
    caps = numbers("cap", cap, infinite=True)
    if caps.shape not in ((), claims.shape):
        raise ValueError(
            f"cap must be one number, or one for each of the {claims.size} claims; "
            f"got shape {caps.shape}."
        )
    if caps.min() <= 0:
        raise ValueError(f"cap must be positive; got {caps.min():g}. Use inf for no cap.")
    caps = np.broadcast_to(caps, claims.shape)
    too_large = claims * (1 - _SAME) > caps
    if too_large.any():
        first = int(too_large.argmax())
        raise ValueError(
            f"No claim can exceed its cap, but the one at position {first} is "
            f"{claims[first]:.10g}, with a cap of {caps[first]:.10g}. Give one cap for each "
            "claim, with inf where there is none."
        )
    return np.asarray(claims >= caps * (1 - _SAME))


def piles_up(ties: Array) -> bool:
    """Whether values pile up at the maximum, given the count of each value in increasing order."""
    pile = ties[-1]
    if pile < _LEAST_PILE:
        return False
    if ties.size < FEW_LEVELS:
        return True
    return bool(pile > _PILE_FACTOR * np.median(ties[-FEW_LEVELS:]))


def suspected_caps(claims: Array, censored: Array) -> Array:
    """The amounts high in the sample at which uncensored claims pile up, as at a limit."""
    levels, ties = np.unique(claims[~censored], return_counts=True)
    reaching = claims.size - np.searchsorted(np.sort(claims), levels)
    is_large = (ties >= _LEAST_PILE) & (ties >= _LOWER_PILE_SHARE * reaching)
    is_high = reaching - ties < _HIGH_SHARE * claims.size
    has_neighbours = np.arange(levels.size) >= FEW_LEVELS
    found = []
    for place in np.flatnonzero(is_large & is_high & has_neighbours):
        if place == levels.size - 1:
            is_pile = piles_up(ties)
        else:
            is_pile = ties[place] >= _LOWER_PILE_FACTOR * ties[place - FEW_LEVELS : place].max()
        if is_pile:
            found.append(levels[place])
    return np.array(found)
