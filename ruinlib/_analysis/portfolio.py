"""From a history of claims to the laws and the premium that decide the capital."""

import math
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from .._classical.models import CramerLundberg
from .._foundations.checks import Array
from .._foundations.laws import Atoms, ClaimLaw
from .._tails.diagnosis import diagnose
from .._tails.fitted import Sample, Tail, fit_tails, with_tails
from .bunching import Dispersion, bunched
from .clusters import Events
from .condensing import condense
from .terms import Terms

Lean = Literal["light", "heavy"]

_PLAUSIBLE = 0.05  # the least Akaike weight of a family that a band must allow for
_FAR_OUT = np.array([12.0])  # the rarity at which tails are compared: beyond any sample's reach
_FEWEST_IN_A_TAIL = 3  # different amounts, for a fit with two parameters
_LARGE_SHARE = 0.1  # of the claims, which are never gathered into bunches
_FEW_CLUSTERS = 100  # with fewer, all of them are fitted, and not just the largest
# A fitted mean above this many times the observed one is a guess about claims never seen.
# It goes with a tail index within about 2% of 1, so we count it as infinite.
_WILDEST_MEAN = 10
_NEVER = 1e-5  # times the target: a yearly chance too small to matter within any real horizon


class Risk(NamedTuple):
    """A classical model, as plain numbers."""

    law: Sample  # of one event: a claim, or a cluster
    rate: float  # of events in a year
    loading: float  # on the mean of this law
    fixed_premium: float | None = None  # if the loading follows from it
    has_mean: bool = True  # if not, the law has been cut off very far out

    @classmethod
    def at_premium(cls, law: Sample, rate: float, premium: float) -> "Risk":
        return cls(law, rate, premium / (rate * law.mean) - 1, premium)

    @property
    def premium(self) -> float:
        return self.fixed_premium or (1 + self.loading) * self.rate * self.law.mean

    def model(self) -> CramerLundberg:
        claims = ClaimLaw(Atoms(*self.law))
        if self.fixed_premium is None:
            return CramerLundberg(claims, rate=self.rate, loading=self.loading)
        return CramerLundberg(claims, rate=self.rate, premium=self.fixed_premium)


class Risks(NamedTuple):
    """Three views of one portfolio."""

    seen: Risk  # the events as they were
    fitted: Risk  # with the fitted tails
    kept: Risk | None  # the same after reinsurance, if there is a limit and it can be afforded
    ceded_share: float | None  # of the expected cost, if the limit can be priced

    @property
    def priced(self) -> Risk:
        """The one on whose mean the loading is stated."""
        return self.fitted if self.fitted.has_mean else self.seen


@dataclass(frozen=True)
class Stream:
    """Events of one kind, and how to extend them beyond the largest."""

    sample: Sample
    threshold: float | None  # above which a tail is fitted
    maximum: float = math.inf

    def tails(self) -> list[tuple[Tail, float]]:
        """The fitted tails with their weights, if there is enough to fit."""
        if self.threshold is None:
            return []
        above = (self.sample.values > self.threshold) & (self.sample.counts > 0)
        if np.unique(self.sample.values[above]).size < _FEWEST_IN_A_TAIL:
            return []
        return fit_tails(self.sample, self.threshold)

    def fitted(self, lean: Lean | None) -> Sample:
        """With the mixture of the tails, or with only the lightest or heaviest plausible one."""
        tails = self.tails()
        if not tails or self.threshold is None:
            return self.sample
        if lean is not None:
            plausible = [tail for tail, weight in tails if weight >= _PLAUSIBLE]
            pick = min if lean == "light" else max
            tails = [(pick(plausible, key=lambda tail: tail.log_ratio_at(_FAR_OUT)[0]), 1.0)]
        with np.errstate(over="ignore"):
            values, counts = with_tails(self.sample, self.threshold, tails)
        return Sample(np.minimum(values, min(self.maximum, np.finfo(float).max)), counts)

    def resampled(self, rng: np.random.Generator) -> "Stream":
        """Each event happens again a Poisson number of times."""
        return replace(self, sample=self.sample._replace(counts=rng.poisson(self.sample.counts)))


