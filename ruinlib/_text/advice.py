"""The paragraphs about the capital: what it rests on, and how it fares against history."""

import math
from collections.abc import Iterator
from typing import Any

from .._analysis.findings import Findings
from .capitals import FEWEST_CLAIMS, band, capital_at, is_supported, period
from .rounding import percent, rounded
from .summary import dates_of

_SEE_CASE_STUDY = 'See the chapter "Bring your own claims".'

# These are rules of thumb.
_THIN = 0.15  # of the busiest year's claims: a year with fewer may be missing from the record
_FEWEST_IN_A_YEAR = 5  # claims. Below this, a quiet year can be chance
_OTHER_SIZE = 1.25  # a business so many times larger or smaller is not the one in the record


def capital(found: Findings) -> Iterator[str]:
    """Sentences on what the capitals mean, and what they assume."""
    yield f"Each capital holds the chance of ruin within its horizon to {percent(found.target)}."
    if found.claims_per_year is None:
        yield (
            "Insurers plan for a year, which needs the yearly number of claims. No dates "
            "show it, so give --claims-per-year (claims_per_year= in Python)."
        )
    if found.inflation is not None:
        yield (
            f"Claims are restated in the money of the last date, at {percent(found.inflation)} "
            "a year. Only the total, median, mean and largest are as recorded."
        )
    yield from _thin_years(found)
    yield from _extrapolation(found)
    yield (
        "The model has independent events of an unchanging law, Poisson arrivals, a steady "
        "premium and no interest. A band shows the doubt about the sample and its tail, and "
        f"not about those assumptions. {_SEE_CASE_STUDY}"
    )


def _thin_years(found: Findings) -> Iterator[str]:
    """A sentence on years with so few claims that the record may be incomplete."""
    history = found.backtest
    if history is None or history["claims_per_year"] != found.claims_per_year:
        return
    years = [year for year in history["years"] if year["is_whole"]]
    if found.clusters is not None or not years:
        return
    fewest = _THIN * max(year["n_claims"] for year in years)
    thin = [year["year"] for year in years if year["n_claims"] < fewest]
    if thin and fewest >= _FEWEST_IN_A_YEAR:
        yield (
            f"The year {thin[0]} has very few claims. If the record is incomplete, the yearly "
            "number and the capital are too low: give --claims-per-year."
        )


def _extrapolation(found: Findings) -> Iterator[str]:
    """Sentences on the horizons for which no figure is given."""
    if found.loading <= 0:
        yield "The premium does not exceed the expected claims, so ruin is certain in the end."
    if found.claim_law is None:
        yield (
            "The fitted tail may have no mean. Then no capital is enough for ever, and the "
            "loading is on the mean of the claims seen."
        )
    far = [c for c in found.capitals if c.required is not None and not is_supported(found, c)]
    if found.claim_law is None or (far and far[0].empirical != far[0].required):
        first = (far or found.capitals[-1:])[0].horizon
        horizons = "for ever" if math.isinf(first) else f"for {period(first)} or more"
        yield (
            f"The capital {horizons} would be decided by extrapolation, far beyond any claim "
            "seen, so no figure is given. Give a --maximum for one claim, or try a --limit."
        )


def fitted_tail(found: Findings) -> Iterator[str]:
    """Sentences on which law of the claims the capital is for."""
    if found.piles:
        amounts = " and ".join(f"{pile:,.10g}" for pile in found.piles[-3:])
        yield f"Claims pile up at {amounts}, as they do at a policy limit."
    if found.maximum is not None:
        yield f"We take it that no claim can exceed {found.maximum:,.10g}."
    if found.piles and found.maximum in (None, found.largest):
        yield "Use --maximum to state the highest limit."
    if found.threshold is None:
        yield "The capital uses the claims as they are, so it allows for none above the largest."
        if found.maximum not in (None, found.largest):
            yield "A higher maximum therefore changes nothing."
        return
    weights = [f"{family} {weight:.0%}" for family, weight in found.tail_weights.items() if weight]
    yield (
        f"To allow for larger claims than any seen, tails are fitted above "
        f"{rounded(found.threshold)}, and weighed by how well they fit: {', '.join(weights)}."
    )
    if found.capital_by_threshold and is_supported(found, capital_at(found, 1)):
        capitals = [capital for _, capital in found.capital_by_threshold]
        low, high = rounded(min(capitals)), rounded(max(capitals))
        yield f"Other thresholds give a capital for one year from {low} to {high}."


