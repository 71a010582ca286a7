import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special, stats

import ruinlib as rl

ES = rl.EmbrechtsSchmidli


def assert_the_incomplete_gamma_function(rate, premium, unit):
    model = ES(stats.expon(scale=unit), premium=premium * unit, interest=rate, borrowing=rate)
    u = np.array([-0.999 * premium / rate, -0.1, 0, 2, 60])
    exact = special.gammaincc(1 / rate, u + premium / rate)
    np.testing.assert_allclose(model.ruin_probability(u * unit), exact, rtol=1e-7, atol=1e-200)


@pytest.mark.parametrize(("rate", "premium", "unit"), [(0.02, 0.9, 1e-9), (3, 2, 1e9)])
def test_exponential_claims_give_the_incomplete_gamma_function(rate, premium, unit):
    assert_the_incomplete_gamma_function(rate, premium, unit)


@pytest.mark.slow
@settings(max_examples=12)
@given(st.floats(-3.5, 0.7), st.floats(0.9, 3), st.sampled_from([1e-9, 1, 1e9]))
def test_they_give_it_at_any_rate_of_interest(power, premium, unit):
    assert_the_incomplete_gamma_function(10**power, premium, unit)


def test_ruin_decays_at_the_abscissa_and_not_at_the_adjustment_coefficient():
    model = ES(stats.gamma(2, scale=0.5), premium=1.2, interest=0.5, borrowing=1)
    near, far = model.ruin_probability([200, 201])
    # The m.g.f.'s double pole at R = 2 leaves the saddle-point term sqrt(rate R / (interest u)).
    assert math.log(near / far) == pytest.approx(2 - math.sqrt(2 / (0.5 * 200)), abs=0.005)


@pytest.mark.sweep(quick=2)
@pytest.mark.parametrize(
    "claims", [stats.gamma(0.5), stats.lomax(1.5), stats.pareto(0.8), [0.5, 2], stats.uniform(0, 2)]
)
@pytest.mark.parametrize(("interest", "borrowing"), [(0.3, 2), (0.5, 0.2)])
def test_unequal_rates_agree_with_simulation(claims, interest, borrowing):
    model = ES(claims, premium=1, interest=interest, borrowing=borrowing)
    for u in (-0.3, 1):
        simulated = model.simulate_ruin(u, horizon=50, n_paths=20_000, rng=1)
        low, high = simulated.confidence_interval(0.9999)
        assert low < model.ruin_probability(u) < high


def test_no_interest_and_ruinous_borrowing_is_the_classical_model():
    model = ES(stats.lomax(3), premium=0.6, interest=0, borrowing=1e8)
    classical = rl.CramerLundberg(stats.lomax(3), premium=0.6)
    assert model.ruin_probability([1, 50]) == pytest.approx(
        classical.ruin_probability([1, 50]), rel=1e-6
    )
    assert model.required_capital(0.01) == pytest.approx(classical.required_capital(0.01), rel=1e-6)


def test_the_edges_of_the_model():
    model = ES([1.0], premium=1, interest=0.1, borrowing=0.5)
    assert model.ruin_probability([-5, -2, 1e4, math.inf]).tolist() == [1, 1, 0, 0]
    assert ES([1.0], premium=1, interest=0, borrowing=0.5).ruin_probability(100) == 1
    with pytest.raises(ValueError, match="borrowing must be positive"):
        ES([1.0], premium=1, interest=0.1, borrowing=0)
