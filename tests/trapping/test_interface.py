"""The household model as a RuinModel. For Beta(11, 1) shares, p = (x / threshold)**-10."""

import math
import pickle

import numpy as np
import pytest
from scipy import stats

import ruinlib as rl

THRESHOLDS = [1e-9, 0.3, 1, 7, 1e9]
PAPER = rl.GrowthFragmentation(stats.beta(11, 1), growth=1)
DOOMED = rl.GrowthFragmentation(stats.uniform(), growth=0.5)


def household(threshold):
    return rl.GrowthFragmentation(stats.beta(11, 1), growth=1, threshold=threshold)


@pytest.mark.parametrize("threshold", THRESHOLDS)
def test_the_required_capital_inverts_the_closed_form(threshold):
    targets = np.array([[0.999, 0.5], [0.005, 1e-9]])
    capitals = household(threshold).required_capital(targets)
    np.testing.assert_allclose(capitals, threshold * targets**-0.1, rtol=1e-7)


@pytest.mark.parametrize("threshold", THRESHOLDS)
def test_simulated_ruin_at_an_array_of_capitals_is_the_closed_form(threshold):
    x = np.array([[0, 0.5, 1], [1.02, 1.1, 1.4]])
    ruin = household(threshold).simulate_ruin(threshold * x, horizon=20, n_paths=10_000, rng=1)
    assert ruin.value.shape == ruin.stderr.shape == x.shape
    assert (abs(ruin.value - np.maximum(x, 1) ** -10) <= 4 * ruin.stderr).all()


@pytest.mark.parametrize("threshold", THRESHOLDS)
def test_paths_and_levels_are_in_money(threshold):
    model = household(threshold)
    paths = model.sample_paths(1.1 * threshold, [0, 1, 3], n_paths=50, rng=1)
    np.testing.assert_allclose(
        paths, threshold * PAPER.sample_paths(1.1, [0, 1, 3], n_paths=50, rng=1)
    )
    setting = {"horizon": 3, "n_paths": 200, "rng": 1}
    seen = model.simulate_crossings(1.2 * threshold, start=1.1 * threshold, **setting)
    assert seen.value == PAPER.simulate_crossings(1.2, start=1.1, **setting).value


def test_a_doomed_household_is_told_that_losses_outpace_growth():
    with pytest.raises(ValueError, match=r"losses outpace growth.* 0\.5, .* = 1\.$") as caught:
        DOOMED.required_capital(0.01)
    assert "profit" not in str(caught.value)


def test_with_no_time_only_the_trapped_are_ruined():
    assert PAPER.ruin_probability([1, 1.1], horizon=0).tolist() == [1, 0]


def test_the_released_argument_names_work_as_keywords():
    assert isinstance(PAPER, rl.RuinModel)
    assert PAPER.ruin_probability(x=2, horizon=math.inf) == pytest.approx(2**-10)
    assert PAPER.simulate_ruin(x=1, horizon=1, n_paths=1).value == 1
    assert PAPER.sample_paths(start=2, times=[0], n_paths=1).tolist() == [[2]]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: PAPER.ruin_probability(-1), "^x must not be negative"),
        (lambda: PAPER.simulate_ruin([2, -1], horizon=1, n_paths=1), "^x must not be negative"),
        (lambda: PAPER.sample_paths(-1, [1], n_paths=1), "^start must be at least 0"),
        (lambda: PAPER.simulate_ruin(2, n_paths=1), "horizon must be finite"),
        (lambda: PAPER.required_capital(1), "target must be below 1"),
        (lambda: PAPER.required_capital(0, horizon=1), "target must be positive"),
    ],
)
def test_bad_input_is_named_as_the_caller_named_it(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_used_fit_survives_pickling():
    fit = rl.GrowthFragmentation.fit([1, 3, 2], [0.9, 0.7, 0.8], growth=1)
    capital = fit.required_capital(0.1)
    copy = pickle.loads(pickle.dumps(fit))
    assert copy.ruin_probability(capital) == pytest.approx(0.1)
    assert copy.ruin_band(1.1, n_resamples=3, rng=1) == fit.ruin_band(1.1, n_resamples=3, rng=1)
