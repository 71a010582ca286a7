import math

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats

import ruinlib as rl
from ruinlib._adjustment.series import long_run_variance

pytestmark = pytest.mark.filterwarnings("ignore::ruinlib.RuinWarning")
MODEL = rl.ARMA(stats.expon(-1, 1 / 1.2), ar=[0.3])


def blocks(x, block=None):
    return rl.estimate_adjustment(x, method="blocks", block=block)


@given(st.integers(1, 500), st.integers(1, 500), st.integers(-300, 300))
def test_a_coin_has_the_log_odds_as_its_root_at_any_scale(losses, extra, power):
    x = np.repeat([1.0, -1.0], [losses, losses + extra]) * 10.0**power
    assert blocks(x, 1).value * 10.0**power == pytest.approx(math.log1p(extra / losses), rel=1e-10)


def test_the_root_is_mpmaths_and_the_remainder_is_dropped():
    x = MODEL.sample(605, rng=1)
    sums = x[:600].reshape(-1, 6).sum(axis=1)
    exact = mpmath.findroot(
        lambda t: (sum(mpmath.exp(t * z) for z in sums) - 100) / t,
        (0.1, 1),
        solver="anderson",
        maxsteps=500,
    )
    assert blocks(x, 6).value == pytest.approx(float(exact), rel=1e-10)


def test_a_tiny_loss_gives_a_huge_root_without_overflow():
    estimate = blocks([1e-6] + [-1.0] * 99, 1)
    assert estimate.value == pytest.approx(1e6 * math.log(100))
    assert math.isfinite(estimate.stderr)


@pytest.mark.parametrize("seed", range(5))
def test_the_monotone_rule_stops_at_the_curves_first_turn(seed):
    x = MODEL.sample(5000, rng=seed)
    curve, chosen = rl.block_curve(x), blocks(x)
    signs = np.sign(np.diff(curve))
    assert chosen.block == 1 + np.argmax(signs != signs[0])
    assert chosen.value == curve[chosen.block - 1]


@pytest.mark.parametrize("n", [20_000, 400_000])
def test_the_long_run_variance_of_an_autoregression(n):
    x = signal.lfilter([1], [1, -0.6], np.random.default_rng(1).normal(size=n))
    assert long_run_variance(x) == pytest.approx(1 / 0.4**2, rel=0.15)


def test_intervals_cover_under_dependence():
    model = rl.ARMA(stats.norm(-0.1), ar=[0.6])
    target = model.block_coefficient(1)

    def covers(rng):
        low, high = blocks(model.sample(5000, rng=rng), 1).confidence_interval()
        return low < target < high

    assert 0.92 < rl.replicate(covers, 600, rng=1).mean() < 0.98


@pytest.mark.parametrize(
    ("x", "message"),
    [
        ([], "empty"),
        ([-1, -1, -1], "constant"),
        ([1, -2, math.inf], "finite; got inf at position 2"),
        ([1, -2, math.nan], "finite"),
        ([[1, -2], [1, -3]], "one-dimensional"),
        ([1, 2, -1], "no profit"),
        ([-1, -2, 0], "no possible loss"),
    ],
)
def test_bad_data_names_the_cause(x, message):
    for estimator in (blocks, rl.block_curve, rl.estimate_adjustment):
        with pytest.raises(ValueError, match=message):
            estimator(x)


@pytest.mark.parametrize("block", [0, -1, 2.5, 3])
def test_a_bad_block_is_refused(block):
    with pytest.raises(ValueError, match="block"):
        blocks([1, -2, -3, 1], block)
