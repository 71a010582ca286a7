"""The headline figures of an analysis."""

from collections.abc import Iterator
from typing import Any

from .._analysis.findings import Findings
from .capitals import FEWEST_CLAIMS, NO_FIGURE, band, capital_at, figure, is_supported, period
from .rounding import percent, rounded

Rows = Iterator[tuple[str, str]]

YEAR_HEADER = ("Year", "Claims", "Total", "Premium", "Deepest fall")


def columns_used(found: Findings) -> str | None:
    """The reader's note on where the amounts and the dates came from."""
    return next((note for note in found.notes if note.startswith("Amounts are")), None)


def summary(found: Findings) -> list[list[tuple[str, str]]]:
    """The name and the value of each figure that applies, in groups."""
    groups = (_capitals(found), _backtest(found), _basis(found))
    return [rows for rows in map(list, groups) if rows]


def year_rows(found: Findings) -> list[tuple[str, ...]]:
    """The backtest for each calendar year, under `YEAR_HEADER`."""
    if found.backtest is None:
        return []
    return [
        (
            f"{year['year']}" + ("" if year["is_whole"] else " (part)"),
            f"{year['n_claims']:,}",
            rounded(year["total"]),
            rounded(year["premium"]),
            rounded(year["fall"])
            + (" (ruin)" if year["year"] in found.backtest["ruined_in"] else ""),
        )
        for year in found.backtest["years"]
    ]


def _capitals(found: Findings) -> Rows:
    if found.claims_per_year is None:
        yield "Capital for one year", "needs dates, or --claims-per-year"
    for capital in found.capitals:
        value = figure(found, capital)
        if capital.horizon == 1 and found.backtest and found.backtest["ruined_in"]:
            value += " (history would have broken it)"
        yield f"Capital for {period(capital.horizon)}", value
        limits = {found.horizon: found.capital_band, 1: found.one_year_band}.get(capital.horizon)
        if is_supported(found, capital) and limits is not None:
            yield "Its 95% band", band(found, capital, limits)
        if capital is found.capitals[0] and capital.empirical != capital.required:
            yield "From the claims seen alone", rounded(capital.empirical)
    if found.year_end_value_at_risk is not None and is_supported(found, capital_at(found, 1)):
        loss = found.year_end_value_at_risk
        yield "Year-end value at risk, 99.5%", rounded(loss) if loss > 0 else "no loss"
    if found.reinsured is not None:
        yield from _with_limit(found, found.reinsured)


def _with_limit(found: Findings, cover: dict[str, Any]) -> Rows:
    horizon, capital, limits = found.horizon, cover["required_capital"], cover["capital_band"]
    if found.claims_per_year is not None:
        horizon, capital, limits = 1, cover["one_year_capital"], cover["one_year_band"]
    name = f"With the limit, for {period(horizon)}"
    if cover["ceded_share"] is None:
        yield name, "cannot be priced"
    elif capital is None:
        yield name, "none is enough"
    elif found.n_claims < FEWEST_CLAIMS:
        yield name, NO_FIGURE
    else:
        yield name, rounded(capital)
        yield "Its 95% band", band(found, capital_at(found, horizon), limits)


def _backtest(found: Findings) -> Rows:
    if found.backtest is None:
        return
    day, year, fall = (found.backtest[key] for key in ("worst_day", "worst_year", "deepest_fall"))
    if day is not None:
        yield "Worst day", f"{rounded(day['total'])} on {day['date']}"
    yield (
        "Worst year",
        f"{rounded(year['total'])} in {year['year']}, for a premium of {rounded(year['premium'])}",
    )
    dates = f" {dates_of(fall)}" if fall["size"] > 0 else ""
    yield "Deepest fall of the surplus", rounded(fall["size"]) + dates


def dates_of(fall: dict[str, Any]) -> str:
    """When a fall of the surplus happened."""
    if fall["from"] == fall["to"]:
        return f"on {fall['to']}"
    return f"from {fall['from']} to {fall['to']}"


def _basis(found: Findings) -> Rows:
    mean = found.total / found.n_claims
    sizes = [rounded(size) for size in (found.median, mean, found.largest)]
    yield "Target for ruin", percent(found.target)
    yield "Loading", percent(found.loading)
    if found.claims_per_year is not None:
        yield (
            "Premium / claims in a year",
            f"{rounded(found.premium)} / {rounded(found.claims_per_year)}",
        )
    yield "Claims", f"{found.n_claims:,}"
    yield "Total", _total(found.total)
    yield "Median / mean / largest", " / ".join(sizes)
    yield "Tail", _tail(found)
    yield "Adjustment coefficient", rounded(found.adjustment_coefficient)
    if found.dependent_coefficient is not None:
        yield "The same, allowing for dependence", rounded(found.dependent_coefficient.value)


def _total(total: float) -> str:
    """To the cent, so that it can be checked against the file, unless cents would hide it."""
    return f"{total:,.2f}" if total >= 1 else f"{total:.6g}"


def _tail(found: Findings) -> str:
    if found.maximum is not None:
        return f"{found.tail}, up to a maximum of {rounded(found.maximum)}"
    if found.tail_index is None:
        return found.tail
    return f"{found.tail} (fitted index {found.tail_index:.3g})"
