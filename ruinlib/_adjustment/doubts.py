"""The reasons to doubt an estimate of the adjustment coefficient. Each gives a message, or None."""

import math

import numpy as np

from .._foundations.checks import Array
from .._tails.diagnosis import TailDiagnosis, diagnose, largest
from .default import Fit
from .dependence import examine
from .empirical import Root
from .margins import Margin

# These sizes are choices, not derived.
_FEW = 5  # observations: an estimate that rests on so few is mostly chance
_FEWEST, _OBSERVATIONS_PER_FEW = 2, 100  # fewer in a short record, where five always weigh much
_FEWEST_LOSSES = 10  # with fewer, the record has seen too little of the tail that ruins
_MOST_OF_IT = 0.5  # the share beyond which those few are said to carry the estimate
_USELESS_ERROR = 10  # a standard error of this many estimates leaves not even their order of size
_LARGEST_EXPONENT = 50  # keeps exp from overflowing. A term this large is all of the sum anyway
_SURE_OF_PROFIT = 1.96  # standard errors of the mean
_DRIFTING = 0.743  # the 1% point of the Cramér-von Mises law
_PLAIN_DEPENDENCE = 4.5  # a score that the residuals of a true model almost never reach

# These were set by simulation, on the tuning models of benchmarks/records.py.
_LARGE_CORRECTION = 0.75  # a factor beyond which the terms that it neglects can matter
_SHORTEST_SPELL = 4  # periods. The block deals with shorter ones
_LOWEST_BAR, _BAR_PER_LOG = 2, 0.31  # the score that hints at spells: 2.9 at 10,000 periods
_COSTLY_SPELL = 0.7  # of q times the memory, which is about the log of a bad spell's rarity
_FAINT = 0.4  # a first autocorrelation. Below it, the noise hides the shape of a slow level


def tail_doubt(x: Array, root: Root, low: float, tail: TailDiagnosis) -> str | None:
    """Judge the `root` found from the increments `x`, whose interval starts at `low`.

    `tail` is the diagnosis of its record.
    """
    if tail.kind == "heavy":
        return (
            "The increments appear to have a heavy tail. If so, no adjustment coefficient exists, "
            "and this estimate understates the risk. Cap the claims, or use a heavy-tailed model."
        )
    n_losses = np.count_nonzero(root.record > 0)
    if n_losses < _FEWEST_LOSSES:
        return (
            f"A few observations carry the estimate: losses make up only {n_losses} of them. It is "
            "probably too high, and its interval may miss. Fit a law to the claims."
        )
    was_filtered = root.record is not x
    if was_filtered and diagnose(x).has_mgf_at(low) is False:
        return (
            "The estimate exceeds the rate at which the increments' own tail decays. One large "
            "claim then ruins sooner than it says: use the decay_rate of diagnose_tail instead."
        )
    if _variance_appears_infinite(low, tail):
        return (
            "The tail is too heavy for the interval to be trusted: the m.g.f. appears infinite at "
            "twice the estimate, so the estimate is probably too high. Fit a law to the claims."
        )
    return None


def sample_doubt(root: Root) -> str | None:
    """Whether too little of the record stands behind the `root`."""
    few = min(_FEW, max(_FEWEST, root.sums.size // _OBSERVATIONS_PER_FEW))
    share = _share_of_the_few(root, few)
    if root.block > 1 and root.stderr > _USELESS_ERROR * root.value:
        return (
            "The blocks are too long for this record, so the estimate says nothing. Shorten them."
        )
    if share > _MOST_OF_IT:
        remedy = "Use more data or shorter blocks." if root.block > 1 else "Use more data."
        return (
            f"A few observations carry the estimate: the {few} largest terms make up "
            f"{min(share, 1):.0%} of it. {remedy}"
        )
    return None


def profit_doubt(root: Root, margin: Margin) -> str | None:
    """Whether the mean increment could well be 0, given the dependence that is likely."""
    z = root.record
    error = z.std() / math.sqrt(z.size) * math.exp(-min(margin.shift, 0) / 2)
    if -z.mean() >= _SURE_OF_PROFIT * error:
        return None
    return (
        "The record does not establish a profit: its mean is within two standard errors of 0. "
        "So the coefficient may be tiny, or may not exist. The interval supposes that it does. "
        "Use a longer record, or a model of the claims."
    )


def dependence_doubt(fit: Fit) -> str | None:
    """Whether ruin is decided by long spells or by a trend, which a record shows poorly."""
    factor = math.exp(fit.correction)
    if factor < _LARGE_CORRECTION:
        return (
            f"Dependence outlasts the blocks, and lowers the coefficient by some {1 - factor:.0%}. "
            "That allowance is rough, so the interval may miss. Plot diagnose_dependence, and "
            "consider a model of the regimes, such as MarkovModulated."
        )
    if spell := _decisive_spell(fit):
        return (
            f"The level seems to shift in spells of about {spell} periods. One bad spell could "
            "then cause ruin, and the record shows too few to say how bad, so the interval may "
            "miss. Plot diagnose_dependence, and consider a model such as MarkovModulated."
        )
    if _drift(fit.root.record) > _DRIFTING:
        return (
            "The level drifts over the record, as with a trend or a lasting change. The estimate "
            "supposes that it does not. Adjust for inflation and exposure, or use the later part."
        )
    return None


def model_doubt(root: Root) -> str | None:
    """Whether the residuals of an ARMA fit are plainly not independent."""
    scores = examine(root.record).scores
    if max(abs(score).max() for score in scores.values()) < _PLAIN_DEPENDENCE:
        return None
    return (
        "The residuals of the ARMA fit are still dependent, so its estimate is biased and its "
        "interval may miss. Use the default method."
    )


def _drift(z: Array) -> float:
    """The mean square of the running totals of z less its mean, scaled by their size by chance.

    For an uncorrelated record this has the law of Cramér and von Mises's statistic.
    """
    totals = np.cumsum(z - z.mean())
    return float(totals @ totals / (z.size**2 * z.var()))


def _decisive_spell(fit: Fit) -> int | None:
    """The memory of a slow level, if one spell of it can decide ruin.

    The filter treats such a level as if it had normal swings. Ruin depends on its worst ones.
    """
    before, z = fit.before, fit.root.record
    scores = before.scores["level to level"]
    spell = int(before.memories[scores.argmax()])
    is_likely = scores.max() > max(_LOWEST_BAR, _BAR_PER_LOG * math.log(z.size))
    if not is_likely or before.season or spell < _SHORTEST_SPELL:
        return None
    if before.level[0] > _FAINT and not fit.after.is_dependent:  # an autoregression, in plain view
        return None
    return spell if -fit.root.value * z.mean() * spell > _COSTLY_SPELL else None


def _variance_appears_infinite(w: float, tail: TailDiagnosis) -> bool:
    """Whether exp(w z) appears to have no variance, which needs the m.g.f. at 2 w."""
    if tail.kind == "light" or not tail.decay_rate:
        return False
    return 2 * w > tail.decay_rate


def _share_of_the_few(root: Root, few: int) -> float:
    """The share of the largest few z in the sum of exp(w z) - 1 - w z, whose terms are positive."""
    w, z = root.value, root.sums
    exponents = w * largest(z, few)
    terms = np.expm1(np.minimum(exponents, _LARGEST_EXPONENT)) - exponents
    whole = -w * z.sum()  # at the root, the values of exp(w z) - 1 add up to 0
    return float(terms.sum() / whole)