@dataclass(frozen=True)
class Portfolio:
    """Single claims and clusters, with the terms of the business."""

    singles: Stream
    clusters: Stream
    kept_of_clusters: float  # the share of their cost that the limit would have left
    rate: float  # of events in a year. It is 1 if unknown, which makes no difference for ever
    rate_is_estimated: bool
    dispersion: Dispersion | None
    terms: Terms

    def risks(self, lean: Lean | None = None) -> Risks:
        """The views of the portfolio. Given a `lean`, one family of tails stands for all."""
        seen = self._priced(*self._events(self.singles.sample, self.clusters.sample))
        singles, clusters = self.singles.fitted(lean), self.clusters.fitted(lean)
        law, rate = self._events(singles, clusters)
        with np.errstate(over="ignore"):
            has_mean = law.mean < _WILDEST_MEAN * seen.law.mean
        if not has_mean:
            return Risks(seen, self._cut_off(law, rate, seen.premium), None, None)
        fitted = self._priced(law, rate)
        if self.terms.limit is None:
            return Risks(seen, fitted, None, None)
        clusters = clusters._replace(values=clusters.values * self.kept_of_clusters)
        kept = self._events(singles, clusters, self.terms.limit)
        return Risks(seen, fitted, *self._reinsured(fitted, *kept))

    def resampled(self, rng: np.random.Generator) -> "Portfolio":
        """Another history that could as well have happened. It has at least one loss."""
        while True:
            other = replace(
                self, singles=self.singles.resampled(rng), clusters=self.clusters.resampled(rng)
            )
            values, counts = _joined(other.singles.sample, other.clusters.sample)
            if values @ counts > 0:
                break
        if self.dispersion is not None:
            other = replace(other, dispersion=self.dispersion.resampled(rng))
        if self.rate_is_estimated:
            return replace(other, rate=self.rate * other.n_events / self.n_events)
        return other

    @property
    def n_events(self) -> float:
        return float(self.singles.sample.counts.sum() + self.clusters.sample.counts.sum())

    def reinsurer_loading(self, priced: Risk) -> float:
        """As stated, or else the insurer's own."""
        stated = self.terms.reinsurer_loading
        return max(priced.loading, 0) if stated is None else stated

    def _events(
        self, singles: Sample, clusters: Sample, limit: float = math.inf
    ) -> tuple[Sample, float]:
        """The law of one event, with single claims cut to the limit, and the yearly number."""
        singles = singles._replace(values=np.minimum(singles.values, limit))
        seen = self.singles.sample
        if self.dispersion is None or not seen.values @ seen.counts > 0:
            return _joined(singles, clusters), self.rate
        ordinary = min(amount_exceeded(seen, _LARGE_SHARE) or seen.mean, limit)
        mean = seen._replace(values=np.minimum(seen.values, limit)).mean
        extra = (self.dispersion.ratio - 1) * seen.counts.sum() * (mean / ordinary) ** 2
        law = _joined(bunched(singles, ordinary, extra), clusters)
        return law, self.rate * float(law.counts.sum()) / self.n_events

    def _priced(self, law: Sample, rate: float) -> Risk:
        if self.terms.premium is not None:
            return Risk.at_premium(law, rate, self.terms.premium)
        assert self.terms.loading is not None
        return Risk(law, rate, self.terms.loading)

    def _cut_off(self, law: Sample, rate: float, premium: float) -> Risk:
        """A law with no mean, made fit for finite horizons, with the given premium."""
        top = amount_exceeded(law, _NEVER * self.terms.target / rate)
        law = law._replace(values=np.minimum(law.values, top))
        return Risk.at_premium(law, rate, premium)._replace(has_mean=False)

    def _reinsured(self, fitted: Risk, kept: Sample, rate: float) -> tuple[Risk | None, float]:
        """The reinsurer's loading on the ceded part comes out of the insurer's profit."""
        ceded_share = max(1 - kept.mean / fitted.law.mean * rate / fitted.rate, 0.0)
        profit = fitted.loading - self.reinsurer_loading(fitted) * ceded_share
        loading = profit / (1 - ceded_share)
        if loading <= -1:  # the cover costs the whole premium
            return None, ceded_share
        return Risk(kept, rate, loading), ceded_share


def portfolio_of(
    events: Events, claims_per_year: float | None, maximum: float | None, terms: Terms
) -> Portfolio:
    """The portfolio that a history suggests."""
    totals = np.sort(events.totals())
    threshold = terms.threshold or _threshold(events.singles)
    singles = Stream(condense(events.singles, threshold), threshold, maximum or math.inf)
    if terms.threshold is not None and not singles.tails():
        raise ValueError(
            f"threshold must leave at least {_FEWEST_IN_A_TAIL} different amounts above it; "
            f"got {terms.threshold:g}."
        )
    clusters = Stream(Sample(totals, np.ones(totals.size)), _threshold_of_clusters(totals))
    kept_of_clusters = 1.0
    if terms.limit is not None and totals.sum() > 0:
        kept_of_clusters = float(events.totals(terms.limit).sum() / totals.sum())

    rate = 1.0
    if claims_per_year is not None:
        n_claims = events.singles.size + events.members.size
        rate = claims_per_year * (events.singles.size + totals.size) / n_claims
    rate_is_estimated = claims_per_year is not None and terms.claims_per_year is None
    return Portfolio(
        singles, clusters, kept_of_clusters, rate, rate_is_estimated, events.dispersion, terms
    )


def amount_exceeded(law: Sample, chance: float) -> float:
    """The least amount that an event exceeds with at most this chance."""
    order = np.argsort(-law.values, kind="stable")
    at_least = np.cumsum(law.counts[order]) / law.counts.sum()
    return float(law.values[order][min(int(np.searchsorted(at_least, chance)), order.size - 1)])


def _threshold(ordered: Array) -> float | None:
    """That of `diagnose_tail`, unless the amounts are light, capped or too few for a tail."""
    if ordered.size == 0 or ordered[0] == ordered[-1]:
        return None
    diagnosis = diagnose(ordered)
    if diagnosis.kind == "light" or diagnosis.shape is None:
        return None
    return float(ordered[-diagnosis.n_excesses - 1]) or None


def _threshold_of_clusters(ordered: Array) -> float | None:
    if 0 < ordered.size < _FEW_CLUSTERS:
        return float(ordered[0] / 2) or None
    return _threshold(ordered)


def _joined(first: Sample, second: Sample) -> Sample:
    return Sample(np.append(first.values, second.values), np.append(first.counts, second.counts))
