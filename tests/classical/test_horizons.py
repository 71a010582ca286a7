"""Ruin within a horizon, against closed forms, recursions and simulation."""

import math
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special, stats

import ruinlib as rl
from ruinlib._foundations.panels import gauss

CL, SA, ES = rl.CramerLundberg, rl.SparreAndersen, rl.EmbrechtsSchmidli
DATA = np.random.default_rng(0).lognormal(0, 1, 500)
DISGUISED_POISSON = stats.gengamma(1, 1)  # exponential waits that take the general route


def exponential_claims(u, time, premium):
    """The integral of the density of the time of ruin, for unit means of claim and wait."""
    edges = np.union1d(np.geomspace(1e-6, 1, 300), np.linspace(0, 1, 3000)) * time
    t, weights = gauss(edges[:-1], edges[1:])
    y = u + premium * t
    z = 2 * np.sqrt(t * y)
    bessels = u * special.ive(0, z) + 2 * premium * t * special.ive(1, z) / z
    return (np.exp(-((np.sqrt(t) - np.sqrt(y)) ** 2)) * bessels / y * weights).sum()


def unit_claims(u, time, premium):
    """Seal's formula: a ruined path ends in debt, or climbs through 0 for a last time."""
    totals = np.arange(math.floor(u) + 1, math.floor(u + premium * time) + 1)
    climbs = (totals - u) / premium
    rest, k = (time - climbs)[:, None], np.arange(premium * time + 1)
    survival = (stats.poisson.pmf(k, rest) * np.maximum(1 - k / (premium * rest), 0)).sum(axis=1)
    in_debt = stats.poisson.sf(u + premium * time, time)
    return in_debt + stats.poisson.pmf(totals, climbs) @ survival


@pytest.mark.parametrize("loading", [0.2, 0, -0.02, -0.5])
@pytest.mark.parametrize("rate", [100, 1e6])
def test_the_one_year_capital_is_right_at_any_size(rate, loading):
    targets = [0.005, 1e-6, 1e-9]
    capitals = CL(stats.expon(), rate=rate, loading=loading).required_capital(targets, horizon=1)
    exact = [exponential_claims(u, rate, 1 + loading) for u in capitals]
    assert exact[:2] == pytest.approx(targets[:2], rel=1e-5, abs=0)
    assert exact[2] == pytest.approx(targets[2], rel=1e-3, abs=0)


@settings(max_examples=15)
@given(st.floats(-2, 6), st.floats(-0.6, 0.3), st.floats(0, 4), st.integers(-9, 9))
def test_poisson_ruin_has_its_closed_form_in_any_units(power, loading, deviations, digits):
    n, unit = 10**power, 10.0**digits
    u = max(-loading, 0) * n + deviations * math.sqrt(2 * n)
    model = CL(stats.expon(scale=unit), rate=1 / unit, loading=loading)
    assert model.ruin_probability(u * unit, horizon=n * unit) == pytest.approx(
        exponential_claims(u, n, 1 + loading), rel=1e-5, abs=2e-12
    )


@pytest.mark.parametrize("loading", [0.05, -0.1])
@pytest.mark.parametrize("claims", [stats.lognorm(1.5), stats.lomax(1.5), DATA])
def test_the_capital_for_many_claims_matches_simulation(claims, loading):
    model = CL(claims, rate=1000, loading=loading)
    u = model.required_capital(0.2, horizon=1)
    simulated = model.simulate_ruin(u, horizon=1, n_paths=4000, rng=1)
    assert simulated.value == pytest.approx(0.2, abs=4 * simulated.stderr)


def test_far_out_in_a_heavy_tail_one_claim_ruins():
    model, u = CL(stats.lomax(1.5), rate=1e5, loading=0), 1e9
    assert model.ruin_probability(u, horizon=1) / (1e5 * u**-1.5) == pytest.approx(1, rel=1e-3)


@pytest.mark.parametrize(("time", "premium"), [(70, 1.05), (200, 0.7), (400, 0.3)])
def test_equal_claims_keep_their_ripple(time, premium):
    u = max(1 - premium, 0) * time + 3 * math.sqrt(time) + np.array([0.1, 0.35, 0.6, 0.85])
    np.testing.assert_allclose(
        CL([1.0], premium=premium).ruin_probability(u, horizon=time),
        [unit_claims(x, time, premium) for x in u],
        rtol=1e-5,
    )


@pytest.mark.parametrize("time", [0.5, 8, 40])
def test_equal_claims_keep_their_ripple_under_renewal_arrivals(time):
    u = 3 * math.sqrt(time) + np.array([0.1, 0.6])
    np.testing.assert_allclose(
        SA([1.0], DISGUISED_POISSON, premium=0.9).ruin_probability(u, horizon=time),
        [unit_claims(x, time, 0.9) for x in u],
        rtol=1e-3,
    )


