"""The diagnosis of dependence, and what the default estimator does about it."""

import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, signal, stats

import ruinlib as rl
from ruinlib._adjustment import choice, doubts, margins
from ruinlib._adjustment.series import covariances

NOISE = stats.expon(-1, 1 / 1.2)
SEASONAL = rl.ARMA(stats.norm(-0.2), ar=[0] * 11 + [0.5])
SLOW_SPREAD = rl.MarkovModulated(
    [[0.995, 0.005], [0.02, 0.98]], [stats.norm(-0.2, 0.7), stats.norm(-0.2, 1.8)]
)
SLOW_LEVEL = rl.MarkovModulated([[0.99, 0.01], [0.04, 0.96]], [stats.norm(-0.5), stats.norm(0.2)])
THRESHOLD = rl.NonlinearAR(lambda x: 0.7 * np.maximum(x, 0) - 0.5, stats.norm())
quiet = pytest.mark.filterwarnings("ignore::ruinlib.RuinWarning")


def study(model, n, n_records):
    """The estimates over the truth, and whether each interval covers and each record warns."""
    w, rows = model.adjustment_coefficient(), []
    for x in -np.diff(model.sample_paths(0, np.arange(n + 1), n_paths=n_records, rng=1)):
        if x.mean() >= 0:
            continue
        with warnings.catch_warnings(record=True, action="always") as caught:
            estimate = rl.estimate_adjustment(x)
        low, high = estimate.confidence_interval()
        assert 0 < low < estimate.value < high
        rows.append((estimate.value / w, low < w < high, bool(caught)))
    return np.array(rows).T


@pytest.mark.sweep(quick=1)
@pytest.mark.parametrize(
    ("model", "n", "bias"),
    [(SEASONAL, 1000, 1.2), (SLOW_SPREAD, 10_000, 1.2), (THRESHOLD, 200, 1.5)],
)
def test_intervals_cover_under_seasons_slow_spread_and_thresholds(model, n, bias):
    ratios, covered, _ = study(model, n, 100)
    assert covered.mean() >= 0.88
    assert 1 / bias < np.median(ratios) < bias


def test_a_slow_level_is_covered_or_draws_a_warning():
    _, covered, warned = study(SLOW_LEVEL, 10_000, 60)
    assert np.maximum(covered, warned).mean() >= 0.9


def test_an_ordinary_record_of_500_seldom_warns_and_is_steady():
    ratios, covered, warned = study(rl.ARMA(stats.norm(-0.3), ar=[0.3]), 500, 150)
    assert warned.mean() <= 0.07
    assert covered.mean() >= 0.93
    assert ratios.max() < 4


def test_a_short_record_cannot_choose_a_filter_with_a_long_memory():
    model = rl.ARMA(NOISE, ar=[0.3])
    assert rl.estimate_adjustment(model.sample(200, rng=193)).value < 0.6  # the truth is 0.26


@given(st.floats(3, 100), st.floats(0.8, 5), st.floats(0, 6))
def test_a_fixed_wave_does_not_move_the_estimate(season, size, phase):
    x = np.random.default_rng(1).normal(-0.3, 1, 3000)
    wave = size * np.sin(2 * np.pi * np.arange(x.size) / season + phase)
    low, high = rl.estimate_adjustment(x).confidence_interval()
    assert low < rl.estimate_adjustment(x + wave).value < high


def test_a_dear_month_does_not_move_the_estimate():
    x = np.random.default_rng(1).normal(-0.3, 1, 1200)
    cycle = np.tile([11 / 4] + [-1 / 4] * 11, 100)
    plain = rl.estimate_adjustment(x, block=1).value
    assert rl.estimate_adjustment(x + cycle, block=1).value == pytest.approx(plain, rel=0.03)


@quiet
@pytest.mark.parametrize(("n", "month"), [(121, 0), (126, 11)])
def test_a_yearly_premium_is_spread_over_the_year_though_the_last_is_unfinished(n, month):
    claims = np.random.default_rng(1).gamma(25, 0.04, (30, n))
    premiums = 12.6 * (np.arange(n) % 12 == month)
    w = rl.ARMA(stats.gamma(25, loc=-1.05, scale=0.04)).adjustment_coefficient()
    values = [rl.estimate_adjustment(x - premiums).value for x in claims if x.mean() < 1.04]
    assert np.median(values) == pytest.approx(w, rel=0.25)


@pytest.mark.parametrize("n", [127, 500])
@pytest.mark.parametrize("cycle", [[1, -2], [3, -1, -1, -2, 0]])
@pytest.mark.parametrize("noise", [0, 0.01])
def test_a_cycle_that_always_ends_in_profit_has_no_coefficient(n, cycle, noise):
    x = np.random.default_rng(1).normal(np.resize(cycle, n), noise)
    with pytest.raises(rl.NoCoefficientError, match=r"no possible loss.*cycle"):
        rl.estimate_adjustment(x)


def test_a_trend_mostly_draws_a_warning_and_is_sometimes_named():
    records = np.random.default_rng(1).normal(np.linspace(-1, 0.2, 120), size=(50, 120))
    with pytest.warns(rl.RuinWarning) as caught:
        list(map(rl.estimate_adjustment, records))
    assert len(caught) >= 40
    assert any("drifts" in str(warning.message) for warning in caught)


