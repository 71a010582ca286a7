"""The aggregated process as a RuinModel."""

import math

import numpy as np
import pytest
from scipy import stats

import ruinlib as rl

MODEL = rl.AggregatedAR1(1.5, stats.beta(1, 1.25), premium=3, scale=2)


def test_a_path_is_the_capital_plus_premiums_less_the_sampled_claims():
    times = np.array([0, 1, 1, 7, 20])
    claims = MODEL.sample(20, n_paths=30, rng=1)
    paid = np.hstack([np.zeros((30, 1)), claims.cumsum(axis=1)])
    paths = MODEL.sample_paths(10, times, n_paths=30, rng=1)
    np.testing.assert_allclose(paths, 10 + 3 * times - paid[:, times], atol=1e-9)


def test_the_surplus_is_stable_around_its_drift():
    times = [1, 10, 50]
    paths = MODEL.sample_paths(10, times, n_paths=20_000, rng=1)
    for n, surplus in zip(times, paths.T, strict=True):
        standard = (surplus - 10 - 3 * n) / MODEL.sum_scale(n)
        assert np.exp(1j * standard).mean() == pytest.approx(math.exp(-1), abs=0.02)


def test_simulated_ruin_is_the_share_of_paths_that_go_below_zero():
    u = np.array([[0, 20], [100, 400]])
    ruin = MODEL.simulate_ruin(u, horizon=10, n_paths=20_000, rng=1)
    lowest = MODEL.sample_paths(0, np.arange(1, 11), n_paths=20_000, rng=2).min(axis=1)
    share = (u[..., None] + lowest < 0).mean(axis=-1)
    assert (abs(ruin.value - share) < 4 * math.sqrt(2) * ruin.stderr).all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: MODEL.sample_paths(1, [0.5], n_paths=1), "whole periods"),
        (lambda: MODEL.simulate_ruin(1, n_paths=1), "horizon must be finite"),
        (lambda: MODEL.simulate_ruin(1, horizon=2.5, n_paths=1), "whole number"),
        (lambda: MODEL.required_capital(0.1, horizon=2.5), "whole number"),
        (lambda: MODEL.ruin_probability(1, horizon=2.5), "whole number"),
    ],
)
def test_time_runs_in_whole_periods(call, message):
    with pytest.raises(ValueError, match=message):
        call()
