"""Ruin by backward recursion, for distributions with a density."""

import math
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import ruinlib as rl
from ruinlib._dependent.recursion import discretisation
from tests.dependent.references import exponential_walk, moving_average, normal_losses

NOISE = stats.expon(loc=-1, scale=1 / 1.2)


def accurately(expected):
    return pytest.approx(expected, rel=1e-3, abs=0)


@pytest.mark.parametrize("rate", [1.000001, 1.01, 1.2, 15])
def test_ultimate_ruin_with_exponential_claims_has_its_closed_form(rate):
    model = rl.ARMA(stats.expon(loc=-1, scale=1 / rate))
    w = model.adjustment_coefficient()
    u = np.array([0, 0.3, 4, 20, 100]) / w
    exact = (1 - w / rate) * np.exp(-w * u)
    assert model.ruin_probability(u) == accurately(exact)
    assert model.ruin_asymptote(u) == accurately(exact)


@pytest.mark.parametrize(("horizon", "deepest"), [(1, 16), (4, 20), (10, 24.5), (300, 52)])
def test_ruin_within_a_horizon_is_accurate_down_to_a_billionth(horizon, deepest):
    u = np.linspace(0, deepest, 5)
    exact = exponential_walk(u, horizon)
    assert 5e-10 < exact[-1] < 5e-9
    assert rl.ARMA(NOISE).ruin_probability(u, horizon=horizon) == accurately(exact)


@settings(max_examples=10)
@given(st.floats(-0.9, 0.95), st.floats(-2, 2), st.floats(-0.5, 0.5), st.floats(0, 5))
def test_two_periods_of_a_normal_arma_agree_with_quadrature(a, b, mean, z):
    means, covariance = normal_losses(mean, [a], [b], 2)
    first = stats.norm(means[0], math.sqrt(covariance[0, 0]))
    u = max(max(means + z * np.sqrt(covariance.diagonal())), 0)
    slope = covariance[0, 1] / covariance[0, 0]
    second = stats.norm(scale=math.sqrt(covariance[1, 1] - slope * covariance[0, 1]))
    y = np.linspace(u - 25 * first.std(), u, 20_001)
    y, gap = (y[1:] + y[:-1]) / 2, y[1] - y[0]
    exact = first.sf(u) + gap * first.pdf(y) @ second.sf(u - means[1] - slope * (y - means[0]))
    model = rl.ARMA(stats.norm(mean), ar=[a], ma=[b])
    assert model.ruin_probability(u, horizon=2) == accurately(exact)


def test_lundbergs_inequality_fails_where_large_losses_are_taken_back():
    model = rl.ARMA(NOISE, ma=[-0.6])
    u = np.array([0, math.log(200) / model.adjustment_coefficient(), 12])
    coarse, fine = (
        moving_average(NOISE, -0.6, u, math.inf, low=-1, high=30, step=h) for h in (0.01, 0.005)
    )
    exact = fine + (fine - coarse) / 3
    assert exact[1] == pytest.approx(0.0283, abs=1e-4)
    assert model.ruin_probability(u) == accurately(exact)


@pytest.mark.sweep(quick=1)
@pytest.mark.parametrize(
    ("law", "b", "u", "horizon", "grid"),
    [
        (NOISE, -0.8, [0, 2, 5], 5, (-1, 20, 0.004)),  # Gerber's domain condition fails
        (NOISE, -0.8, [0, 2, 5], math.inf, (-1, 20, 0.004)),
        (stats.lomax(4, loc=-0.5), 0.5, [0, 2, 5], 5, (-0.5, 60, 0.01)),
        (stats.norm(0.2), 0.5, [0, 5, 9], 5, (-7, 12, 0.004)),  # with no profit
    ],
)
def test_ruin_needs_no_coefficient(law, b, u, horizon, grid):
    low, high, step = grid
    exact = moving_average(law, b, u, horizon, low=low, high=high, step=step)
    assert rl.ARMA(law, ma=[b]).ruin_probability(u, horizon=horizon) == accurately(exact)


def test_a_short_horizon_does_not_even_look_for_one(monkeypatch):
    monkeypatch.delattr(rl.NonlinearAR, "_root")
    model = rl.NonlinearAR(lambda x: 0.3 * x, NOISE)
    expected = rl.ARMA(NOISE, ar=[0.3]).required_capital(0.01, horizon=5)
    assert model.required_capital(0.01, horizon=5) == accurately(expected)