@settings(max_examples=2)
@given(st.floats(-1, 2), st.floats(-0.1, 0.5))
def test_the_renewal_method_has_the_poisson_closed_form(power, loading):
    time = 10**power
    u = CL(stats.expon(), loading=loading).required_capital([0.05, 1e-4, 1e-8], horizon=time)
    np.testing.assert_allclose(
        SA(stats.expon(), DISGUISED_POISSON, loading=loading).ruin_probability(u, horizon=time),
        [exponential_claims(x, time, 1 + loading) for x in u],
        rtol=1e-3,
    )


def test_equal_waits_and_exponential_claims_have_a_closed_form():
    u, premium, n = 3.0, 1.1, np.arange(1, 31)
    at_each_claim = stats.poisson.pmf(n - 1, u + n * premium) * (u + premium) / (u + n * premium)
    model, periods = SA(stats.expon(), [1.0], premium=premium), np.array([1, 2, 7, 30])
    for horizons in periods, periods + 0.9:
        np.testing.assert_allclose(
            model.ruin_probability(u, horizon=horizons), at_each_claim.cumsum()[periods - 1], 1e-4
        )
    assert model.ruin_probability(u, horizon=0.9) == 0


def test_a_fair_game_is_the_reflection_principle():
    model, n, u = SA([0.0, 2.0], [1.0], premium=1), 60, np.array([0, 1, 4, 15])
    losses = stats.binom(n, 0.5)
    exact = losses.sf((n + u) / 2) + losses.sf((n + u + 1) / 2)
    np.testing.assert_allclose(model.ruin_probability(u, horizon=n), exact, rtol=1e-9)
    capital = model.required_capital(1.01 * exact[-1], horizon=n)
    assert capital == pytest.approx(15)
    assert model.ruin_probability(capital, horizon=n) == pytest.approx(exact[-1])


def test_interest_at_the_claim_rate_has_a_closed_form():
    """Ruin is that the discounted claims exceed u + 2. Their total is 0 or an exponential."""
    model = ES(stats.expon(), premium=2, interest=1, borrowing=1)
    u, times = np.array([[-1.9], [0], [15]]), np.array([0.5, 2])
    exact = -np.expm1(-times) * np.exp(-(u + 2))
    np.testing.assert_allclose(model.ruin_probability(u, horizon=times), exact, rtol=1e-4)


@pytest.mark.sweep(quick=3)
@pytest.mark.parametrize(
    "model",
    [
        CL(DATA, loading=0.1),
        SA(stats.lomax(1.5), stats.gamma(0.5, scale=2), loading=-0.1),
        ES(stats.lognorm(1), premium=1.5, interest=0.05, borrowing=0.5),
        SA(DATA, [0.0, 1.0, 2.0], loading=0),
        SA(stats.binom(3, 0.4), stats.gamma(2), loading=0.2),
        ES(stats.gamma(0.3), premium=0.2, interest=0, borrowing=0.3),
    ],
)
def test_each_model_agrees_with_its_simulation(model):
    u = np.array([[0, 1], [3, 8]])
    psi = model.ruin_probability(u, horizon=12)
    simulated = model.simulate_ruin(u, horizon=12, n_paths=40_000, rng=1)
    assert (abs(psi - simulated.value) < 4 * simulated.stderr + 1e-4).all()
    assert model.required_capital(psi[1, 0], horizon=12) == pytest.approx(3, rel=1e-6)
    paths = model.sample_paths(3, [0, 1, 12], n_paths=5, rng=1)
    assert paths.shape == (5, 3)
    assert paths[:, 0].max() == 3  # after a wait of 0, a path starts lower


@pytest.mark.parametrize(
    "model",
    [
        CL(stats.lognorm(0.5), loading=0.3),
        SA(stats.expon(), stats.uniform(0, 2), loading=0.3),
        ES(stats.expon(), premium=1.2, interest=0.1, borrowing=0.3),
    ],
)
def test_a_curve_over_time_rises_to_the_value_for_ever(model):
    horizons = np.append(np.geomspace(6, 12, 20), [1e5, 1e300, math.inf])
    psi = model.ruin_probability(2, horizon=horizons)
    assert (np.diff(psi[:21]) > 0).all()
    assert psi.max() == psi[-1] == pytest.approx(psi[-3], rel=1e-4)
    assert model.ruin_probability(2, horizon=horizons[7]) == pytest.approx(psi[7], rel=1e-10)


def test_a_model_that_has_answered_within_a_horizon_can_go_to_another_process():
    model = CL(stats.lomax(3), loading=0.2)
    before = model.ruin_probability(2, horizon=5)
    assert pickle.loads(pickle.dumps(model)).ruin_probability(2, horizon=5) == before


def test_what_cannot_be_resolved_draws_a_warning():
    with pytest.warns(rl.RuinWarning, match="may be off"):
        SA(stats.uniform(1, 0.001), stats.gamma(3, scale=0.25), loading=-0.2).ruin_probability(
            8, horizon=20
        )
    with pytest.warns(rl.RuinWarning, match="so small a target"):
        CL(stats.lomax(2), loading=0.1).required_capital(1e-11, horizon=1)
