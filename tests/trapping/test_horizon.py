"""Trapping within a horizon."""

import math

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import ruinlib as rl
from ruinlib._trapping import horizon as horizon_module

PAPER = rl.GrowthFragmentation(stats.beta(11, 1), growth=1)
DOOMED = rl.GrowthFragmentation(stats.uniform(), growth=0.5)


def exact(a, k, x, span):
    """For Beta(a, 1) shares, m = E[exp(-q T)] solves the hypergeometric equation

    x (x - 1) m'' + ((1 + a - k - q) x - a) m' = a q m,  with m(1) = k / (k + q) and m(inf) = 0.
    """

    def transform(q):
        root = mp.sqrt(q + (mp.sqrt(a) - mp.sqrt(k)) ** 2) * mp.sqrt(
            q + (mp.sqrt(a) + mp.sqrt(k)) ** 2
        )
        power = (a - k - q + root) / 2
        at_one = mp.gammaprod([1 + root, k + q], [1 + root - power, root - power + a])
        shape = mp.hyp2f1(power, power - a + 1, 1 + root, 1 / mp.mpf(x)) * mp.mpf(x) ** -power
        return k / (k + q) * shape / at_one / q

    with mp.workdps(20):
        return float(mp.invertlaplace(transform, span, method="talbot"))


@pytest.mark.parametrize(
    ("model", "a", "x", "horizon"),
    [
        (PAPER, 11, 1.3, 0.01),
        (PAPER, 11, 1.3, 1),
        (PAPER, 11, 10, 0.5),
        (DOOMED, 1, 3, 2),
        (DOOMED, 1, 1e12, 3),
    ],
)
def test_it_is_the_inverse_of_the_hypergeometric_transform(model, a, x, horizon):
    expected = exact(a, model.rate / model.growth, x, model.growth * horizon)
    assert model.ruin_probability(x, horizon=horizon) == pytest.approx(expected, rel=2e-3, abs=0)


@settings(max_examples=4)
@given(st.lists(st.floats(0.2, 0.95), min_size=1, max_size=20), st.floats(0.3, 3), st.floats(1, 10))
def test_data_agree_with_simulation(shares, growth, horizon):
    model, x = rl.GrowthFragmentation(shares, growth=growth), [1.03, 1.4]
    ruin = model.ruin_probability(x, horizon=horizon)
    seen = model.simulate_ruin(x, horizon=horizon, n_paths=100_000, rng=1).value
    assert (abs(seen - ruin) <= 4 * np.sqrt(ruin * (1 - ruin) / 100_000) + 1e-3 * ruin).all()


@pytest.mark.parametrize("horizon", [1e-4, 1e-25])
def test_in_a_moment_only_enough_equal_losses_in_a_row_can_trap(horizon):
    model = rl.GrowthFragmentation([0.5], growth=1)
    losses = np.array([1, 2] if horizon > 1e-9 else [1])
    ruin = model.ruin_probability(0.75 * 2.0**losses, horizon=horizon)
    np.testing.assert_allclose(ruin, stats.poisson.sf(losses - 1, horizon), rtol=2e-3)


@pytest.mark.parametrize("model", [PAPER, DOOMED], ids=["sound", "doomed"])
def test_it_falls_with_capital_and_rises_with_time_to_its_value_for_ever(model):
    x, horizons = np.linspace(1.1, 4, 12)[:, None], np.append(np.geomspace(1e-3, 1e9, 50), np.inf)
    ruin = model.ruin_probability(x, horizon=horizons)
    assert (np.diff(ruin, axis=0) <= 1e-8).all()
    assert (np.diff(ruin, axis=1) >= -1e-6 * ruin[:, 1:]).all()
    np.testing.assert_allclose(ruin[:, -2], ruin[:, -1], rtol=1e-3)


def test_an_answer_depends_on_neither_the_units_nor_other_questions():
    other = rl.GrowthFragmentation(stats.beta(11, 1), growth=365, rate=365, threshold=1e-9)
    among = PAPER.ruin_probability([1.01, 1.3, 3], horizon=[0.1, 2, 500])[1]
    assert other.ruin_probability(1.3e-9, horizon=2 / 365) == pytest.approx(among, rel=1e-9)


@pytest.mark.parametrize("model", [PAPER, DOOMED], ids=["sound", "doomed"])
def test_the_required_capital_inverts_it(model):
    capitals = model.required_capital([0.3, 1e-9], horizon=2)
    np.testing.assert_allclose(model.ruin_probability(capitals, horizon=2), [0.3, 1e-9], rtol=1e-6)


def test_where_losses_are_too_rare_any_capital_above_the_threshold_is_enough():
    least = math.nextafter(1, 2)
    assert PAPER.required_capital(0.5, horizon=0.1) == least
    assert rl.GrowthFragmentation([1.0], growth=1).required_capital(0.01, horizon=5) == least


def test_a_step_that_the_lattice_cannot_resolve_draws_a_warning(monkeypatch):
    monkeypatch.setattr(horizon_module, "_CELLS", (128, 256, 512))  # to save time
    with pytest.warns(rl.RuinWarning, match="may be off by .* simulate_ruin"):
        rl.GrowthFragmentation([0.5], growth=1).ruin_probability(2.001, horizon=1e-3)


def test_a_value_that_is_lowered_to_the_one_for_ever_draws_a_warning():
    with pytest.warns(rl.RuinWarning, match="above that for ever"):
        horizon_module.warn_if_doubtful(np.array([0.11]), np.zeros(1), np.array([0.1]))
