"""Ruin for ever under renewal arrivals, for any claim law.

We choose a lattice that holds the premium of the longest wait, find the ladder
tail on it, and solve the ladder equation. If all claims and premiums are
multiples of one amount, we take that as the step, and the answer is exact.
"""

import math

import numpy as np

from .._foundations.checks import Array
from .._foundations.errors import warn
from .._foundations.laws import Law
from .._foundations.laws.span import REMAINDER, common_step, likely_values
from .._foundations.panels import Function
from .lattice import flattening, lattice_ruin, solve, step_for
from .phases import warn_if_lost_in_rounding
from .wiener_hopf import CELLS, LadderTail, ladder_tail

_RARE_WAIT = 1e-10  # longer waits are too rare to matter
_FEWEST_WAITS = 10  # the lattice holds the premium of at least this many mean waits
# It need hold no more than the larger of these two amounts. More would coarsen the step.
_MOST_WAITS = 200  # the premium of this many mean waits
_MOST_CLAIMS = 2000  # this many mean claims, at which a step is an eighth of one
_SAFE_DEPTH = 40  # over the adjustment coefficient: from so far down, ruin has the chance exp(-40)

_LOST_PREMIUM = 1e-4  # the share that may fall off the lattice: the accuracy that we promise
_LOST_PROFIT = 3e-4  # likewise: psi moves by up to 1 / e of the share of the profit that is lost
_COARSE_STEP = 0.2  # of a mean claim: beyond this the lattice visibly widens the claims
_FFT_NOISE = 1e-13  # relative to the largest value
_SETTLED = 10  # largest ladder heights, past which psi falls at the adjustment coefficient


def renewal_ruin(claims: Law, waits: Law, premium: float, root: float | None) -> Function:
    """psi, given the adjustment coefficient `root` if there is one."""
    loading = premium * waits.mean / claims.mean - 1
    warn_if_lost_in_rounding(loading)
    step = _lattice_step(claims, waits, premium, root)
    common = _money_step(claims, waits, premium)
    is_exact = common >= step
    step = max(step, common)

    ladder = ladder_tail(claims, waits, premium, step)
    x, tail = _tabulate(ladder, step, is_exact)
    if claims.has_heavy_tail:
        tail[tail <= 0] = 0
    else:  # below this level the FFT returns only rounding noise
        tail[tail <= _FFT_NOISE * tail[0]] = 0
    tail = np.minimum.accumulate(tail)

    smooth = lattice_ruin(x, tail, claims.mean)
    largest_height = x[np.count_nonzero(tail) - 1]
    settled = _SETTLED * largest_height
    if root and root * settled < 1:  # a lattice that reached 1 / root would blur the heights
        smooth = _continued(smooth, settled, root)
    if is_exact:
        return _staircase(tail[1 : ladder.on_lattice.size + 1], step, beyond=smooth)
    return smooth


def _continued(ruin: Function, start: float, root: float) -> Function:
    """psi, which from the capital `start` on is Cramér's exponential."""

    def continued(u: Array) -> Array:
        held = np.minimum(u, start)
        return ruin(held) * np.exp(-root * (u - held))

    return continued


def _lattice_step(claims: Law, waits: Law, premium: float, root: float | None) -> float:
    """The step at which the premium of every wait that matters fits on the lattice."""
    longest = max(_MOST_WAITS * waits.mean, _MOST_CLAIMS * claims.mean / premium)
    rare = waits.breaks[waits.sf(waits.breaks) < _RARE_WAIT]
    if rare.size:
        longest = min(longest, rare[0])
    income = premium * max(longest, _FEWEST_WAITS * waits.mean)
    # The share of all premium that is earned beyond the end of the lattice.
    lost = float(waits.stop_loss(np.array(income / premium))) / waits.mean

    if root and _SAFE_DEPTH / root < income:  # no claims make up for a longer wait anyway
        income, lost = _SAFE_DEPTH / root, 0
    step = step_for(income, CELLS)
    # Lost premium counts against the profit, or at most against the variance of the waits.
    loading = premium * waits.mean / claims.mean - 1
    lost_profit = lost / max(loading, waits.mean / longest)
    if lost > _LOST_PREMIUM or lost_profit > _LOST_PROFIT or step > _COARSE_STEP * claims.mean:
        warn(
            "The waits are too long, beside the claims, for our lattice, so the ruin probability "
            "is rough, and probably overstated. Check it by simulation, or use phase-type "
            "claims, which need no lattice."
        )
    return step


def _money_step(claims: Law, waits: Law, premium: float) -> float:
    """The largest amount of which all claims and premiums are multiples, or 0 if there is none."""
    if not (claims.discrete and waits.discrete):
        return 0.0
    return common_step(np.append(likely_values(claims), premium * likely_values(waits)))


def _tabulate(ladder: LadderTail, step: float, is_exact: bool) -> tuple[Array, Array]:
    """Points from 0 upwards, and the ladder tail at each."""
    # Off the lattice, half of the steps to the very same height would have been tiny rises.
    # Those that are sure to be rises therefore count twice. The square root takes the half:
    # the factorisation has one factor 1 - tie, which the rises and the falls share equally.
    kept = 1.0 if is_exact else math.sqrt(1 - ladder.tie - ladder.sure_rise)
    at_zero = 1 - kept * (1 - ladder.on_lattice[0])
    middles = (np.arange(ladder.on_lattice.size) + 0.5) * step
    x = np.concatenate([[0], middles, ladder.far_points])
    return x, np.concatenate([[at_zero], kept * ladder.on_lattice, kept * ladder.far])


def _staircase(tail: Array, step: float, beyond: Function) -> Function:
    """psi when every height is a whole number of steps, as far as the lattice goes."""
    stairs = solve(tail, tail[0], flattening(tail, tail[0]))

    def ruin(u: Array) -> Array:
        place = u / step + REMAINDER
        near = place < stairs.size
        psi = np.empty(u.shape)
        psi[near] = stairs[place[near].astype(int)]
        psi[~near] = beyond(u[~near])
        return psi

    return ruin