def clusters(found: Findings) -> Iterator[str]:
    """Sentences on what was done about claims that come together."""
    if (crowds := found.clusters) is not None:
        n = crowds["n_clusters"]
        count = "One cluster holds" if n == 1 else f"{n:,} clusters hold"
        yield (
            f"Some dates have far more claims than chance allows. {count} {crowds['n_claims']:,} "
            f"claims and {percent(crowds['share'])} of the cost, and the largest cost "
            f"{rounded(crowds['largest'])}. The capitals treat each cluster as one event."
        )
    if found.dispersion is not None:
        apart = "The" if crowds is None else "Apart from those, the"
        yield (
            f"{apart} counts have {rounded(found.dispersion)} times the variance of Poisson "
            "arrivals. To match that, the capitals let ordinary claims come in bunches."
        )
    yield "If the dates are only when claims were booked, this overstates the risk."


def backtest(found: Findings, history: dict[str, Any]) -> Iterator[str]:
    """Sentences on whether the one-year capital would have held."""
    one_year = capital_at(found, 1).required or 0.0
    fall = history["deepest_fall_in_a_year"]
    if history["ruined_in"]:
        years = ", ".join(map(str, history["ruined_in"]))
        yield (
            f"History would have broken the one-year capital, in {years}. Do not rely on it until "
            "you know why: look for inflation, seasons, or years that the record lacks."
        )
    elif not is_supported(found, capital_at(found, 1)):
        yield "There is no figure for one year to test."
    elif fall["size"] > one_year:
        yield (
            "The one-year capital would have held in each calendar year. It would have broken from "
            f"the worst start, with a fall of {rounded(fall['size'])} {dates_of(fall)}. That start "
            "is picked with hindsight, so such a fall can happen with a sound capital too."
        )
    else:
        yield (
            "The one-year capital would have held in each calendar year. That is weak evidence, "
            "since a record seldom shows so rare an event."
        )
    yield from _limits_of_backtest(found, history)
    yield "The table gives each year's deepest fall below the surplus at its start."


def _limits_of_backtest(found: Findings, history: dict[str, Any]) -> Iterator[str]:
    if history["worst_day"] is None:
        yield "The dates are coarse, so falls and clusters between them cannot be seen."
    if history["n_undated"]:
        yield f"It leaves out {history['n_undated']:,} of the claims, which have no usable date."
    if growth := history["growth"]:
        yield (
            f"The number of claims changes by {100 * growth:+.2g}% a year, and the premium here "
            "follows it. The capital is for an average year, unless you give --claims-per-year."
        )
    ratio = (found.claims_per_year or 0.0) / history["claims_per_year"]
    if not 1 / _OTHER_SIZE < ratio < _OTHER_SIZE:
        yield (
            f"The capital is for {rounded(ratio)} times as many claims as the record has, "
            "so this is not a fair test of it."
        )


def value_at_risk() -> str:
    """How the two one-year figures differ."""
    return (
        "Ruin within a year counts a deficit on any day. The 99.5% value at risk of Solvency II "
        "looks only at the year's end, when later premiums may have made it good, so at the same "
        "level it asks for less. Ours covers these claims alone, with no reserve or market risk."
    )


def reinsurance(found: Findings, cover: dict[str, Any]) -> Iterator[str]:
    """Sentences on what a limit would cost, and what it would leave."""
    yield (
        f"A limit of {cover['limit']:,.10g} would have cut {cover['claims_above']:,} of the "
        f"claims, and passed on {percent(cover['observed_ceded_share'])} of their cost."
    )
    if cover["ceded_share"] is None:
        yield "The cover cannot be priced, because the fitted tail has no mean."
        return
    yield (
        f"By the fitted law it passes on {percent(cover['ceded_share'])}, which we price at a "
        f"loading of {percent(cover['reinsurer_loading'])}."
    )
    if cover["loading"] is None or cover["loading"] <= 0:
        yield "That leaves no profit, so ruin would be certain in the end."
        return
    coefficient = rounded(cover["adjustment_coefficient"])
    if cover["dependent_coefficient"] is not None:
        coefficient += f" ({rounded(cover['dependent_coefficient'])} allowing for dependence)"
    yield (
        f"What is kept has a loading of {percent(cover['loading'])} and the adjustment "
        f"coefficient {coefficient}."
    )
    if (
        cover["required_capital"] is not None
        and found.horizon != 1
        and found.n_claims >= FEWEST_CLAIMS
    ):
        limits = band(found, capital_at(found, found.horizon), cover["capital_band"])
        yield (
            f"For {period(found.horizon)}, it needs a capital of "
            f"{rounded(cover['required_capital'])} (95% band: {limits})."
        )
