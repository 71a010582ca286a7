"""An iteration that runs out warns."""

import math

import pytest
from scipy import stats

import ruinlib as rl
from ruinlib._classical import exponent, horizon, phases, wiener_hopf


@pytest.mark.parametrize(
    ("module", "claims", "words"),
    [(phases, stats.erlang(3), "ladder heights"), (wiener_hopf, stats.gamma(2.5), "Wiener-Hopf")],
)
def test_the_renewal_iterations_warn(monkeypatch, module, claims, words):
    monkeypatch.setattr(module, "_MOST_ITERATIONS", 2)
    with pytest.warns(rl.RuinWarning, match=words):
        rl.SparreAndersen(claims, stats.uniform(), loading=0.1).ruin_probability(1)


@pytest.mark.parametrize(
    ("module", "name", "limit", "words"),
    [(exponent, "_SECANT_STEPS", 1, "secant"), (horizon, "_SCHEDULE", [(16, 0.0)], "may be off")],
)
def test_the_iterations_within_a_horizon_warn(monkeypatch, module, name, limit, words):
    monkeypatch.setattr(module, name, limit)
    with pytest.warns(rl.RuinWarning) as caught:
        psi = rl.CramerLundberg(stats.expon(), loading=0.1).ruin_probability(1, horizon=10)
    assert any(words in str(warning.message) for warning in caught)
    assert math.isfinite(psi)
