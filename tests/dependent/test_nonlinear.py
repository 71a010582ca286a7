import math

import numpy as np
import pytest
from scipy import special, stats

import ruinlib as rl

PAPER = rl.NonlinearAR(lambda x: -0.2 * x**2, stats.expon(-0.7, 0.7 / 1.2))


@pytest.mark.parametrize(
    ("law", "a"),
    [
        (stats.expon(-1e-9, 1e-9 / 1.2), 0.3),
        (stats.expon(-1e9, 1e9 / 1.2), -0.4),
        (stats.norm(-0.2), 0.9),
        pytest.param(stats.norm(-1), 0.95, marks=pytest.mark.slow),
        pytest.param(stats.norm(-3), 0.5, marks=pytest.mark.slow),
        (stats.uniform(-1.2, 2), 0.5),
        ([-2.0, -1.0, 2.0], 0.3),
    ],
)
def test_a_linear_step_gives_the_arma_coefficients(law, a):
    model, linear = rl.NonlinearAR(lambda x: a * x, law), rl.ARMA(law, ar=[a])
    w = linear.adjustment_coefficient()
    assert model.adjustment_coefficient() / w == pytest.approx(1, rel=1e-10)
    assert model.block_coefficient(3) / linear.block_coefficient(3) == pytest.approx(1, rel=1e-9)
    assert model.cgf(w / 2) == pytest.approx(linear.cgf(w / 2), rel=1e-9)


def test_a_scalar_step_has_the_block_mgf_of_its_simulation():
    model = rl.NonlinearAR(lambda x: 0.8 * math.tanh(x), stats.norm(-0.3))
    sums = model.sample(400_000, rng=1).reshape(-1, 4).sum(axis=1)
    simulated = (special.logsumexp(0.15 * sums) - math.log(sums.size)) / 4
    assert model.cgf(0.15, block=4) == pytest.approx(simulated, abs=2e-3)


def test_simulated_ruin_decays_at_the_operators_rate():
    model = rl.NonlinearAR(lambda x: 0.5 * np.maximum(x, 0), stats.norm(-0.5))
    near, far = model.simulate_ruin([4, 10], horizon=150, n_paths=60_000, rng=1).value
    assert math.log(near / far) / 6 == pytest.approx(model.adjustment_coefficient(), rel=0.05)


def test_diverging_paths_are_reported_as_often_as_the_operator_says():
    def diverges(rng):
        try:
            return not abs(PAPER.sample(5000, rng=rng)).max() < 50
        except rl.DivergenceError:
            return 2

    outcomes = rl.replicate(diverges, 600, rng=1)
    assert set(outcomes) == {0, 2}
    assert (outcomes == 2).mean() == pytest.approx(PAPER.divergence_probability(5000), abs=0.06)


@pytest.mark.parametrize("step", [lambda x: 1.5 * x, lambda x: x, lambda x: 1.001 * x])
def test_a_model_that_never_settles_is_refused(step):
    with pytest.raises(rl.DivergenceError, match="not stationary"):
        rl.NonlinearAR(step, stats.norm(-0.1)).sample(10, rng=1)


@pytest.mark.parametrize(
    ("step", "law", "condition"),
    [
        (lambda x: 0.05 * x**2, stats.expon(-1.5), "no profit"),
        (lambda x: 0.3 * x, stats.norm(0.1), "no profit"),
        (lambda x: 0.3 * x, stats.lognorm(1, -3), "heavy tail"),
        (lambda x: 0.3 * x, stats.uniform(-1.5), "no possible loss"),
        pytest.param(lambda x: -0.8 * x, stats.expon(-2), "m.g.f. ends", marks=pytest.mark.slow),
    ],
)
def test_the_failed_condition_is_named(step, law, condition):
    with pytest.raises(rl.NoCoefficientError) as caught:
        rl.NonlinearAR(step, law).adjustment_coefficient()
    assert caught.value.condition == condition
