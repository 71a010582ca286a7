"""The capital for one year, the options that shape it, and its backtest."""

import json
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

import ruinlib as rl
from ruinlib._analysis.clusters import find_events
from ruinlib._analysis.history import checked_history
from ruinlib._analysis.portfolio import Risk
from ruinlib._analysis.rough import rough_capital
from ruinlib._analysis.year_end import year_end_loss
from ruinlib._command import main
from ruinlib._tails.fitted import Sample
from ruinlib.notebook import report

START = np.datetime64("2001-01-01")
TEN_YEARS = 3652
MIDPOINTS = (np.arange(20_000) + 0.5) / 20_000
EXPONENTIAL = Sample(stats.expon.ppf(MIDPOINTS), np.ones(MIDPOINTS.size))


def dated(amounts, days, resolution="day"):
    dates = START + np.asarray(days)
    return rl.Claims(np.asarray(amounts, float), dates, resolution, (), (), (), ())


def ten_years(law, n, seed=1):
    rng = np.random.default_rng(seed)
    return law.rvs(n, random_state=rng), rng.integers(TEN_YEARS, size=n)


@pytest.fixture(scope="module")
def lognormal():
    return rl.analyze(dated(*ten_years(stats.lognorm(1), 5000)), loading=0.2, limit=10)


def test_the_bands_hold_the_true_capitals_for_one_year(lognormal):
    truth = rl.CramerLundberg(stats.lognorm(1), rate=500, loading=0.2)
    assert lognormal.claims_per_year == pytest.approx(500, rel=0.002)
    low, high = lognormal.one_year_band
    assert low < truth.required_capital(0.005, horizon=1) < high < 4 * low
    low, high = lognormal.reinsured["one_year_band"]
    assert low < truth.reinsure(limit=10, loading=0.2).required_capital(0.005, horizon=1) < high
    amounts = lognormal.amounts
    observed = 1 - np.minimum(amounts, 10).sum() / amounts.sum()
    assert lognormal.reinsured["observed_ceded_share"] == pytest.approx(observed)


def test_the_capitals_grow_with_the_horizon_and_the_default_is_for_ever(lognormal):
    horizons, required, _ = zip(*lognormal.capitals, strict=True)
    assert horizons == (1, 5, 10, math.inf)
    assert np.diff(required).min() > -1e-3 * required[0]
    assert (required[0], required[-1]) == (lognormal.one_year_capital, lognormal.required_capital)
    assert lognormal.year_end_value_at_risk < lognormal.one_year_capital


def test_the_report_leads_with_one_year_and_has_four_plots(lognormal):
    assert repr(lognormal).startswith("Capital for one year")
    assert report(lognormal).to_html().count("<figure") == 4


def test_a_premium_and_a_horizon_give_the_classical_models_answer():
    amounts = stats.uniform(1, 2).rvs(500, random_state=1)
    for premium in (90, 125):  # a loss on average, and a profit
        result = rl.analyze(amounts, premium=premium, claims_per_year=50, horizon=3)
        model = rl.CramerLundberg(amounts, rate=50, premium=premium)
        assert result.required_capital == pytest.approx(model.required_capital(0.005, horizon=3))
        assert result.capital_band[0] < result.required_capital < result.capital_band[1]
        assert result.ruin_probability(result.required_capital) == pytest.approx(0.005, rel=0.01)
        assert result.loading == pytest.approx(model.loading)
        assert (result.capitals[-1].required is None) == (premium == 90)


def test_without_a_rate_the_report_says_how_to_give_one_and_prints_no_wild_figure():
    result = rl.analyze(stats.lomax(1.2).rvs(2000, random_state=1), loading=0.2)
    assert (result.one_year_capital, result.one_year_band, result.backtest) == (None, None, None)
    assert "--claims-per-year" in repr(result)
    assert "the data support no figure" in repr(result)
    assert "e+" not in repr(result)


def test_one_date_gives_no_yearly_rate():
    assert checked_history(dated(np.ones(300), np.zeros(300, int))).claims_per_year is None


