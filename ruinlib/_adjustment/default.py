"""Our estimator of w^d: filter the record, solve a ratio of block m.g.f.s, and add up the doubts.

A filter whose weights sum to 1 changes Y[n] only by terms at its two ends, so it leaves w^d as
it is. We take the filter that removes the autocorrelation. The block then has only to cover
what the filter missed. A longer block has fewer effective observations, since rarer windows
carry the average. So we test how much dependence there is, and spend observations accordingly.

The steps and their names are those of the book's page "The default estimator": x is the
record, and z the filtered record.
"""

import math
from typing import NamedTuple

from .._foundations.checks import Array
from .._foundations.errors import NoCoefficientError
from .choice import choose_filter
from .dependence import DependenceDiagnosis, examine
from .empirical import Root, log_mean_exp, require_root, sample_root
from .filters import Filter
from .lingering import lingering
from .margins import Margin, together
from .ratio import solve

# These were set by simulation, on the tuning models of benchmarks/records.py.
# A block may divide the effective number of observations by n**gamma.
_GAMMA_IF_INDEPENDENT = 0.06  # the filter left no dependence that we can find: a safeguard
_GAMMA_IF_DEPENDENT = 0.18  # it left some: a block about three times as long
_PERIODS_PER_LAG = 100  # the least for each lag in a block, which holds its noise near 20%
# Dependence too faint to be found could lower log w, with a variance of (8 + 150 q) / n.
_UNSEEN, _UNSEEN_PER_Q = 8, 150
_UNSEEN_IF_DEPENDENT = 3  # times that, where the filter is known to have left some
_WIDEST_UNSEEN = 0.6  # a standard deviation: it already reaches down to a third of w
_WIDEST_SCALE_ERROR = 0.5  # of log w. Beyond this, the error comes from a profit near 0


class Fit(NamedTuple):
    """An estimate, with the parts of its error and the evidence for warnings."""

    root: Root
    added: float  # the relative standard error of the part that comes from the mean
    margin: Margin  # all the rest
    correction: float  # to log w, for dependence beyond the block
    before: DependenceDiagnosis  # of x, less its fixed cycle
    after: DependenceDiagnosis  # of z


def default_fit(x: Array, block: int | None) -> Fit:
    """Estimate w^d, with blocks of the given length or of one chosen from the data."""
    fit, filter_margin = choose_filter(x)  # step 1
    z = fit.filtered
    if z.max() <= 0 < x.max():
        raise NoCoefficientError(
            "no possible loss", "Without its cycle and autocorrelation, the sample has no loss."
        )
    require_root(z)
    before = examine(fit.x)  # step 2
    after = before if z is fit.x else examine(z)
    if block is not None:
        root = solve(fit, block)
    elif z is x and not after.is_dependent:
        root = solve(fit, 1)
    else:
        root = _solve_or_shorten(fit, _choose_block(z, after.is_dependent))  # steps 3 and 4
    correction, block_margin = lingering(z, after, root.value, root.block)  # step 5

    added, scale_error = _split_error(root)  # steps 6 and 7
    sampling = Margin(below=scale_error, above=scale_error)
    margin = together(sampling, filter_margin, block_margin, _unseen(root, after.is_dependent))

    # A caller who gives the block gets the root for that block.
    applied = correction if block is None else 0.0
    value = root.value * math.exp(applied)
    margin = margin._replace(shift=margin.shift - applied)
    stderr = value * math.sqrt(added**2 + (margin.below**2 + margin.above**2) / 2)
    return Fit(root._replace(value=value, stderr=stderr), added, margin, correction, before, after)


def _choose_block(z: Array, is_dependent: bool) -> int:
    """Step 3: the r at which the effective number of observations is down by n**gamma.

    Each period after the first divides that number by about V = mean(exp(2 w z)),
    where w is the root for single values.
    """
    n = z.size
    gamma = _GAMMA_IF_DEPENDENT if is_dependent else _GAMMA_IF_INDEPENDENT
    single = sample_root(z)
    log_v = log_mean_exp(2 * single, z, float(z.max()))
    further_periods = math.ceil(gamma * math.log(n) / log_v)
    return 1 + min(further_periods, math.isqrt(n), n // _PERIODS_PER_LAG)


def _solve_or_shorten(fit: Filter, r: int) -> Root:
    """Step 4: the root for blocks of r, or for shorter ones if too few windows are losses."""
    while r > 1:
        try:
            return solve(fit, r)
        except NoCoefficientError:
            r = (r + 1) // 2
    return solve(fit, 1)


def _split_error(root: Root) -> tuple[float, float]:
    """The relative standard error in two parts: that of the mean, and the rest."""
    z = root.record
    whole = root.stderr / root.value
    of_mean = float(z.std() / math.sqrt(z.size) / -z.mean())
    rest = min(math.sqrt(max(whole**2 - of_mean**2, 0)), _WIDEST_SCALE_ERROR)
    return math.sqrt(max(whole**2 - rest**2, 0)), rest


def _unseen(root: Root, is_dependent: bool) -> Margin:
    """Room below the estimate for dependence that the record is too short to show.

    Ruin takes about 1 / q periods for each factor of e in its rarity. The larger q is,
    the more it depends on short, bad spells, of which the record holds few.
    """
    q = -root.value * float(root.record.mean())
    variance = (_UNSEEN + _UNSEEN_PER_Q * q) / root.record.size
    if is_dependent:
        variance *= _UNSEEN_IF_DEPENDENT
    return Margin(below=min(math.sqrt(variance), _WIDEST_UNSEEN))