def test_heavy_tailed_increments_have_the_ultimate_ruin_of_the_renewal_model():
    u = [0, 10, 100]
    renewal = rl.SparreAndersen(stats.lomax(3, scale=2), [1.0], premium=1.2).ruin_probability(u)
    assert rl.ARMA(stats.lomax(3, scale=2, loc=-1.2)).ruin_probability(u) == accurately(renewal)


@pytest.mark.parametrize(("index", "u"), [(3, 1e5), (2, 1e9), (1.5, 1e19)])
def test_far_out_a_heavy_tail_ruins_by_its_integrated_tail(index, u):
    model = rl.ARMA(stats.lomax(index, loc=-1.25 / (index - 1)))
    assert model.ruin_probability(u) == accurately(4 * u ** (1 - index))


def test_a_heavy_tail_keeps_its_ultimate_ruin_through_a_markov_chain():
    """Two states with one distribution are independent increments."""
    law, u = stats.lognorm(1, loc=-2), [0, 30, 1000]
    markov = rl.MarkovModulated([[0.9, 0.1], [0.4, 0.6]], [law, law])
    assert markov.ruin_probability(u) == accurately(rl.ARMA(law).ruin_probability(u))


def test_ultimate_ruin_needs_a_mean():
    model = rl.ARMA(stats.cauchy(-1))
    assert model.ruin_probability(50, horizon=1) == accurately(stats.cauchy.sf(51))
    with pytest.raises(rl.NoCoefficientError, match="Ask for a finite horizon"):
        model.ruin_probability(1)


def test_ruin_can_be_certain_or_impossible():
    assert rl.ARMA(stats.norm(0), ar=[0.5]).ruin_probability(100) == 1
    assert rl.ARMA(stats.norm(0), ma=[-1]).simulate_ruin(3, n_paths=10).value == 1
    safe = rl.ARMA(stats.uniform(-2, 1), ar=[0.5])
    assert safe.ruin_probability(0) == safe.required_capital(0.01) == 0


@pytest.mark.parametrize("kind", [rl.PoissonAR1, rl.PoissonMA1])
def test_a_thousand_claims_a_period(kind):
    model = kind(stats.expon(), mean_count=1000, thinning=0.5, premium=1020)
    u, n = np.array([0, 60, 110]), np.arange(700, 1400)
    exact = stats.gamma.sf(1020 + u[:, None], n) @ stats.poisson.pmf(n, 1000)
    assert model.ruin_probability(u, horizon=1) == accurately(exact)


def test_ruin_is_smooth_in_the_parameters():
    values = [
        rl.ARMA(stats.expon(loc=-1.2), ar=[a]).ruin_probability(20) for a in (0.501, 0.502, 0.503)
    ]
    first, second = np.diff(values)
    assert first > 0
    assert second == pytest.approx(first, rel=0.02)


def test_a_long_horizon_is_as_good_as_infinite():
    model = rl.ARMA(NOISE)
    assert model.ruin_probability(10, horizon=10**12) == accurately(model.ruin_probability(10))


def test_an_answer_does_not_depend_on_what_else_was_asked():
    questions = [(u, horizon) for horizon in (7, math.inf, 2) for u in (3, 0.5)]
    shared, fresh = (rl.ARMA(stats.norm(-0.5), ma=[0.3]) for _ in range(2))
    one_by_one = [shared.ruin_probability(u, horizon=horizon) for u, horizon in questions]
    u, horizons = np.transpose(questions)
    assert fresh.ruin_probability(u, horizon=horizons) == pytest.approx(one_by_one, rel=1e-4)


@pytest.mark.parametrize(
    ("law", "u", "horizon", "most_cells"),
    [
        (stats.expon(-1.2), 2, 3, 250),  # the step cannot be made short enough
        (stats.lomax(1.1, -30), 5, 1000, 1000),  # the end cannot be moved far enough
    ],
)
def test_a_grid_that_falls_short_draws_a_warning_that_covers_its_error(
    monkeypatch, law, u, horizon, most_cells
):
    def ruin():
        return rl.MarkovModulated([[1]], [law]).ruin_probability(u, horizon=horizon)

    true = ruin()
    monkeypatch.setattr(discretisation, "_MOST_CELLS", most_cells)
    with pytest.warns(rl.RuinWarning, match="may be off by") as warned:
        rough = ruin()
    percent = re.search(r"by ([\d.]+)%", str(warned[0].message))
    stated = float(percent[1]) / 100 if percent else 1
    assert 0 < abs(rough / true - 1) < stated
