"""The same questions, put to all ten models."""

import math
import pickle
from functools import cache

import numpy as np
import pytest
from scipy import stats

import ruinlib as rl


def threshold_step(x, k):
    return 0.4 * np.maximum(x, 0) - 0.7 * k


# Each takes the number k of small units in one unit of money.
MAKERS = {
    "CramerLundberg": lambda k: rl.CramerLundberg(stats.gamma(2, scale=k), loading=0.4),
    "SparreAndersen": lambda k: rl.SparreAndersen(
        stats.gamma(2, scale=k), stats.gamma(3, scale=1 / 3), loading=0.4
    ),
    "EmbrechtsSchmidli": lambda k: rl.EmbrechtsSchmidli(
        stats.expon(scale=k), premium=0.8 * k, interest=0.2, borrowing=0.5
    ),
    "ARMA": lambda k: rl.ARMA(stats.norm(-0.4 * k, k), ar=[0.3, -0.1], ma=[0.2]),
    "NonlinearAR": lambda k: rl.NonlinearAR(lambda x: threshold_step(x, k), stats.norm(0, k)),
    "PoissonAR1": lambda k: rl.PoissonAR1(
        stats.expon(scale=k), mean_count=1, thinning=0.3, premium=1.6 * k
    ),
    "PoissonMA1": lambda k: rl.PoissonMA1(
        stats.uniform(0, 2 * k), mean_count=1, thinning=0.5, premium=1.5 * k
    ),
    "MarkovModulated": lambda k: rl.MarkovModulated(
        [[0.8, 0.2], [0.5, 0.5]], [stats.norm(-k, k), stats.expon(-0.6 * k, k)]
    ),
    "AggregatedAR1": lambda k: rl.AggregatedAR1(1.6, stats.beta(1, 4), premium=2 * k, scale=k),
    "GrowthFragmentation": lambda k: rl.GrowthFragmentation(
        stats.beta(4, 1), growth=0.6, threshold=k
    ),
}
HORIZON = 8
TARGETS = np.array([0.1, 0.03, 0.01])
pytestmark = pytest.mark.parametrize("name", MAKERS)


@cache
def model_of(name):
    return MAKERS[name](1.0)


def capitals_of(name):
    return model_of(name).required_capital(TARGETS, horizon=HORIZON)


@pytest.mark.parametrize("horizon", [HORIZON, math.inf])
def test_capital_and_ruin_are_inverse_to_each_other(name, horizon):
    model = model_of(name)
    capitals = model.required_capital(TARGETS, horizon=horizon)
    assert model.ruin_probability(capitals, horizon=horizon) == pytest.approx(TARGETS, rel=1e-4)


def test_ruin_falls_with_the_capital_and_rises_with_the_horizon(name):
    low, _, high = capitals_of(name)
    u = np.linspace(low / 2 + 0.6, (low + high) / 2, 12)
    horizons = np.array([0, 3, 4, 5, 6, 7, 8, 10, math.inf])
    ruin = model_of(name).ruin_probability(u, horizon=horizons[:, None])
    assert (ruin[0] == 0).all()
    assert (np.diff(ruin[1:], axis=1) < 0).all()
    assert (np.diff(ruin, axis=0) >= 0).all()
    assert (ruin[-1] > ruin[1]).all()


def test_the_currency_unit_does_not_matter(name):
    u = capitals_of(name)
    in_small_units = MAKERS[name](3e7).ruin_probability(3e7 * u, horizon=HORIZON)
    assert in_small_units == pytest.approx(TARGETS, rel=1e-4)


def test_plain_simulation_agrees(name):
    estimate = model_of(name).simulate_ruin(
        capitals_of(name), horizon=HORIZON, n_paths=100_000, rng=1
    )
    assert (abs(estimate.value - TARGETS) < 4 * estimate.stderr).all()


def test_no_more_paths_end_in_ruin_than_pass_through_it(name):
    model, u = model_of(name), capitals_of(name)[0]
    paths = model.sample_paths(u, [0, 1, HORIZON], n_paths=10_000, rng=1)
    assert paths.shape == (10_000, 3)
    assert paths[:, 0] == pytest.approx(u)
    share = np.mean(model.ruin_probability(paths[:, -1].clip(-1e9), horizon=0))
    assert 0 < share < TARGETS[0] + 4 * math.sqrt(TARGETS[0] / 10_000)


def test_a_model_that_has_answered_still_pickles(name):
    if name == "NonlinearAR":
        model = rl.NonlinearAR(np.tanh, stats.norm(-1))  # a lambda would not
    else:
        model = model_of(name)
        capitals_of(name)
    copy = pickle.loads(pickle.dumps(model))
    paths = [each.sample_paths(2, [1, 2], n_paths=3, rng=1) for each in (model, copy)]
    assert (paths[0] == paths[1]).all()
