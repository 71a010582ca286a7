import math
import warnings

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import ruinlib as rl

quiet = pytest.mark.filterwarnings("ignore::ruinlib.RuinWarning")


def test_hill_on_the_log_danish_losses_matches_reins(real_data):
    losses = np.loadtxt(real_data / "danish_fire.csv", delimiter=",", skiprows=1, usecols=1)
    reins = [0.536050820646641, 0.631218032930951, 0.734206098306101, 0.703836157464823]
    np.testing.assert_allclose(
        rl.hill(np.log(losses), [50, 109, 200, 500]), reins, atol=1e-12, rtol=0
    )
    assert rl.estimate_tail_index(losses, k=50).value == pytest.approx(1 / reins[0])


@given(st.lists(st.integers(-50, 50), min_size=2).filter(lambda x: len(set(x)) > 1))
def test_hill_is_its_definition_with_ties_and_negative_values(x):
    top = sorted(x, reverse=True)
    assert rl.hill(x) == pytest.approx([np.mean(top[:k]) - top[k] for k in range(1, len(x))])


@pytest.mark.parametrize(("n", "k"), [(100, 99), (5000, 500), (5000, 5)])
def test_the_interval_for_a_given_k_is_exact_for_exponential_samples(n, k):
    def covers(rng):
        low, high = rl.estimate_abscissa(rng.exponential(1e9, n), k=k).confidence_interval()
        return low < 1e-9 < high

    assert 0.925 < rl.replicate(covers, 1000, rng=1).mean() < 0.975


@pytest.mark.sweep(quick=1)
@pytest.mark.parametrize("law", [stats.invweibull(2), stats.burr12(1, 2), stats.fisk(2)])
def test_the_chosen_k_is_nearly_as_good_as_the_best_fixed_one(law):
    def errors(rng):
        x = law.rvs(5000, random_state=rng)
        return np.append(rl.hill(np.log(x)), 1 / rl.estimate_tail_index(x).value) - 0.5

    rmse = np.sqrt((rl.replicate(errors, 200, rng=1) ** 2).mean(axis=0))
    assert rmse[-1] < 1.4 * rmse[:-1].min()


@quiet
@given(st.lists(st.integers(1000, 1002), min_size=100, max_size=100), st.integers(1, 3))
def test_near_constant_integers_get_an_answer(x, step):
    estimate = rl.estimate_abscissa([*x, 1000 - step])
    assert 0 < estimate.value < math.inf
    assert 1 <= estimate.k <= 100


@pytest.mark.parametrize(
    ("law", "kind", "least"),
    [
        (stats.pareto(1.2), "heavy", 0.95),
        (stats.pareto(5), "heavy", 0.9),
        (stats.lognorm(1), "heavy", 0.95),
        (stats.expon(), "exponential", 0.95),
        (stats.uniform(), "light", 0.95),
        (stats.binom(3, 0.5), "light", 0.95),
    ],
)
def test_the_diagnosis_finds_the_kind_of_tail(law, kind, least):
    kinds = rl.replicate(
        lambda rng: rl.diagnose_tail(law.rvs(10_000, random_state=rng)).kind, 200, rng=1
    )
    assert np.mean(kinds == kind) >= least


@pytest.mark.parametrize("law", [stats.gamma(0.5), stats.gamma(5), stats.geom(0.2)])
def test_exponential_tails_are_seldom_called_heavy(law):
    kinds = rl.replicate(
        lambda rng: rl.diagnose_tail(law.rvs(10_000, random_state=rng)).kind, 300, rng=1
    )
    assert np.mean(kinds == "heavy") <= 0.05


def test_zeros_and_repeats_do_not_hide_a_heavy_tail():
    claims = stats.pareto(1.5, scale=100).rvs(2000, random_state=1)
    assert rl.diagnose_tail(np.append(claims[:600], np.zeros(9400))).kind == "heavy"
    assert rl.diagnose_tail(np.repeat(claims, 5)).kind == "heavy"
    assert rl.diagnose_tail(np.minimum(claims, np.sort(claims)[-8])).kind == "light"


