"""Intervals that allow for bias, caps, and rough data."""

import math
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

import ruinlib as rl
from ruinlib._tails.extrapolation import Limits, _fit
from ruinlib._tails.spacings import Bands, spacings_of, untied

quiet = pytest.mark.filterwarnings("ignore::ruinlib.RuinWarning")
ESTIMATORS = [rl.estimate_abscissa, rl.estimate_tail_index]
# Evenly spaced quantiles, and so a sample without noise. 50 of its claims are ten times as large.
RARELY_LARGE = np.append(
    stats.expon.ppf(np.arange(0.5, 4950) / 4950), 10 * stats.expon.ppf(np.arange(0.5, 50) / 50)
)


def outcomes(estimate, truth, samples=100):
    """The shares of silent misses and of warnings, and the median width over the truth."""

    def trial(rng):
        with warnings.catch_warnings(record=True, action="always") as caught:
            low, high = estimate(rng).confidence_interval()
        return not (caught or low < truth < high), len(caught) > 0, (high - low) / truth

    silent, warned, widths = rl.replicate(trial, samples, rng=1).T
    return silent.mean(), warned.mean(), np.median(widths)


@pytest.mark.parametrize(
    ("law", "alpha", "widest"),
    [(stats.pareto(1.5), 1.5, 0.25), (stats.lomax(2), 2, 1), (stats.lomax(4), 4, 1)],
)
def test_the_index_is_covered_by_an_interval_that_still_says_something(law, alpha, widest):
    silent, warned, width = outcomes(
        lambda rng: rl.estimate_tail_index(law.rvs(10_000, random_state=rng)), alpha
    )
    assert silent <= 0.12
    assert warned <= 0.1
    assert width < widest


@pytest.mark.parametrize(
    ("draw", "abscissa"),
    [
        (lambda rng: rng.gamma(2, size=10_000), 1),
        (lambda rng: rng.wald(1, 1, size=10_000), 0.5),
        (lambda rng: rng.exponential(rng.choice([0.2, 1], 10_000, p=[0.9, 0.1])), 1),
        (lambda rng: rng.exponential(size=10_000).round(1), 1),
    ],
)
def test_the_abscissa_is_covered_by_an_interval_that_still_says_something(draw, abscissa):
    silent, warned, width = outcomes(lambda rng: rl.estimate_abscissa(draw(rng)), abscissa)
    assert silent <= 0.15
    assert warned <= 1 / 3
    assert width < 1.5


@pytest.mark.parametrize("n", [100, 1000, 10_000])
def test_exponential_samples_are_covered_and_seldom_draw_a_warning(n):
    silent, warned, _ = outcomes(lambda rng: rl.estimate_abscissa(rng.exponential(size=n)), 1, 200)
    assert silent <= 0.05
    assert warned <= 0.1


def test_a_steep_trend_in_a_small_sample_does_not_hide_itself():
    ks = rl.replicate(lambda rng: rl.estimate_tail_index(rng.pareto(2, 200)).k, 100, rng=1)
    assert ks.max() < 100  # the least claims have huge spacings, and would swamp the estimate


def test_the_fit_maximises_its_likelihood():
    spacings = spacings_of(np.sort(stats.gamma(3).rvs(5000, random_state=1))[::-1])
    bands = Bands(spacings, 2000)
    curve = bands.means(1 / spacings.heights)
    limit, error, _ = _fit(bands, curve, np.ones((1, curve.size), dtype=bool))[:, 0]
    design = np.array([np.ones(curve.size), curve])

    def loss(parameters):
        rates = parameters @ design
        return rates @ bands.totals - bands.counts @ np.log(rates)

    best = optimize.minimize(loss, [0.7, 0], method="Nelder-Mead", tol=1e-9).x
    information = design * bands.counts / (best @ design) ** 2 @ design.T
    assert limit == pytest.approx(best[0], rel=1e-5)
    assert error == pytest.approx(np.linalg.inv(information)[0, 0] ** 0.5, rel=1e-4)


def test_averaged_limits_are_quantiles_of_a_mixture():
    point = Limits((5, 8), (1, 2), (0.7, 0.3), may_be_zero=True).quantile(0.9)
    assert stats.norm([5, 8], [1, 2]).cdf(point) @ [0.7, 0.3] == pytest.approx(0.9)
    assert Limits((1,), (1,), (1,), may_be_zero=True).quantile(0.025) == 0
    positive = Limits((1,), (1,), (1,), may_be_zero=False).quantile(0.025)
    assert positive == pytest.approx(stats.truncnorm(-1, np.inf, loc=1).ppf(0.025))


def test_a_cap_censors_and_is_found_if_not_declared():
    claims = np.minimum(stats.pareto(1.5).rvs(10_000, random_state=0), 20)
    declared = rl.estimate_tail_index(claims, cap=20)
    assert declared.value == pytest.approx(1.5, abs=0.05)
    with pytest.warns(rl.RuinWarning, match="pile up at 20, as at a cap.*taken as censored"):
        assert rl.estimate_tail_index(claims) == declared
    with pytest.warns(rl.RuinWarning, match="too high"):
        assert rl.estimate_tail_index(claims, k=200).value > 3


