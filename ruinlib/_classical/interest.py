"""The model with interest and borrowing that motivates Schmidli's paper.

Let y be the surplus above the point of no return, and f = -dpsi/dy. Balancing
the drift against the claims gives

    drift(y) f(y) = rate * integral from 0 to y of f(v) P(claim > y - v) dv.

We solve that from a small mass near y = 0, and divide by the total. psi is the
integral of f beyond y, so it stays accurate far into the tail.
"""

import math
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property

import numpy as np
from scipy import special

from .._foundations.checks import HUGE, Array, number, store
from .._foundations.jumps import JumpPaths
from .._foundations.laws import Law, LawLike, as_positive_law
from .._foundations.panels import Function
from .._foundations.volterra import Volterra
from .interest_horizon import InterestHorizon
from .inversion import Solver
from .within import HorizonModel

_START_ERROR = 25  # lumping the mass below the start changes psi by a share of about exp(-25)
_STEEP_CLIMB = 90  # variances: at this squared distance, a normal density is down by exp(-45)
_NEGLIGIBLE = 1e-11  # of psi: the mass that may lie beyond the end of the solution
_UNDERFLOW = 1e-250  # of the total: smaller values of psi are given as 0
_FARTHEST = 1e200  # in multiples of the largest debt, where even a heavy tail must stop
_RESCALE_ABOVE = 1e50  # which leaves the next panel room to grow without overflow


