"""The paragraphs about the capital: what it rests on, and how it fares against history."""

from collections.abc import Iterator
from typing import Any

from .._analysis.findings import Findings
from .capitals import band, capital_at, is_supported, period
from .rounding import percent, rounded
from .summary import dates_of

_SEE_CASE_STUDY = 'See the chapter "Bring your own claims".'


def capital(found: Findings) -> Iterator[str]:
    """Sentences on what the capitals mean, and what they assume."""
    yield f"Each capital holds the chance of ruin within its horizon to {percent(found.target)}."
    if found.claims_per_year is None:
        yield (
            "Insurers plan for a year, which needs the yearly number of claims. The dates do not "
            "show it, so give --claims-per-year (claims_per_year= in Python)."
        )
    if found.inflation is not None:
        yield (
            f"Claims are restated in the money of the last date, at {percent(found.inflation)} "
            "a year. Only the total, median, mean and largest are as recorded."
        )
    yield from _extrapolation(found)
    yield (
        "The model has independent events of an unchanging law, Poisson arrivals, a steady "
        "premium and no interest. A band shows the doubt about the sample and its tail, and "
        f"not about those assumptions. {_SEE_CASE_STUDY}"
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
        horizons = " and ".join(f"for {period(c.horizon)}" for c in far or found.capitals[-1:])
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
        return
    weights = [f"{family} {weight:.0%}" for family, weight in found.tail_weights.items() if weight]
    yield (
        f"To allow for larger claims than any seen, tails are fitted above "
        f"{rounded(found.threshold)}, and weighed by how well they fit: {', '.join(weights)}."
    )


def clusters(found: dict[str, Any]) -> str:
    """What was done about claims that come together."""
    count = (
        "One cluster holds"
        if found["n_clusters"] == 1
        else f"{found['n_clusters']:,} clusters hold"
    )
    return (
        f"Some dates have far more claims than chance allows. {count} {found['n_claims']:,} claims "
        f"and {percent(found['share'])} of the cost, and the largest cost "
        f"{rounded(found['largest'])}. The capitals treat each cluster as one event. If those "
        "dates are only when claims were booked, this overstates the risk."
    )


def backtest(found: Findings, history: dict[str, Any]) -> Iterator[str]:
    """Sentences on whether the one-year capital would have held."""
    one_year = capital_at(found, 1).required or 0.0
    fall = history["deepest_fall_in_a_year"]
    if history["ruined_in"]:
        years = ", ".join(map(str, history["ruined_in"]))
        yield (
            f"History would have broken the one-year capital, in {years}. Do not rely on it until "
            "you know why: look for inflation, a growing business, or claims that come together."
        )
    elif fall["size"] > one_year:
        yield (
            "The one-year capital would have held in each calendar year. But history would have "
            f"broken it from the worst start: the surplus fell by {rounded(fall['size'])} "
            f"{dates_of(fall)}."
        )
    else:
        yield (
            "The one-year capital would have held, whenever the year began. That is weak "
            "evidence, since so few years seldom show a rare event."
        )
    yield "The table gives each year's deepest fall below the surplus at its start."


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
    if cover["required_capital"] is not None and found.horizon != 1:
        limits = band(found, capital_at(found, found.horizon), cover["capital_band"])
        yield (
            f"For {period(found.horizon)}, it needs a capital of "
            f"{rounded(cover['required_capital'])} (95% band: {limits})."
        )
