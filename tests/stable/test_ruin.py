"""The ruin probability itself. The models are shared, since they keep their work."""

import math
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import fft, signal, stats

import ruinlib as rl
from ruinlib._stable import ruin, stage

NEARLY_NORMAL = rl.AggregatedAR1(1.95, stats.beta(1, 2), premium=0.2)
WALK = rl.AggregatedAR1(1.4, stats.beta(1e-4, 3), premium=1)  # a is 0, so claims are independent


def walk(alpha, premium, u, horizon, h=0.25, n=2**14):
    """Ruin for independent claims: psi(u) = P(X > u) + E[psi(u - X); X <= u], on a lattice."""
    w = 2 * np.pi * fft.rfftfreq(2**20, h)
    masses = fft.fftshift(fft.irfft(np.exp(-(w**alpha) + 1j * w * premium)))
    zero = masses.size // 2
    at_once = masses[::-1].cumsum()[::-1][zero + 1 :][:n]
    psi = np.zeros(n)
    for _ in range(horizon):
        psi = at_once + signal.fftconvolve(masses[zero - n + 1 : zero + n], psi, mode="valid")
    return np.interp(u, (np.arange(n) + 0.5) * h, psi)


@pytest.mark.parametrize("horizon", [1, 11, 400])
def test_independent_claims_match_the_recursion(horizon):
    u = [0.125, 60]
    expected = walk(1.4, 1, u, horizon)
    np.testing.assert_allclose(WALK.ruin_probability(u, horizon=horizon), expected, rtol=0.01)


def test_ruin_for_ever_from_no_capital_matches_spitzers_formula():
    """psi(0) = 1 - exp(-sum of P(S_n > c n) / n), and here P(S_n > c n) = P(X > c n**(2/7))."""
    model = rl.AggregatedAR1(1.4, WALK.mixing, premium=8)
    n = np.arange(1, 101)
    early = stats.levy_stable.sf(8 * n ** (2 / 7), 1.4, 0) @ (1 / n)
    late = model.tail_constant / 2 * 8**-1.4 * 100.5**-0.4 / 0.4
    assert model.ruin_probability(0) == pytest.approx(-math.expm1(-early - late), rel=0.01)


@pytest.mark.slow
def test_near_alpha_two_simulated_ruin_at_the_required_capital_is_the_target():
    capital = NEARLY_NORMAL.required_capital(0.005, horizon=8)
    seen = NEARLY_NORMAL.simulate_ruin(capital, horizon=8, n_paths=1_000_000, rng=1)
    assert seen.value == pytest.approx(0.005, abs=4 * seen.stderr)
    assert NEARLY_NORMAL.ruin_probability(capital, horizon=8) == pytest.approx(0.005)
    assert NEARLY_NORMAL.ruin_approximation(capital, horizon=8) < 0.005 / 2


@settings(max_examples=4)
@given(st.floats(1.05, 1.98), st.floats(0.05, 3), st.floats(0.01, 1), st.integers(1, 8))
def test_it_agrees_with_simulation(alpha, b, premium, horizon):
    model = rl.AggregatedAR1(alpha, stats.beta(2, b + 1), premium=premium)
    u = model.sum_scale(horizon) / 3
    seen = model.simulate_ruin(u, horizon=horizon, n_paths=100_000, rng=1)
    assert model.ruin_probability(u, horizon=horizon) == pytest.approx(
        seen.value, abs=4 * seen.stderr
    )


def test_it_falls_with_capital_and_rises_with_time():
    u = np.append(0, np.geomspace(0.01, 1e5, 60))[:, None]
    psi = NEARLY_NORMAL.ruin_probability(u, horizon=np.arange(1, 9))
    assert (np.diff(psi, axis=0) < 0).all()
    assert (np.diff(psi, axis=1) > 0).all()


def test_it_rises_to_its_value_for_ever_which_the_capital_inverts():
    model = rl.AggregatedAR1(1.5, stats.beta(1, 2), premium=1)
    capital = model.required_capital(0.001)
    psi = model.ruin_probability(capital, horizon=np.append(10.0 ** np.arange(0, 22, 3), np.inf))
    assert (np.diff(psi) > 0).all()
    assert psi[-2:] == pytest.approx([0.001, 0.001], rel=1e-5)


@pytest.mark.parametrize("horizon", [50, math.inf])
def test_far_out_it_is_psi_0(horizon):
    capital = NEARLY_NORMAL.required_capital(1e-9, horizon=horizon)
    assert NEARLY_NORMAL.ruin_approximation(capital, horizon=horizon) == pytest.approx(
        1e-9, rel=3e-3
    )


def test_an_answer_depends_on_neither_the_currency_nor_other_questions():
    among = NEARLY_NORMAL.ruin_probability([0, 1, 30], horizon=[8, 2, 5])[1]
    other = rl.AggregatedAR1(1.95, stats.beta(1, 2), premium=0.2e9, scale=1e9)
    assert other.ruin_probability(1e9, horizon=2) == pytest.approx(among, rel=1e-6)
    assert pickle.loads(pickle.dumps(NEARLY_NORMAL)).ruin_probability(1, horizon=2) == among


def test_ruin_that_comes_too_late_to_follow_draws_a_warning(monkeypatch):
    monkeypatch.setattr(ruin, "_MOST_STAGES", 1)  # to save time
    with pytest.warns(rl.RuinWarning, match="single shock. Ask for a shorter, finite horizon"):
        rl.AggregatedAR1(1.5, stats.beta(1, 1.1), premium=10).ruin_probability(1)


def test_too_few_paths_draw_a_warning_with_the_error(monkeypatch):
    monkeypatch.setattr(stage, "_BATCHES", (3,))
    with pytest.warns(rl.RuinWarning, match=r"off by about \d\.\d%, which is 2 standard errors"):
        rl.AggregatedAR1(1.95, stats.beta(1, 9), premium=0.1).ruin_probability(
            np.arange(10, 30), horizon=32
        )
