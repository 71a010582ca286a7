"""`NonlinearAR` near the end of its m.g.f.'s domain, and far from its root."""

import math

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import ruinlib as rl
from ruinlib._dependent.nonlinear_cgf import logarithmic, transition


def linear_pair(law, a):
    return rl.NonlinearAR(lambda x: a * x, law), rl.ARMA(law, ar=[a])


@pytest.mark.sweep(quick=1)
@pytest.mark.parametrize(
    ("law", "a", "r"),
    [
        (stats.expon(-20), 0.3, None),
        (stats.expon(-40), 0.0, None),
        (stats.invgauss(1, -1.9), 0.4, None),
        (stats.laplace(-6), 0.6, 3),
        (stats.gamma(0.5, -3), -0.3, 3),
    ],
)
def test_a_root_next_to_the_end_is_that_of_arma(law, a, r):
    model, linear = linear_pair(law, a)
    if r is None:
        assert model.adjustment_coefficient() == pytest.approx(
            linear.adjustment_coefficient(), rel=1e-10
        )
    else:
        assert model.block_coefficient(r) == pytest.approx(linear.block_coefficient(r), rel=1e-10)


@pytest.mark.sweep(quick=1)
@pytest.mark.parametrize(
    ("law", "a", "t"),
    [
        (stats.expon(-4), 0.5, [-3, 0.4995, 0.5, 0.505]),
        (stats.gamma(0.5, -3), -0.3, [-4, -3, 0.999, 1]),
        (stats.norm(-0.3), 0.5, [-3, 4]),
    ],
)
def test_the_cgf_is_that_of_arma_on_both_sides_of_the_end(law, a, t):
    model, linear = linear_pair(law, a)
    assert model.cgf(t) == pytest.approx(linear.cgf(t), rel=1e-9)
    assert model.cgf(t, block=4) == pytest.approx(linear.cgf(t, block=4), rel=1e-9)


def test_an_mgf_that_ends_too_soon_gives_the_decay_rate():
    with pytest.raises(rl.NoCoefficientError, match="ends before") as caught:
        rl.NonlinearAR(lambda x: 0.4 * x, stats.invgauss(1, -4)).adjustment_coefficient()
    assert caught.value.decay_rate == pytest.approx(0.5 * (1 - 0.4))


def test_a_bounded_step_next_to_the_end_has_the_radius_of_a_plain_quadrature():
    """With g(x) = exp(t step(x)) G(step(x)), the function G lives on the step's short range."""
    t, loc = 0.999, -3.0
    centres = np.polynomial.chebyshev.chebpts1(24) / 2
    to_series = np.linalg.inv(np.polynomial.chebyshev.chebvander(2 * centres, 23))

    def kernel(z):
        following = np.tanh(centres + loc + z) / 2
        basis = np.polynomial.chebyshev.chebvander(2 * following, 23) @ to_series
        return np.exp(t * (following + loc + z) - z)[:, None] * basis

    matrix = integrate.quad_vec(kernel, 0, 40)[0] + kernel(40) / (1 - t)
    exact = math.log(abs(np.linalg.eigvals(matrix)).max())
    model = rl.NonlinearAR(lambda x: np.tanh(x) / 2, stats.expon(loc))
    assert model.cgf(t) == pytest.approx(exact, rel=1e-8)


def test_a_constant_step_only_moves_the_innovation():
    exact = optimize.brentq(lambda t: -9 * t - math.log1p(-t), 0.5, 1 - 1e-9, xtol=1e-15)
    model = rl.NonlinearAR(lambda x: -8, stats.expon(-1))
    assert model.adjustment_coefficient() == pytest.approx(exact, rel=1e-11)


def test_a_bounded_step_does_not_pass_on_a_heavy_tail():
    law = stats.lognorm(0.5)
    exact = 4 + math.log(law.expect(lambda x: math.exp(-0.5 * x)))
    assert rl.NonlinearAR(lambda x: -8, law).cgf(-0.5) == pytest.approx(exact, rel=1e-8)


@pytest.mark.parametrize("r", [None, 3])
def test_the_two_methods_agree_on_a_step_with_two_slopes(r):
    solver = rl.NonlinearAR(lambda x: np.hypot(1, x) / 3 + x / 9, stats.gamma(2, -4))._solver
    by_logs = logarithmic.Logarithmic(solver._paths, solver.asymptotes, solver.grids.at(2), 1)
    assert by_logs.cgf(0.2, r) == pytest.approx(solver.grids.at(2).cgf(0.2, r), rel=1e-7)


def test_a_long_tail_is_not_taken_for_divergence():
    model, linear = linear_pair(stats.lognorm(1, -3), 0.3)
    assert model.divergence_probability(1000) == 0
    assert model.cgf(-0.5) == pytest.approx(linear.cgf(-0.5), rel=1e-8)


def test_a_slow_climb_to_a_loss_is_not_called_no_possible_loss():
    model = rl.NonlinearAR(lambda x: np.minimum(0.995 * x - 0.4, 0.995 * x), stats.uniform(-1, 1.5))
    assert not model._paths.is_never_positive  # the increments can reach 0.1 / 0.005


@pytest.mark.slow
def test_a_value_out_of_reach_is_refused_and_not_called_infinite(monkeypatch):
    monkeypatch.setattr(logarithmic, "_NEWTON_STEPS", 1)
    model = rl.NonlinearAR(lambda x: 0.3 * x, stats.expon(-20))
    for compute in (lambda: model.cgf(0.6999), model.adjustment_coefficient):
        with pytest.raises(ValueError, match="could not be computed") as caught:
            compute()
        assert not isinstance(caught.value, rl.NoCoefficientError)


def test_a_stationary_law_that_was_not_found_draws_a_warning(monkeypatch):
    monkeypatch.setattr(transition, "_MOST_ITERATIONS", 15)
    with pytest.warns(rl.RuinWarning, match="stationary law"):
        rl.NonlinearAR(lambda x: 0.5 * x, stats.norm(-1)).cgf(0.5, block=2)


def test_a_pilot_that_ends_while_the_paths_drift_draws_a_warning():
    with pytest.warns(rl.RuinWarning, match="still drifting"):
        rl.NonlinearAR(lambda x: 0.9998 * x, stats.norm(-0.3)).sample(5, rng=1)
