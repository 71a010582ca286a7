"""Where to lay the panels of a transition operator, and when its answer has settled.

The panels must cover both the stationary law and the law tilted by the adjustment
coefficient. The tilted law sits about as far above zero as the plain one sits below.
So every grid spans the way between the two, and each level adds more panels outside it.
"""

import math
from collections.abc import Callable, Iterable
from functools import cache
from typing import NamedTuple

import numpy as np

from ..._foundations.panels import Panels
from ..nonlinear_paths import Paths
from ..recursion.autoregression import finite_states
from .transition import FiniteStates, Transition

# The sizes in this file are choices, not derived. Each comment says what the constant is for.
_OUTER_PANELS = (24, 40, 72, 136)  # at each level: nearly doubling, so that a change shows
WIDEST = len(_OUTER_PANELS) - 1
_MOST_INNER_PANELS = 100  # between the two laws. It limits the size of the matrix
_SHARE_BELOW = 0.5  # of the outer panels
_SHARE_BELOW_IF_BOUNDED = 0.25  # an innovation with a least value needs fewer there

# A panel must be narrow enough for a polynomial to follow the stationary law, and the tilt.
_PANELS_IN_SPAN = 2.5  # the span is the range that holds nine in ten of the paths
_GROWTH_IN_PANEL = 2  # tilted functions may grow by exp(2) across a panel
_SPREADS_IN_SPAN = 3  # about the span of independent increments, in the innovation's spreads
_STEEPNESS_MARGIN = 1.4  # the steepness is only that of a linear, normal model, so allow more

_STEEPEST = 3.5  # log growth across a panel. By trial, errors pass 1e-10 from about here
_SPLIT_LEVEL = 1  # the grid whose panels are halved as a check: a narrow one, to keep that cheap
SETTLED = 1e-9  # a relative change from one level to the next, below which no other is tried


class Answer(NamedTuple):
    """A value, and the relative change in it at the last refinement, which may be inf."""

    value: float
    error: float


def settle(values: Iterable[float], floor: float) -> Answer:
    """Take better and better values until two agree. One that is not finite is a failure.

    A change is measured relative to the value, or to `floor` if that is larger.
    """
    answer = Answer(math.nan, math.inf)
    for value in values:
        if math.isfinite(value):
            answer = Answer(value, _change(answer.value, value, floor))
        else:  # so what came before it is not confirmed
            answer = Answer(math.nan, math.inf)
        if answer.error < SETTLED:
            break
    return answer


def _change(old: float, new: float, floor: float) -> float:
    """The relative change from `old` to `new`, which is inf unless both are finite."""
    if not (math.isfinite(old) and math.isfinite(new)):
        return math.inf
    return abs(new - old) / max(abs(new), floor)


class Grids:
    """The transition operators of a recursion, each wider than the last, built when needed."""

    def __init__(self, paths: Paths) -> None:
        self._paths = paths
        # An operator never changes once it is here, so two threads can at worst build it twice.
        self._built: dict[tuple[int, int], Transition] = {}

    def at(self, level: int, split: int = 1) -> Transition:
        """The operator of this level, where 0 is the narrowest, with each panel split in parts."""
        if (level, split) not in self._built:
            self._built[level, split] = _build(self._paths, _OUTER_PANELS[level], split)
        return self._built[level, split]

    def settle(
        self,
        compute: Callable[[Transition], float],
        floor: float,
        steepness: Callable[[float], float],
    ) -> Answer:
        """Compute on wider and wider grids.

        All levels have panels of one width, so their agreement cannot show that these are
        narrow enough. `steepness` gives, for an answer, the growth rate that they must follow.
        """
        compute = cache(compute)
        value, error = settle((compute(self.at(level)) for level in range(WIDEST + 1)), floor)
        if math.isfinite(error) and steepness(value) * self.at(0).width > _STEEPEST:
            coarse = compute(self.at(_SPLIT_LEVEL))
            fine = compute(self.at(_SPLIT_LEVEL, split=2))
            error = max(error, _change(coarse, fine, floor))
        return Answer(value, error)


def _build(paths: Paths, outer_panels: int, split: int) -> Transition:
    """The operator on panels from the plain law to the tilted one, and `outer_panels` more."""
    law, middle = paths.law, paths.pilot.middle
    # Rarer innovations are listed at each level, since a strong tilt can make them likely.
    states = finite_states(paths.advance, law, log_rarest=-2.0 * outer_panels)
    if states is not None:
        return Transition(paths.advance, law, FiniteStates(states))
    distance = max(-2 * middle, 0)  # from the plain law to the tilted one
    width = _panel_width(paths, distance)
    panels = outer_panels + min(math.ceil(distance / width), _MOST_INNER_PANELS)
    share_below = _SHARE_BELOW_IF_BOUNDED if math.isfinite(law.support[0]) else _SHARE_BELOW
    low = middle - outer_panels * share_below * width
    high = low + panels * width
    return Transition(paths.advance, law, Panels(np.linspace(low, high, panels * split + 1)))


def _panel_width(paths: Paths, distance: float) -> float:
    """A width that suits both the stationary law and the growth of the tilted functions.

    At the root, those grow like exp(steepness * x). If step(x) = a x and the innovation
    is normal with variance s**2, the steepness is distance * (1 - a) / s**2, and s is
    sqrt(1 - a**2) of the stationary standard deviation. We find `a` from the second fact.
    """
    law, pilot = paths.law, paths.pilot
    span = pilot.span(law)
    noise_share = min(_SPREADS_IN_SPAN * law.spread / span, 1)
    a = math.sqrt(1 - noise_share**2)
    steepness = distance * (1 - a) / law.spread**2 * _STEEPNESS_MARGIN
    steepness = min(steepness, law.domain[1])
    width = span / _PANELS_IN_SPAN
    if steepness > 0:
        width = min(width, _GROWTH_IN_PANEL / steepness)
    return width
