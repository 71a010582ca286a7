import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, signal, stats

import ruinlib as rl
from ruinlib._adjustment import filters
from ruinlib._adjustment.filters import fit_arma

NOISE = stats.expon(-1, 1 / 1.2)
quiet = pytest.mark.filterwarnings("ignore::ruinlib.RuinWarning")


@pytest.mark.sweep(quick=1)
@quiet
@pytest.mark.parametrize(
    ("model", "options"),
    [
        (rl.ARMA(NOISE, ar=[0.8]), {}),
        (rl.PoissonAR1(stats.gamma(3), mean_count=2, thinning=0.5, premium=7.5), {}),
        (rl.ARMA(NOISE, ar=[0.7], ma=[0.4]), {"method": "arma", "order": (1, 1)}),
    ],
)
def test_estimates_are_nearly_unbiased_and_their_intervals_cover(model, options):
    def fit(rng):
        estimate = rl.estimate_adjustment(model.sample(10_000, rng=rng), **options)
        return estimate.value, *estimate.confidence_interval()

    w = model.adjustment_coefficient()
    values, low, high = rl.replicate(fit, 300, rng=1).T
    assert values.mean() == pytest.approx(w, rel=0.05)
    assert 0.91 <= np.mean((low < w) & (w < high)) <= 0.985


def test_the_default_sees_dependence_that_has_no_correlation():
    states = [stats.norm(-0.2, 0.7), stats.norm(-0.2, 1.8)]
    model = rl.MarkovModulated([[0.95, 0.05], [0.1, 0.9]], states)
    x, w = model.sample(1_000_000, rng=1), model.adjustment_coefficient()
    assert rl.estimate_adjustment(x).value == pytest.approx(w, rel=0.06)
    with pytest.warns(rl.RuinWarning, match="still dependent"):
        assert rl.estimate_adjustment(x, method="arma", order=(1, 0)).value > 1.15 * w


def test_the_arma_fit_is_least_squares_and_finds_its_order():
    x = rl.ARMA(NOISE, ar=[0.5, -0.3], ma=[0.6]).sample(20_000, rng=1)
    best = optimize.least_squares(
        lambda c: signal.lfilter([1, -c[0], -c[1]], [1, c[2]], x - x.mean()), [0.5, -0.3, 0.6]
    )
    fit = fit_arma(x, None)
    assert [*fit.ar, *fit.ma] == pytest.approx(best.x, abs=1e-3)


@pytest.mark.parametrize("method", ["auto", "arma"])
@pytest.mark.parametrize("unit", [1e-200, 1e-9, 1e9, 1e200])
def test_estimates_do_not_depend_on_the_currency(method, unit):
    x = rl.ARMA(NOISE, ar=[0.5]).sample(5000, rng=1)
    one, other = (rl.estimate_adjustment(x * scale, method=method) for scale in (1, unit))
    assert (other.value * unit, other.stderr * unit) == pytest.approx((one.value, one.stderr))
    assert other.tail.decay_rate * unit == pytest.approx(one.tail.decay_rate)


@quiet
@given(
    st.lists(st.integers(-9, 5), min_size=2, max_size=30),
    st.integers(1, 40),
    st.sampled_from(["auto", "arma", "blocks"]),
)
def test_odd_records_give_a_finite_estimate_or_a_reason(pattern, repeats, method):
    try:
        estimate = rl.estimate_adjustment(pattern * repeats, method=method)
    except ValueError as error:
        assert any(word in str(error) for word in ("No adjustment", "constant", "needs"))  # noqa: PT017
    else:
        assert 0 < estimate.value < np.inf
        assert 0 <= estimate.stderr < np.inf


@pytest.mark.parametrize("method", ["auto", "arma", "blocks"])
@pytest.mark.parametrize("law", [stats.pareto(3), stats.lognorm(1)])
def test_a_heavy_tail_draws_a_warning_that_points_at_the_caller(law, method):
    x = law.rvs(10_000, random_state=1) - 1.2 * law.mean()
    with pytest.warns(rl.RuinWarning, match="heavy tail") as caught:
        rl.estimate_adjustment(x, method=method)
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("x", "message"),
    [
        (rl.ARMA(stats.expon(-2.5)).sample(10_000, rng=1), "interval"),
        (rl.ARMA(NOISE, ma=[-0.85]).sample(10_000, rng=1), "own tail"),
        (np.random.default_rng(1).permutation([-1.0] * 500 + [30, 40]), "few observations"),
    ],
)
def test_other_doubts_are_named(x, message):
    with pytest.warns(rl.RuinWarning, match=message):
        rl.estimate_adjustment(x)


def test_the_papers_examples_seldom_draw_a_warning():
    with warnings.catch_warnings(record=True, action="always") as caught:
        for terms in ({}, {"ar": [0.3]}, {"ma": [0.2]}):
            for seed in range(40):
                rl.estimate_adjustment(rl.ARMA(NOISE, **terms).sample(10_000, rng=seed))
    assert len(caught) <= 6


@pytest.mark.parametrize(
    "options",
    [
        {"method": "best"},
        {"order": (1, 0)},
        {"method": "arma", "block": 2},
        {"method": "arma", "order": 1},
    ],
)
def test_options_that_do_not_fit_are_refused(options):
    with pytest.raises(ValueError, match=list(options)[-1]):
        rl.estimate_adjustment([1, -2] * 50, **options)


def test_a_block_that_is_too_long_for_the_record_is_named():
    x = np.random.default_rng(0).normal(-0.3, 1, 300)
    with pytest.raises(rl.NoCoefficientError, match="too long for the record") as caught:
        rl.estimate_adjustment(x, block=60)
    assert caught.value.decay_rate is None


def test_an_arma_fit_that_runs_out_of_steps_warns(monkeypatch):
    monkeypatch.setattr(filters, "_MOST_STEPS", 1)
    x = rl.ARMA(NOISE, ar=[0.5], ma=[0.3, 0.4]).sample(2000, rng=1)
    with pytest.warns(rl.RuinWarning, match="still improving"):
        fit_arma(x, (1, 2))