def test_a_cap_for_each_claim_gives_the_censored_maximum_likelihood_estimate():
    rng = np.random.default_rng(1)
    caps = rng.choice([4, 10, np.inf], 3000)
    claims = np.minimum(1 + rng.pareto(1.5, 3000), caps)
    threshold = np.sort(claims)[-801]
    top = claims > threshold
    data = stats.CensoredData.right_censored(claims[top], (claims == caps)[top])
    alpha = stats.pareto.fit(data, floc=0, fscale=threshold)[0]
    assert rl.estimate_tail_index(claims, k=800, cap=caps).value == pytest.approx(alpha, rel=1e-4)
    with pytest.warns(rl.RuinWarning, match="pile up at 4 and 10,"):
        rl.estimate_tail_index(claims)


def test_intervals_cover_under_caps_and_rounding():
    def estimate(rng):
        caps = rng.choice([2, 5, 20], 3000)
        losses = np.ceil(100 * rng.pareto(2, 3000)) / 100
        return rl.estimate_tail_index(np.minimum(losses, caps), cap=caps)

    silent, warned, _ = outcomes(estimate, 2)
    assert silent <= 0.12
    assert warned <= 0.05


@quiet
@given(st.integers(0, 1000), st.sampled_from([1e-12, 1 / 7.46, 1e15]), st.sampled_from([1, 8]))
def test_results_do_not_depend_on_the_unit_or_the_order(seed, unit, decimals):
    rng = np.random.default_rng(seed)
    claims = np.minimum(1 + rng.pareto(3, 500).round(decimals), 4)
    other = rng.permutation(claims) * unit

    def figures(estimate):
        return np.array([estimate.value, estimate.stderr, *estimate.confidence_interval()])

    index = figures(rl.estimate_tail_index(claims, cap=4))
    assert figures(rl.estimate_tail_index(other, cap=4 * unit)) == pytest.approx(index)
    abscissa = figures(rl.estimate_abscissa(claims))
    assert figures(rl.estimate_abscissa(other + unit)) * unit == pytest.approx(abscissa)


@quiet
@pytest.mark.parametrize("estimator", ESTIMATORS)
@given(st.lists(st.integers(1, 30) | st.floats(1e-6, 1e9), min_size=1, max_size=20), st.data())
def test_any_varied_sample_gets_nested_intervals_around_its_value(estimator, levels, data):
    ties = data.draw(st.lists(st.integers(1, 30), min_size=len(levels), max_size=len(levels)))
    estimate = estimator(np.append(np.repeat(levels, ties), 1e-7))
    low, high = estimate.confidence_interval(0.9)
    lower, higher = estimate.confidence_interval(0.99)
    assert 0 <= lower <= low < estimate.value < high < higher < math.inf


def test_round_off_does_not_hide_ties():
    claims = 1 + stats.lomax(2).rvs(3000, random_state=1).round(1)
    parts = np.random.default_rng(1).random(3000)
    added_up = parts * claims + (1 - parts) * claims
    limits = rl.estimate_tail_index(claims).confidence_interval()
    assert rl.estimate_tail_index(added_up).confidence_interval() == pytest.approx(limits)


def test_a_slowly_settling_index_is_corrected_towards_the_truth():
    def errors(rng):
        claims = rng.pareto(4, 5000)
        default = rl.estimate_tail_index(claims)
        return default.value - 4, rl.estimate_tail_index(claims, k=default.k).value - 4

    corrected, plain = np.sqrt((rl.replicate(errors, 50, rng=1) ** 2).mean(axis=0))
    assert corrected < 0.9 * plain


def test_ties_are_spread_over_what_was_rounded_to_them():
    assert untied(np.array([9.0, 5, 5, 4, 3, 3])).tolist() == [9, 5.25, 4.75, 4, 3.25]


@pytest.mark.parametrize(
    ("estimator", "x", "message"),
    [
        (rl.estimate_tail_index, stats.expon().rvs(10_000, random_state=1), "no tail index"),
        (rl.estimate_tail_index, [1, 2, 4, 9, 30], "cannot allow for bias"),
        (rl.estimate_abscissa, [1, 2, 4, 9, 30], "cannot allow for bias"),
        (rl.estimate_abscissa, stats.geom(0.9).rvs(5000, random_state=1), "distinct amounts"),
        (rl.estimate_abscissa, RARELY_LARGE, "may level off"),
    ],
)
def test_doubts_are_named_and_point_at_the_caller(estimator, x, message):
    with pytest.warns(rl.RuinWarning, match=message) as caught:
        estimator(x)
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cap": 4}, "position 2 is 5, with a cap of 4"),
        ({"cap": [5, 5]}, "one for each of the 4 claims"),
        ({"cap": 0}, "cap must be positive"),
        ({"cap": np.nan}, "cap must be a number"),
        ({"cap": [1, 2, 5, 5]}, "Every claim is at its cap"),
        ({"cap": [1, 9, 5, 5]}, "all equal"),
        ({"cap": 5, "k": 2}, "at least 3"),
    ],
)
def test_a_bad_cap_names_the_cause(options, message):
    with pytest.raises(ValueError, match=message):
        rl.estimate_tail_index([1, 2, 5, 5], **options)
