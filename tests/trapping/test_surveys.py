"""Crossings estimated from imperfect records."""

import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import ruinlib as rl
from benchmarks.surveys import exact, figures, nearest, single
from ruinlib._trapping.rounding import cell_widths

Model = rl.GrowthFragmentation
SLOW = Model(stats.beta(5, 1), growth=0.05, rate=0.1)
YEARS = np.arange(11.0)
PATHS = SLOW.sample_paths(2, YEARS, n_paths=2000, rng=1)
TRUTH = SLOW.expected_crossings(2.1, start=2, horizon=10)


def estimate(paths, level=2.1, times=YEARS, growth=0.05, **options):
    return rl.estimate_crossings(paths, times, level, growth=growth, **options)


def holds(found, truth):
    low, high = found.confidence_interval(0.999)
    return low <= truth <= high


@pytest.mark.parametrize("growth", [0.045, 0.0495, 0.05, 0.0525, 0.055])
@pytest.mark.parametrize(
    "record",
    [exact, single, nearest(0.01), nearest(1e-6), figures(3), lambda x: single(x.round(2))],
)
def test_rounding_and_an_inexact_growth_rate_cost_little(record, growth):
    found = estimate(record(PATHS), growth=growth)
    assert holds(found, TRUTH)
    assert found.stderr < 0.013  # exact counts on as many paths have 0.011


def test_the_interval_covers_and_is_not_much_wider_than_it_must_be():
    surveys = SLOW.sample_paths(2, YEARS, n_paths=200 * 300, rng=2).round(2).reshape(200, 300, -1)
    found = [estimate(paths, growth=0.051) for paths in surveys]
    values, errors = np.array([(each.value, each.stderr) for each in found]).T
    assert np.mean(abs(values - TRUTH) < 1.96 * errors) >= 0.9
    assert errors.mean() < 1.3 * values.std()


def test_several_starts_and_uneven_times():
    starts, times = [1.6, 2, 2.05, 3], [0, 0.5, 2, 3, 5, 5.25, 8]
    rng = np.random.default_rng(3)
    paths = np.vstack([SLOW.sample_paths(x, times, n_paths=2000, rng=rng) for x in starts])
    truth = np.mean([SLOW.expected_crossings(2.1, start=x, horizon=8) for x in starts])
    assert holds(estimate(paths.round(3), times=times, growth=0.049), truth)


def test_months_written_to_two_decimals_are_not_taken_for_losses():
    months = np.arange(121) / 12
    paths = SLOW.sample_paths(2, months, n_paths=1000, rng=4)
    assert holds(estimate(paths, times=months.round(2)), TRUTH)


@pytest.mark.parametrize("options", [{"method": "count"}, {"bandwidth": 0.1}])
def test_the_interval_of_a_biased_method_allows_for_its_bias(options):
    paths = SLOW.sample_paths(2, YEARS, n_paths=40_000, rng=5).round(2)
    found = estimate(paths, **options)
    assert 4 * found.stderr < TRUTH - found.value < 0.06
    assert holds(found, TRUTH)


def test_no_crossing_in_the_sample_does_not_prove_that_there_is_none():
    low, high = estimate(PATHS[:100], level=1.001).confidence_interval()
    assert low == 0
    assert high == pytest.approx(stats.chi2.ppf(0.975, 2) / 2 / 100, rel=0.1)  # Poisson's limit


def test_paths_that_overflowed_are_still_used():
    model, times = Model(stats.beta(11, 1), growth=1), np.arange(0, 120, 0.5)
    paths = model.sample_paths(1.1, times, n_paths=300, rng=6)
    paths[paths > 1e38] = np.inf
    found = estimate(single(paths), level=1.2, times=times, growth=1)
    assert holds(found, model.expected_crossings(1.2, start=1.1, horizon=20))