@pytest.mark.slow
def test_a_tail_with_no_mean_still_has_a_capital_for_one_year():
    law = stats.pareto(0.8)
    result = rl.analyze(law.rvs(3000, random_state=1), loading=0.2, claims_per_year=100)
    assert result.required_capital is None
    assert result.one_year_band[0] < law.isf(0.005 / 100) < result.one_year_band[1]


def test_a_premium_that_is_nothing_beside_the_fitted_mean_is_not_rounded_to_zero():
    risk = Risk.at_premium(Sample(np.array([1, 1e30]), np.array([1, 1e-9])), rate=5, premium=6)
    assert (risk.loading, risk.premium, risk.model().premium) == (-1, 6, 6)


def test_a_maximum_ends_the_tail_and_a_threshold_starts_it():
    law = stats.truncpareto(1.2, 1e5)
    amounts = law.rvs(1000, random_state=1)
    result = rl.analyze(amounts, loading=0.2, maximum=1e5, threshold=3)
    assert result.threshold == 3
    assert result.claim_law.sf(1e5) == 0 < result.claim_law.sf(0.99e5)
    assert result.claim_law.sf(3) == pytest.approx(np.mean(amounts > 3))


@pytest.mark.parametrize("at_the_top", [1, 30])
def test_piles_are_noticed_and_the_highest_limit_is_the_maximum(at_the_top):
    amounts = stats.lognorm(1, scale=1500).rvs(600, random_state=1).clip(max=40_000)
    amounts[:200] = amounts[:200].clip(max=5000)
    amounts[-at_the_top:] = 50_000
    result = rl.analyze(amounts, loading=0.2)
    assert (5000 in result.piles, result.maximum) == (True, 50_000)
    assert result.claim_law.sf(50_000) == 0


@pytest.mark.slow
def test_inflation_is_undone():
    amounts, days = ten_years(stats.gamma(3), 400)
    then = amounts / 1.08 ** ((days.max() - days) / 365.25)
    now = rl.analyze(dated(amounts, days), loading=0.2, horizon=1)
    restated = rl.analyze(dated(then, days), loading=0.2, horizon=1, inflation=0.08)
    assert restated.one_year_capital == pytest.approx(now.one_year_capital, rel=1e-4)
    assert restated.total == pytest.approx(then.sum())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "one of loading and premium"),
        ({"loading": 0.2, "premium": 5}, "one of loading and premium"),
        ({"premium": 5}, "claims_per_year"),
        ({"loading": 0.2, "horizon": 1}, "claims_per_year"),
        ({"loading": 0.2, "horizon": 0}, "horizon"),
        ({"loading": 0.2, "claims_per_year": -1}, "claims_per_year"),
        ({"loading": 0.2, "inflation": 0.03}, "needs the dates"),
        ({"loading": 0.2, "inflation": 3}, "give 0.05"),
        ({"loading": 0.2, "maximum": 5}, "one claim is 9"),
        ({"loading": 0.2, "threshold": 6}, "threshold must leave"),
    ],
)
def test_options_that_cannot_work_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        rl.analyze([1, 5, 9], **options)


@pytest.mark.slow
def test_storms_raise_the_capital_above_the_worst_of_them():
    amounts, days = ten_years(stats.gamma(2), 600)
    days[:100], days[100:150], days[150:200] = 700, 2000, 2001
    result = rl.analyze(dated(amounts, days), loading=0.2, limit=5)
    assert result.clusters["n_clusters"] == 2
    assert result.one_year_capital > result.backtest["worst_day"]["total"] > 150
    assert result.reinsured["one_year_capital"] > 150  # a limit on each claim hardly helps


def test_many_small_clusters_give_the_capital_of_their_totals():
    rng = np.random.default_rng(1)
    days = np.repeat(rng.integers(TEN_YEARS, size=700), rng.poisson(3, 700))
    days += rng.integers(7, size=days.size)
    result = rl.analyze(dated(rng.gamma(2, size=days.size), days), loading=0.2, horizon=1, limit=9)
    totals = rng.gamma(2 * rng.poisson(3, 100_000))
    truth = rl.CramerLundberg(totals, rate=70, loading=0.2).required_capital(0.005, horizon=1)
    assert result.one_year_band[0] < truth < result.one_year_band[1] < 2 * truth
    assert result.premium == pytest.approx(1.2 * result.total / 10, rel=0.02)
    assert result.reinsured["ceded_share"] < 0.01


