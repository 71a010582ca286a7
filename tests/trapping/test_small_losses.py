"""Losses that take a tiny share of the capital."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

import ruinlib as rl

Model = rl.GrowthFragmentation


@pytest.mark.parametrize("loss", [2.0**-27, 2.0**-33])
@pytest.mark.parametrize("k", [0.3, 1, 5])
def test_equal_tiny_losses_follow_dickmans_law(loss, k):
    # In units of the loss, the capital that is just trapped is the sum of the losses, discounted.
    # Up to 1 its distribution function is exp(-gamma k) u**k / k!.
    u = np.array([0.25, 0.5, 1])
    safe = np.exp(-np.euler_gamma * k) * u**k / math.gamma(k + 1)
    ruin = Model([1 - loss], growth=1 / k).ruin_probability(1 + loss * u)
    np.testing.assert_allclose(ruin, 1 - safe, atol=1e-5)


@settings(max_examples=12, deadline=None, derandomize=True)
@given(st.integers(20, 32), st.floats(1, 40), st.booleans())
def test_the_discounted_losses_have_the_mean_and_variance_of_campbells_formula(bits, k, is_spread):
    loss = 2.0**-bits
    law = stats.uniform(1 - 2 * loss, 2 * loss) if is_spread else [1 - loss]
    u = np.linspace(0, 3 * k + 20, 20_001)
    ruin = Model(law, growth=1 / k).ruin_probability(1 + loss * u)
    mean, square = integrate.simpson(ruin, x=u), integrate.simpson(2 * u * ruin, x=u)
    assert mean == pytest.approx(k, rel=1e-4)
    assert square - mean**2 == pytest.approx(k / 2 * (4 / 3 if is_spread else 1), rel=1e-3)


@pytest.mark.parametrize("loss", [1e-4, 1e-8])
def test_crossings_with_small_equal_losses_agree_with_simulation(loss):
    model = Model([1 - loss], growth=1, rate=5)
    level, setting = 1 + 5.3 * loss, {"start": 1 + 5 * loss, "horizon": 3}
    seen = model.simulate_crossings(level, **setting, n_paths=50_000, rng=1)
    expected = model.expected_crossings(level, **setting)
    assert expected == pytest.approx(seen.value, abs=4 * seen.stderr)


@pytest.mark.parametrize("loss", [1e-11, 1e-15])
def test_losses_that_floats_hardly_hold_draw_a_warning(loss):
    with pytest.warns(rl.RuinWarning, match="typically takes under 1e-10"):
        Model([1, 1 - loss], growth=1).ruin_probability(1 + loss)


def test_very_many_small_losses_draw_a_warning():
    with pytest.raises(rl.RuinWarning, match=r"rate / growth is 1e\+07.*about 1\.11111 times"):
        Model([1 - 1e-8], growth=1, rate=1e7).ruin_probability(1.1)


def test_thousands_of_losses_for_each_doubling_have_the_closed_form():
    model, x = rl.GrowthFragmentation(stats.beta(5000, 1), growth=1, rate=4000), [4.85, 5, 5.15]
    with pytest.warns(rl.RuinWarning, match="too sharply"):
        found = model.ruin_probability(x)
    assert found == pytest.approx(stats.beta.cdf(np.reciprocal(x), 1000, 4000), abs=1e-8)