@dataclass(frozen=True, eq=False)
class EmbrechtsSchmidli(HorizonModel):
    """A Cramér-Lundberg surplus that earns interest when positive and borrows when negative.

    Ruin is a surplus at or below ``-premium / borrowing``, where the interest on
    the debt takes the whole premium. So the starting capital may be negative.
    With any interest at all, ruin decays at the claims' abscissa of convergence
    and not at an adjustment coefficient.

    Parameters
    ----------
    claims : law
        The law of one claim.
    rate : float
        The expected number of claims in a unit of time.
    premium : float
        The premium for a unit of time.
    interest, borrowing : float
        The continuous rates earned on a surplus (which may be 0) and paid on a debt.

    Raises
    ------
    ValueError
        If a claim can be negative, or a rate is out of range.

    Notes
    -----
    For ever, the relative error is about 1e-8 for smooth claims, down to
    probabilities of 1e-200. Within a horizon it is about 1e-4 for smooth claims and
    under 1% for others, down to 1e-9, and a probability below 1e-12 is given as 0.
    The time of ruin is that of the claim which makes the debt too large to service.
    A horizon of ten or twenty times ``1 / interest`` catches nearly all ruin.

    Examples
    --------
    >>> model = rl.EmbrechtsSchmidli(stats.expon(), premium=1.2, interest=0.1, borrowing=0.1)
    >>> print(f"{model.ruin_probability(0):.7f}")
    0.2423922
    """

    claims: LawLike
    _: KW_ONLY
    rate: float = 1.0
    premium: float
    interest: float
    borrowing: float
    _law: Law = field(init=False, repr=False)

    _may_borrow = True

    def __post_init__(self) -> None:
        store(
            self,
            rate=number("rate", self.rate, above=0),
            premium=number("premium", self.premium, above=0),
            borrowing=number("borrowing", self.borrowing, above=0),
            interest=number("interest", self.interest, at_least=0),
            _law=as_positive_law(self.claims, "claims"),
        )

    @property
    def _depth(self) -> float:
        """The largest debt that can be serviced."""
        return self.premium / self.borrowing

    @property
    def _power(self) -> float:
        """The power at which survival grows, just above the point of no return."""
        return self.rate / self.borrowing * float(self._law.sf(np.array(0.0)))

    def _is_ruined(self, u: Array) -> Array:
        return u <= -self._depth

    @property
    def _is_doomed(self) -> bool:
        """Ruin is certain only with neither interest nor a profit."""
        return self.interest == 0 and self.premium <= self.rate * self._law.mean

    @property
    def _money_unit(self) -> float:
        return min(self._law.mean, self._depth)

    def _drift(self, y: Array) -> Array:
        """The premium, less the interest on a debt or plus that on a surplus."""
        in_debt = self.borrowing * y
        in_credit = self.premium + self.interest * (y - self._depth)
        return np.where(y < self._depth, in_debt, in_credit)

    @property
    def _start(self) -> float:
        """Where the solution starts. The mass below it is lumped together."""
        law = self._law
        scale = min(law.mean, law.spread, self._depth)
        near_zero = scale * math.exp(-_START_ERROR / (1 + self._power))
        # With cheap credit f is like a normal density, so only the stretch before its peak counts.
        peak = min(self.rate * law.mean / self.borrowing, self._depth)
        stretch = math.sqrt(_STEEP_CLIMB * self.rate / self.borrowing * law.rough_square(peak))
        return max(near_zero, peak - stretch)

    @cached_property
    def _equation(self) -> Volterra:
        """The equation for f, from a unit mass at the start. The drift has a kink at no debt."""
        law, start = self._law, self._start
        return Volterra(
            law,
            rate=lambda y: self.rate / self._drift(y),
            source=lambda y: law.sf(y - start),
            start=start,
            width=min(start, law.spread) / 2,  # a first try, which the solver adapts
            stops=np.array([self._depth]),
        )

    def _reaches(self, equation: Volterra, y: Array) -> bool:
        """Whether the solution has gone far enough for its integrals beyond each y."""
        if not equation.values.size:
            return False
        masses = equation.panels.integral_beyond(equation.values, np.append(y, 0))
        to_come = equation.values[-1] * equation.end  # its order of magnitude
        if equation.end > y.max() and to_come < _NEGLIGIBLE * masses.min():
            return True
        return to_come <= _UNDERFLOW * masses[-1] or equation.end > _FARTHEST * self._depth

    def _ruin_for_ever(self, u: Array) -> Array:
        """psi, after extending the solution as far as these capitals need."""
        # Read the cache once: threads that find it empty may each build an equation of their own.
        equation, y = self._equation, u + self._depth
        with equation.lock:
            while not self._reaches(equation, y):
                equation.step()
                if equation.values[-1] * equation.end > _RESCALE_ABOVE:
                    equation.rescale(1 / _RESCALE_ABOVE)
            return self._share_beyond(equation, y)

    def _share_beyond(self, equation: Volterra, y: Array) -> Array:
        """The share of the solution's whole integral that lies beyond each y."""
        masses = equation.panels.integral_beyond(equation.values, np.append(y, 0))
        beyond, total = masses[:-1], masses[-1]
        lump = equation.factor  # the mass below the start, which grows like y ** power
        lump_beyond = lump * (1 - np.minimum(y / equation.edges[0], 1) ** self._power)
        return np.where(y < equation.end, (beyond + lump_beyond) / (total + lump), 0.0)

    def _for_ever(self) -> Function:
        return self._ruin_for_ever

    @cached_property
    def _solver(self) -> Solver:
        return InterestHorizon(self._law, self.rate, self._drift, self._depth)

    def _flow(self, x: Array, wait: Array) -> Array:
        """Where the surplus x moves to without a claim: first out of any debt, and then on."""
        with np.errstate(all="ignore"):
            room = x + self._depth
            to_repay = np.log(self._depth / room) / self.borrowing
            in_debt = np.where(x < 0, np.minimum(to_repay, wait), 0.0)
            y = x + room * np.expm1(self.borrowing * in_debt)

            in_credit = wait - in_debt
            income = self.premium + self.interest * y
            y += income * in_credit * special.exprel(self.interest * in_credit)
        return np.where(room > 0, np.nan_to_num(y, nan=HUGE, posinf=HUGE), x)

    def _start_paths(self, u: float, n_paths: int, rng: np.random.Generator) -> JumpPaths:
        return JumpPaths(
            np.full(n_paths, u),
            flow=self._flow,
            jump=lambda x: x - self._law.sample(x.size, rng),
            wait=lambda size: rng.exponential(1 / self.rate, size),
        )