def test_the_backtests_premium_follows_a_growing_business():
    rates = 1.15 ** (np.arange(TEN_YEARS) / 365.25)
    rng = np.random.default_rng(1)
    days = rng.choice(TEN_YEARS, 3000, p=rates / rates.sum())
    backtest = rl.analyze(dated(rng.uniform(1, 2, 3000), days), loading=0.2, horizon=1).backtest
    assert backtest["growth"] == pytest.approx(0.15, abs=0.02)
    assert backtest["ruined_in"] == []


@pytest.mark.parametrize("n", [30, 1000, 100_000])
def test_weekdays_and_steady_growth_are_not_clusters(n):
    every_day = np.arange(TEN_YEARS)
    rates = np.array([2, 1, 1, 1, 1, 0, 0])[every_day % 7] * 1.05 ** (every_day / 365)
    for seed in range(5):
        days = np.random.default_rng(seed).choice(every_day, n, p=rates / rates.sum())
        events = find_events(checked_history(dated(np.ones(n), days)))
        assert events.members.size == 0
        assert events.dispersion is None or n > 1000  # then a fifth Monday in a month shows


def test_the_backtest_is_plain_bookkeeping_and_says_when_history_broke_the_capital():
    days = np.append(np.arange(TEN_YEARS), np.arange(1100, 1400))  # a busy spell in 2004
    amounts = np.where((days >= 1100) & (days < 1400), 1.5, 1.0) + days % 2 / 100
    result = rl.analyze(dated(amounts, days), loading=0.1)
    daily = np.bincount(days, amounts) - result.premium / 365.25
    backtest = result.backtest
    assert backtest["deepest_fall"] == {
        "size": pytest.approx(daily[1100:1400].sum()),
        "from": str(START + np.timedelta64(1100, "D")),
        "to": str(START + np.timedelta64(1399, "D")),
    }
    assert backtest["worst_year"]["fall"] == pytest.approx(daily[1095:1400].sum())
    assert sum(year["total"] for year in backtest["years"]) == pytest.approx(amounts.sum())
    assert backtest["ruined_in"] == [2004]
    assert "History would have broken" in repr(result)


@given(st.floats(0.05, 3), st.floats(1, 1e4), st.sampled_from([0.1, 1, 10, math.inf]))
def test_the_rough_capital_is_exact_for_an_exponential_horizon(loading, rate, horizon):
    # For exponential claims, ruin is (1 - r) exp(-r u), with r from a quadratic.
    c, q = (1 + loading) * rate, 1 / horizon
    r = max(np.roots([c, rate + q - c, -q]))
    rough = rough_capital(Risk(EXPONENTIAL, rate, loading), 0.005, horizon, guess=0)
    assert rough == pytest.approx(math.log((1 - r) / 0.005) / r, rel=0.03)


@pytest.mark.parametrize("rate", [0.5, 50, 1e5])
def test_the_value_at_risk_matches_the_poisson_mixture_of_gammas(rate):
    n = np.arange(1, 2 * rate + 60)
    weights = stats.poisson.pmf(n, rate)
    total = optimize.brentq(lambda s: weights @ stats.gamma.sf(s, n) - 0.005, 0, 2 * rate + 60)
    ours = year_end_loss(Risk(EXPONENTIAL, rate, 0.1)) + 1.1 * rate * EXPONENTIAL.mean
    assert ours - rate * EXPONENTIAL.mean == pytest.approx(total - rate, rel=0.005)


def test_the_command_passes_every_option_on(tmp_path, capsys):
    amounts, days = ten_years(stats.lomax(3), 300)
    path = tmp_path / "claims.csv"
    rows = (f"{START + day},{amount + 1:.3f}" for day, amount in zip(days, amounts, strict=True))
    path.write_text("\n".join(["Date,Loss", *rows]))
    options = {"premium": 90, "horizon": 2, "claims_per_year": 40, "maximum": 99, "inflation": 0.02}
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
    assert main(["analyze", str(path), *flags, "--threshold=2", "--json"]) == 0
    written = json.loads(capsys.readouterr().out)
    assert {name: written[name] for name in options} == options
    assert "fitted above 2," in written["findings"]["The tail"]