def test_one_steady_record_in_a_hundred_seems_to_drift():
    records = NOISE.rvs((5000, 200), random_state=1)
    share = np.mean([doubts._drift(z) > doubts._DRIFTING for z in records])
    assert 0.006 < share < 0.014


@pytest.mark.parametrize(
    ("x", "options", "message"),
    [
        (np.random.default_rng(1).normal(-0.01, 1, 120), {}, "does not establish a profit"),
        (SLOW_SPREAD.sample(3000, rng=1), {}, "outlasts the blocks"),
        (SLOW_LEVEL.sample(100_000, rng=1), {}, "spells"),
        (np.random.default_rng(1).normal(-2, 1, 120), {}, "losses make up only"),
        (THRESHOLD.sample(20_000, rng=1), {"method": "arma"}, "still dependent"),
    ],
)
def test_doubts_about_profit_and_dependence_are_named(x, options, message):
    with pytest.warns(rl.RuinWarning, match=message):
        rl.estimate_adjustment(x, **options)


@quiet
@given(st.integers(10, 500), st.integers(0, 99), st.sampled_from(["auto", "blocks"]))
def test_intervals_are_positive_and_nested(n, seed, method):
    x = np.random.default_rng(seed).normal(size=n)
    estimate = rl.estimate_adjustment(x - x.mean() - 0.05, method=method)
    lows, highs = np.array([estimate.confidence_interval(p) for p in (0.5, 0.95, 0.9999)]).T
    assert 0 < lows[2] < lows[1] < lows[0] < estimate.value < highs[0] < highs[1] < highs[2]


@pytest.mark.parametrize("error", [0.01, 0.5, 30])
def test_an_added_error_alone_gives_a_truncated_normal_interval(error):
    low, high = margins.limits(2, error, margins.Margin(), tail=0.025)
    exact = stats.truncnorm(-1 / error, np.inf, loc=2, scale=2 * error).interval(0.95)
    assert (low, high) == pytest.approx(exact)


@pytest.mark.parametrize(("b", "lag"), [(0.6, 1), (-0.95, 1), (-0.8, 12)])
def test_undoing_an_ma_term_in_the_covariances_matches_undoing_it_in_the_record(b, lag):
    x = SEASONAL.sample(300, rng=1)
    run_out = np.append(x - x.mean(), np.zeros(3000))
    v = signal.lfilter([1], [1, *np.zeros(lag - 1), b], run_out)
    exact = [v[: v.size - k] @ v[k:] / x.size for k in range(50)]
    assert choice._undo_ma(covariances(x)[0, 0], b, lag)[:50] == pytest.approx(exact)


def test_the_filter_finds_a_season_and_solves_yule_walker_on_its_lags():
    x = rl.ARMA(stats.norm(-0.2), ar=[0.3, *[0] * 10, 0.4]).sample(5000, rng=1)
    fit, _ = choice.choose_filter(x)
    assert list(np.flatnonzero(fit.ar) + 1) == [1, 12]
    c = signal.correlate(x - x.mean(), x - x.mean())[x.size - 1 :]
    assert fit.ar[[0, 11]] == pytest.approx(linalg.solve_toeplitz(c[[0, 11]], c[[1, 12]]))


def test_two_outliers_do_not_make_a_season():
    x = np.random.default_rng(1).normal(-0.3, 1, 1000)
    x[[100, 137]] = 25
    assert choice.choose_filter(x)[0].n_coefficients == 0


def test_the_diagnosis_matches_its_definition():
    x = THRESHOLD.sample(600, rng=1)
    found = rl.diagnose_dependence(1e150 * x)
    level = stats.zscore(x)
    spread = stats.zscore(abs(level) - np.polyval(np.polyfit(level, abs(level), 1), level))
    assert found.level[2] == pytest.approx(level[3:] @ level[:-3] / 600)
    assert found.spread[0] == pytest.approx(spread[1:] @ spread[:-1] / 600)
    for memory, score in zip(found.memories, found.scores["spread to level"], strict=True):
        m = 1 - 1 / memory
        recent_past = signal.lfilter([0, np.sqrt(1 - m**2)], [1, -m], spread)
        assert score == pytest.approx(recent_past @ level / np.sqrt(600))


def test_the_diagnosis_tells_the_kinds_apart():
    assert rl.diagnose_dependence(SEASONAL.sample(1000, rng=1)).season == 12
    for a in (0.9, -0.8):
        assert rl.diagnose_dependence(rl.ARMA(NOISE, ar=[a]).sample(1000, rng=1)).season is None
    scores = rl.diagnose_dependence(SLOW_SPREAD.sample(5000, rng=1)).scores
    assert scores["spread to spread"].max() > 10 > 4 > abs(scores["level to level"]).max()


@pytest.mark.parametrize("law", [stats.norm(), NOISE])
def test_about_one_independent_record_in_twenty_seems_dependent(law):
    records = law.rvs((400, 500), random_state=1)
    assert 0.01 < np.mean([rl.diagnose_dependence(x).is_dependent for x in records]) < 0.09


@pytest.mark.parametrize("x", [[1, 2], [1, -1] * 20, [0, 0, 0, 1], np.arange(50)])
def test_odd_records_get_a_finite_diagnosis(x):
    assert np.isfinite(list(rl.diagnose_dependence(x).scores.values())).all()