def test_a_small_sample_is_undecided_and_a_large_one_checks_theorem_3_10():
    x = stats.expon(-1, 1 / 1.2).rvs(10**6, random_state=1)
    assert rl.diagnose_tail(x[:60]).kind == "undecided"
    tail = rl.estimate_adjustment(x, method="blocks", block=1).tail
    assert [tail.has_mgf_at(t) for t in (0.9, tail.decay_rate, 1.5)] == [True, None, False]


def test_an_estimate_of_an_abscissa_that_is_zero_warns():
    x = stats.lognorm(1).rvs(10_000, random_state=1)
    with pytest.warns(rl.RuinWarning, match="heavy"):
        rl.estimate_abscissa(x)
    with warnings.catch_warnings(action="error"):
        rl.estimate_abscissa(x, k=100)


@given(st.floats(0.05, 1e6))
def test_the_limits_of_corollary_1_are_lamberts(ratio):
    with mp.workdps(40):
        exact = [float(-1 - mp.lambertw(-mp.exp(-1 - 1 / mp.mpf(ratio)), b).real) for b in (0, -1)]
    assert rl.hill_limits(ratio) == pytest.approx(exact, rel=1e-10)
    assert (rl.hill_limits(0), rl.hill_limits(math.inf)) == ((-1, math.inf), (0, 0))


@given(st.floats(0.3, 20), st.floats(0, 400), st.sampled_from([1e-9, 1, 1e9]))
def test_the_gamma_mean_excess_is_a_ratio_of_incomplete_gamma_functions(shape, x, unit):
    exact = float(mp.gammainc(shape + 1, x) / mp.gammainc(shape, x) - x)
    law = stats.gamma(shape, scale=unit)
    assert rl.mean_excess(law, x * unit) / unit == pytest.approx(exact, rel=1e-8)
    assert rl.abscissa_of_convergence(law) * unit == pytest.approx(1)


def test_tail_functions_of_data_and_of_laws_on_the_whole_line():
    assert rl.mean_excess([1, 2, 2, 7], [0, 1.5, 2]) == pytest.approx([3, 13 / 6, 5])
    assert rl.mean_excess(stats.norm(), [-50, 0]) == pytest.approx([50, math.sqrt(2 / math.pi)])
    assert rl.mean_excess(stats.pareto(0.9), 2) == math.inf
    assert rl.tail_ratio(stats.expon(scale=2), [1, 100], -0.5) == pytest.approx(math.exp(0.25))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rl.hill([1, 2, 3], 3), "from 1 to n - 1 = 2"),
        (lambda: rl.hill([1, 2, 3], 0), "from 1 to"),
        (lambda: rl.hill([1, 2, 3], 1.5), "whole number"),
        (lambda: rl.hill([1, 5, 5, 5], 2), "all ties"),
        (lambda: rl.estimate_abscissa([2, 2, 2]), "constant"),
        (lambda: rl.estimate_tail_index([0, 1, 2]), "positive"),
        (lambda: rl.mean_excess([1, 2], 2), "Nothing lies above"),
    ],
)
def test_bad_input_names_the_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize("ratio", [1e-308, 1e-19, 1e-17, 9e7, 2e8, 1e30, 1e300])
def test_hill_limits_at_extreme_ratios_are_lamberts(ratio):
    with mp.workdps(400):
        argument = -mp.exp(-1 - 1 / mp.mpf(ratio))
        exact = [float(-1 - mp.lambertw(argument, branch).real) for branch in (0, -1)]
    assert rl.hill_limits(ratio) == pytest.approx(exact, rel=1e-11, abs=0)


def test_hill_limits_overflow_quietly():
    assert rl.hill_limits(1e-310) == (-1, math.inf)