@pytest.mark.parametrize("start", [1.15, 2.3])  # float32 rounds both down
def test_a_start_at_the_level_is_no_crossing(start):
    paths = single(SLOW.sample_paths(start, YEARS, n_paths=2000, rng=7))
    assert holds(estimate(paths, start), SLOW.expected_crossings(start, start=start, horizon=10))


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.floats(1.2, 9), st.floats(0.01, 0.99), st.floats(0.95, 1.05), st.integers(2, 30))
def test_paths_with_no_loss_cross_exactly_once(start, share, error, visits):
    times = np.linspace(0, 10, visits)
    paths = np.tile(1 + (start - 1) * np.exp(0.05 * times), (3, 1))
    level = start + share * (paths[0, -1] - start)
    with warnings.catch_warnings(action="ignore", category=rl.RuinWarning):  # two records are few
        assert estimate(paths, level, times, 0.05 * error).value == pytest.approx(1)


@settings(max_examples=20, deadline=None, derandomize=True)
@given(st.floats(1e-9, 1e9), st.floats(1e-3, 1e3))
def test_the_units_of_money_and_time_do_not_matter(money, time):
    paths = PATHS[:300].round(2)
    found = estimate(money * paths, money * 2.1, time * YEARS, 0.05 / time, threshold=money)
    assert found.value == pytest.approx(estimate(paths).value, rel=1e-6)
    assert found.stderr == pytest.approx(estimate(paths).stderr, rel=1e-6)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.integers(2, 9), st.booleans(), st.floats(1e-3, 1e3), st.integers(0, 99))
def test_each_cell_holds_the_true_capital_and_little_more(digits, are_figures, money, seed):
    true = 10 ** np.random.default_rng(seed).uniform(0, 3, 2000)
    records = (figures(digits) if are_figures else nearest(10.0 ** (1 - digits)))(true)
    widths = cell_widths(money * records, money * records) / money
    assert (abs(records - true) <= 0.5001 * widths).all()
    assert (widths <= max(1.01 * 10.0 ** (1 - digits), 1.1e-5) * records).all()


def with_a_pause():
    paths = PATHS.copy()
    paths[:, 6:] = PATHS[:, 5:-1]
    return paths


def nibbled(alpha, times):
    return Model(stats.beta(alpha, 1), growth=0.2, rate=3).sample_paths(
        2, times, n_paths=500, rng=8
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: estimate(PATHS, growth=0.03), r"grow at the rate 0\.05,"),
        (lambda: estimate(PATHS, growth=5), r"faster than at the rate 0\.05,"),
        (lambda: estimate(PATHS * np.random.default_rng(1).normal(1, 0.01, (2000, 11))), "errors"),
        (lambda: estimate(PATHS.round(1), level=2.3), "too coarse"),
        (lambda: estimate(PATHS.round(2), level=2.65), "too coarse"),  # lossless paths end at 2.649
        (lambda: estimate(PATHS.round(2), level=2), "within rounding of the level"),
        (lambda: estimate(with_a_pause()), "one rate of growth"),
        (lambda: estimate(nibbled(100, YEARS), 2.3, growth=0.2), "Most steps"),
        (lambda: estimate(nibbled(300, YEARS[:3]).round(1), 2.3, YEARS[:3], 0.2), "Most losses"),
    ],
)
def test_records_that_cannot_be_trusted_say_why(call, message):
    with pytest.warns(rl.RuinWarning, match=message):
        call()


def test_steps_that_are_long_for_the_growth_draw_a_warning():
    paths = Model([0.5], growth=1, rate=0.1).sample_paths(2, [0, 3], n_paths=200, rng=9)
    with pytest.warns(rl.RuinWarning, match="3 times 1 / growth"):
        estimate(paths, 3, [0, 3], growth=1)


LEVELS = (np.arange(500) + 0.5) / 500
WAITS, SHARES = stats.expon.ppf(LEVELS), stats.beta(11, 1).ppf(LEVELS)


@pytest.mark.parametrize("record", [single, nearest(0.01), figures(2)])
def test_a_fit_hardly_feels_ordinary_rounding(record):
    fit = Model.fit(record(WAITS), record(SHARES), growth=1)
    assert fit.ruin_probability(1.1) == pytest.approx(1.1**-10, abs=0.003)


def test_a_fit_says_when_waits_or_losses_were_rounded_away():
    with pytest.warns(rl.RuinWarning, match="39% of the waits are 0"):
        Model.fit(WAITS.round(), SHARES, growth=1)
    with pytest.warns(rl.RuinWarning, match="fractions are exactly 1"):
        Model.fit(WAITS, (SHARES**0.2).round(1), growth=1)
