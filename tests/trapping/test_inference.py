import numpy as np
import pytest
from scipy import stats

import ruinlib as rl

Model = rl.GrowthFragmentation
PAPER = Model(stats.beta(11, 1), growth=1)


def observe(n, rng):
    return rng.exponential(size=n), stats.beta(11, 1).rvs(n, random_state=rng)


@pytest.mark.parametrize("method", ["empirical", "kde"])
def test_a_fit_to_many_losses_recovers_p(method):
    fit = Model.fit(*observe(30_000, np.random.default_rng(1)), growth=1, method=method)
    assert fit.ruin_probability(1.1) == pytest.approx(1.1**-10, abs=0.025)


def test_the_kernel_estimate_is_scipys_and_the_rate_is_truncated():
    waits, shares = observe(100, np.random.default_rng(1))
    fit = Model.fit(waits, shares, growth=1, method="kde", rate_bounds=(2, 3))
    sd = shares.std(ddof=1)
    kde = stats.gaussian_kde(shares, 0.9 * min(sd, stats.iqr(shares) / 1.34) * 100**-0.2 / sd)
    assert fit.rate == 2
    assert fit.kernel_mass == pytest.approx(kde.integrate_box_1d(0, 1))
    assert fit.kernel_mass * fit.remaining.cdf(0.9) == pytest.approx(
        kde.integrate_box_1d(0, 0.9), 1e-4
    )


@pytest.mark.slow
def test_the_bootstrap_band_is_about_as_wide_as_the_sampling_error():
    fit = Model.fit(*observe(60, np.random.default_rng(1)), growth=1)
    low, high = fit.ruin_band([1.1], n_resamples=80, rng=2)
    spread = rl.replicate(
        lambda g: Model.fit(*observe(60, g), growth=1).ruin_probability(1.1), 80, rng=3
    )
    assert low < fit.ruin_probability(1.1) < high
    assert high - low == pytest.approx(3.92 * spread.std(), rel=0.35)


def test_a_fit_that_makes_ruin_certain_says_so():
    with pytest.warns(rl.RuinWarning, match="certain"):
        assert Model.fit([1, 1], [0.2, 0.3], growth=1).ruin_probability(50) == 1


@pytest.mark.slow
@pytest.mark.parametrize("method", ["kac-rice", "count"])
@pytest.mark.parametrize("level", [1.05, 1.1, 1.2])
def test_both_crossing_estimators_find_the_expected_number(method, level):
    times = np.linspace(0, 5, 1001)
    paths = 7 * PAPER.sample_paths(1.1, times, n_paths=5000, rng=1)
    found = rl.estimate_crossings(paths, times, 7 * level, growth=1, threshold=7, method=method)
    exact = PAPER.expected_crossings(level, start=1.1, horizon=5)
    assert found.value == pytest.approx(exact, abs=4 * found.stderr)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Model.fit([1, 1], [0.5, 1.2], growth=1), r"fractions must lie in \(0, 1\]"),
        (lambda: Model.fit([1, 1], [0.5, 0], growth=1), r"fractions must lie in \(0, 1\]"),
        (lambda: Model.fit([1, -1], [0.5, 0.6], growth=1), "waits must not be negative"),
        (lambda: Model.fit([0, 0], [0.5, 0.6], growth=1), "all zero"),
        (lambda: Model.fit([1, 1], [0.5, 0.5], growth=1, method="kde"), "constant"),
        (lambda: rl.estimate_crossings(np.ones((2, 2)), [0, 1], 1, growth=1), "threshold"),
        (lambda: rl.estimate_crossings(np.ones((2, 3)), [0, 1], 2, growth=1), "shape"),
    ],
)
def test_bad_data_names_the_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()
