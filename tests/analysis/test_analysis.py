import dataclasses
import json

import numpy as np
import pytest
from scipy import stats

import ruinlib as rl
from ruinlib._analysis.analysis import analyze
from ruinlib._analysis.condensing import condense


def write(path, amounts, days):
    dates = np.datetime64("2000-01-01") + np.asarray(days)
    path.write_text(
        "Date,Loss\n" + "".join(f"{d},{a:.6f}\n" for d, a in zip(dates, amounts, strict=True))
    )
    return path


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_exponential_claims_get_the_classical_answers(unit):
    result = rl.analyze(stats.expon(scale=unit).rvs(50_000, random_state=1), loading=0.2)
    exact = 6 * np.log(200 / 1.2) * unit
    assert result.tail == "exponential"
    assert result.adjustment_coefficient * unit == pytest.approx(1 / 6, rel=0.03)
    assert result.capital_band[0] < exact < result.capital_band[1] < 1.06 * result.capital_band[0]
    assert result.ruin_probability(result.required_capital) == pytest.approx(0.005, rel=1e-3)


def test_a_heavy_tail_gets_no_coefficient_and_capital_for_unseen_claims():
    law = stats.lomax(2)
    result = rl.analyze(
        law.rvs(200_000, random_state=1), loading=0.2, limit=5, reinsurer_loading=0.3
    )
    truth = rl.CramerLundberg(law, loading=0.2)
    assert (result.tail, result.adjustment_coefficient) == ("heavy", None)
    assert result.empirical_capital < result.required_capital
    assert result.capital_band[0] < truth.required_capital(0.005) < result.capital_band[1]
    capped = truth.reinsure(limit=5, loading=0.3).required_capital(0.005)
    assert result.reinsured["required_capital"] == pytest.approx(capped, rel=0.03)


def test_condensing_keeps_the_count_the_total_and_the_largest():
    x = np.sort(stats.lognorm(1).rvs(100_000, random_state=1))
    values, counts = condense(x)
    assert (counts.sum(), values @ counts) == pytest.approx((x.size, x.sum()))
    assert values[-5000:].tolist() == x[-5000:].tolist()
    assert values.size <= 7001


def test_claims_with_no_mean_have_no_capital():
    result = rl.analyze(stats.pareto(0.6).rvs(3000, random_state=1), loading=0.2, limit=10)
    assert result.required_capital is None
    assert "no capital is enough" in json.dumps(result.to_dict(), allow_nan=False)


@pytest.mark.parametrize("claims", [[5.0], [2, 2, 2], [1, 5, 9]])
def test_too_few_claims_are_said_to_be_so(claims):
    result = rl.analyze(claims, loading=0.2, target=0.9)
    assert result.tail == "undecided"
    assert "Too few claims" in repr(result)


def test_runs_of_bad_months_are_found_and_lower_the_coefficient(tmp_path):
    counts = (
        rl.PoissonAR1([1], mean_count=10, thinning=0.8, premium=0).sample(600, rng=1).astype(int)
    )
    months = np.datetime64("2000-01") + np.repeat(np.arange(600), counts)
    days = (months.astype("datetime64[D]") - np.datetime64("2000-01-01")).astype(int)
    amounts = stats.uniform(1, 1).rvs(days.size, random_state=2)
    result = rl.analyze(rl.read_claims(write(tmp_path / "a.csv", amounts, days)), loading=0.1)
    assert result.dependence["serial_correlation"] == pytest.approx(0.77, abs=0.1)
    assert result.dependent_coefficient.value < 0.3 * result.adjustment_coefficient

    order = np.random.default_rng(3).permutation(days.size)
    shuffled = rl.analyze(
        rl.read_claims(write(tmp_path / "b.csv", amounts[order], days[order])), loading=0.1
    )
    assert shuffled.to_dict() == result.to_dict()


def test_inflation_is_reported_as_a_trend(tmp_path):
    days = np.arange(3000)
    amounts = stats.expon().rvs(3000, random_state=1) * 1.0003**days
    result = rl.analyze(rl.read_claims(write(tmp_path / "a.csv", amounts, days)), loading=0.2)
    assert "rise over time" in result.to_dict()["findings"]["Trend and dependence"]


@pytest.mark.slow
def test_placeholder_dates_and_year_ends_are_not_mistaken_for_dependence(tmp_path):
    rng = np.random.default_rng(1)
    amounts, days = rng.exponential(size=2000) + 0.01, rng.integers(3650, size=2000)

    def findings(days):
        claims = rl.read_claims(write(tmp_path / "a.csv", amounts, days))
        return rl.analyze(claims, loading=0.2).to_dict()["findings"]["Trend and dependence"]

    assert "120 totals by month, from 2000-01-01 on. They omit 1 " in findings([-36500, *days[1:]])
    assert "10 totals by year" in findings(days // 365 * 365 + 180)


def test_the_findings_are_frozen_public_data_that_give_the_capital_again():
    found = analyze(stats.lomax(2).rvs(1000, random_state=1), loading=0.2)
    assert [f.name for f in dataclasses.fields(found) if f.name.startswith("_")] == []
    with pytest.raises(dataclasses.FrozenInstanceError):
        found.loading = 1
    assert found.claim_law.sf(found.threshold) == pytest.approx(
        np.mean(found.amounts > found.threshold)
    )
    model = rl.CramerLundberg(found.claim_law, loading=0.2)
    assert model.required_capital(found.target) == found.required_capital


def test_a_resample_of_zeros_alone_does_not_stop_the_analysis():
    result = rl.analyze([0, 0, 1, 4], loading=0.2)
    assert result.capital_band[0] < result.required_capital
