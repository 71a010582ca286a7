import math

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, special, stats

import ruinlib as rl
from ruinlib._stable.simulation import stable_variates


def make(b, alpha=1.5, p=1, premium=1, **options):
    return rl.AggregatedAR1(alpha, stats.beta(p, b + 1), premium=premium, **options)


def mp_g(z):
    with mp.workdps(60):  # the Lambert function is at its branch point for small z
        return -1 / mp.lambertw(-mp.exp(-1 - mp.mpf(z)), -1).real


@given(st.floats(-20, 20))
def test_g_is_lamberts_function(power):
    assert rl.AggregatedAR1.g(10**power) == pytest.approx(float(mp_g(10**power)), rel=1e-11)


@given(st.floats(0.01, 15), st.floats(20, 500), st.integers(1, 9))
def test_the_discrete_g_is_the_maximum_over_whole_steps(z, u, x):
    y, k = z / (u + x - 1), np.arange(1, 20_000)
    assert make(1).g_discrete(z, u=u, x=x) == pytest.approx(max((1 - (1 - y) ** k) / (z + y * k)))


@pytest.mark.parametrize(("alpha", "b", "p"), [(1.5, 0.25, 1), (1.9, 0.05, 2.5), (1.2, 0.17, 0.5)])
def test_the_long_memory_constants_agree_with_mpmath(alpha, b, p):
    def integrand(s):  # (11) with z = exp(s); far out, g is 1 or 1 / z to all digits
        g = 1 if s < -90 else mp.exp(-s) if s > 60 else mp_g(mp.exp(s))
        return (mp.exp(b * s) / alpha + mp.exp((b + 1) * s) / b) * g**alpha

    model = make(b, alpha, p)
    exact = mp.quad(integrand, [-mp.inf, -300, -90, -20, -4, 0, 4, 20, 60, 300, mp.inf])
    assert model.ruin_constant == pytest.approx(float(exact / mp.beta(p, b + 1)), rel=1e-9)
    assert model.tail_constant == pytest.approx(
        float((1 - alpha) / (mp.gamma(2 - alpha) * mp.cos(mp.pi * alpha / 2))), rel=1e-12
    )
    assert model.hurst == pytest.approx(1 - b / alpha)


@given(st.floats(1.01, 1.99), st.floats(0.001, 40), st.floats(0.1, 40))
def test_the_short_memory_constant_is_a_ratio_of_beta_functions(alpha, extra, p):
    model = make(alpha - 1 + extra, alpha, p)
    exact = special.beta(p, extra) / special.beta(p, alpha + extra) / (alpha - 1)
    assert model.ruin_constant == pytest.approx(exact, rel=1e-9)
    assert model.hurst == 1 / alpha


def effect(y, reserve, k):
    return -np.expm1(k * np.log1p(-y)) / (y * (reserve + k))


def expectation(function, b, lowest):
    """Over the gap y = 1 - a, for Beta(1, b + 1) mixing, by Simpson's rule in log y."""
    logs = np.append(np.linspace(lowest, -6, 120, endpoint=False), np.linspace(-6, -1e-12, 241))
    values = np.array([(b + 1) * y ** (b + 1) * function(y) for y in np.exp(logs)])
    return integrate.simpson(values, x=logs) + values[0] / b


@settings(max_examples=8)
@given(st.floats(1.05, 1.95), st.floats(0.05, 3), st.floats(0, 6), st.integers(1, 250))
def test_psi_0_within_a_horizon_is_the_sum_taken_term_by_term(alpha, b, power, horizon):
    u, k = 10**power, np.arange(1, horizon + 1)

    def sums(y):
        effects = effect(y, u + k[:, None] - 1, k) * (k[:, None] + k - 1 <= horizon)
        past = (1 - y) ** alpha / -np.expm1(alpha * np.log1p(-y))
        return past * effects[0].max() ** alpha + (effects.max(axis=1) ** alpha).sum()

    model = make(b, alpha)
    exact = model.tail_constant / 2 * expectation(sums, b, -22)
    assert model.ruin_approximation(u, horizon=horizon) == pytest.approx(exact, rel=5e-5)


@pytest.mark.sweep(quick=3)
@pytest.mark.parametrize("u", [1, 1e3, 1e10])
@pytest.mark.parametrize("b", [0.25, 0.5, 1])
def test_psi_0_for_ever_agrees_with_a_search_and_plain_quadrature(b, u):
    def worst(y, reserve):  # ternary search for the best whole k
        low, high = np.ones_like(reserve), np.full_like(reserve, math.ceil(200 / y))
        for _ in range(75):
            left, right = (
                np.floor(low ** (2 / 3) * high ** (1 / 3)),
                np.ceil(low ** (1 / 3) * high ** (2 / 3)),
            )
            rising = effect(y, reserve, left) < effect(y, reserve, right)
            low, high = np.where(rising, left, low), np.where(rising, high, right)
        return np.max([effect(y, reserve, low + i) for i in range(5)], axis=0) ** 1.5

    def sums(y):
        logs = np.linspace(math.log(u + 299.5), math.log(u + 1e12 / y), 301)
        terms = worst(y, np.append(u + np.arange(300.0), np.exp(logs)))
        far = terms[300:] * np.exp(logs)
        past = (1 - y) ** 1.5 / -np.expm1(1.5 * np.log1p(-y)) * terms[0]
        return past + terms[:300].sum() + integrate.simpson(far, x=logs) + 2 * far[-1]

    exact = make(b).tail_constant / 2 * expectation(sums, b, -math.log(u) - 18)
    assert make(b).ruin_approximation(u) == pytest.approx(exact, rel=5e-5)


@pytest.mark.parametrize("b", [0.05, 0.25, 1, 4])
def test_psi_0_tends_to_the_asymptote(b):
    model, u = make(b, premium=3, scale=2), np.array([1e3, 1e8, 1e30])
    gaps = abs(model.ruin_approximation(u) / model.ruin_asymptote(u) - 1)
    assert gaps[0] > gaps[1] > gaps[2]
    assert gaps[2] < 1e-6


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_nothing_depends_on_the_currency(unit):
    one, other = make(0.25, premium=2), make(0.25, premium=2 * unit, scale=unit)
    assert other.ruin_asymptote(1e5 * unit) == pytest.approx(one.ruin_asymptote(1e5))
    assert one.ruin_probability(other.required_capital(1e-5) / unit) == pytest.approx(1e-5)


def test_another_density_gives_what_the_same_beta_law_does():
    model = rl.AggregatedAR1(1.5, stats.triang(0), premium=1, b=1, phi_1=2)
    assert model.ruin_constant == pytest.approx(8, rel=1e-8)
    assert model.ruin_approximation(1e4) == pytest.approx(make(1).ruin_approximation(1e4), rel=1e-6)
    assert model.sample(5, copies=3, rng=1).shape == (5,)


@pytest.mark.parametrize("alpha", [1.05, 1.5, 1.95])
def test_stable_variates_have_the_right_body_and_tail(alpha):
    x = stable_variates(alpha, 2_000_000, np.random.default_rng(1))
    assert [np.cos(t * x).mean() for t in (0.3, 1)] == pytest.approx(
        np.exp(-(np.array([0.3, 1]) ** alpha)), abs=2e-3
    )
    expected = x.size * make(1, alpha).tail_constant / 2 * 40**-alpha
    assert (x > 40).sum() == pytest.approx(expected, abs=4 * math.sqrt(expected))


@pytest.mark.parametrize("b", [0.1, 2])
def test_every_period_has_the_papers_characteristic_function(b):
    model = make(b, scale=2)
    weight = integrate.quad(
        lambda y: (b + 1) * y / (1 - (1 - y) ** 1.5) if y else 2 / 3 * (b + 1),
        0,
        1,
        weight="alg",
        wvar=(b - 1, 0),
    )[0]
    sigma = 2 * weight ** (1 / 1.5)
    assert model.sum_scale(1) == pytest.approx(sigma, rel=1e-6)
    x = model.sample(50, n_paths=20_000, rng=1)
    assert np.cos(x[:, [0, -1]] / sigma).mean(axis=0) == pytest.approx(math.exp(-1), abs=0.015)
    assert np.cos(x.sum(axis=1) / model.sum_scale(50)).mean() == pytest.approx(
        math.exp(-1), abs=0.015
    )


def test_a_sum_of_copies_has_the_characteristic_function_of_a_mixture():
    one = stats.beta(1, 2).expect(lambda a: math.exp(-1 / (4 * (1 - a**1.5))))
    x = make(1).sample(3, copies=4, n_paths=40_000, rng=1)
    assert np.cos(x).mean(axis=0) == pytest.approx(one**4, abs=0.012)


@given(st.floats(1.05, 1.95), st.floats(0.02, 8), st.floats(0.3, 20), st.integers(0, 5))
def test_the_few_simulated_components_give_sums_their_true_scale(alpha, b, p, power):
    model, n = make(b, alpha, p), 10**power
    y, masses = model._mixing.components(alpha, n)
    effects = effect(y[:, None], 0, np.arange(1, n + 1)) * np.arange(1, n + 1)
    past = ((1 - y) * effects[:, -1]) ** alpha / (1 - (1 - y) ** alpha)
    scale = (masses @ (past + (effects**alpha).sum(axis=1))) ** (1 / alpha)
    assert scale == pytest.approx(model.sum_scale(n), rel=2e-3)


@pytest.mark.sweep(quick=1)
@pytest.mark.parametrize("b", [0.25, 1])
def test_rare_simulated_ruin_agrees_with_psi_0(b):
    model = make(b, premium=20)
    u = model.required_capital(9e-4, horizon=10)
    ruin = model.simulate_ruin(u, horizon=10, n_paths=1_000_000, rng=1)
    assert ruin.value == pytest.approx(model.ruin_approximation(u, horizon=10), abs=4 * ruin.stderr)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: make(1, alpha=2), "alpha must be below 2"),
        (lambda: make(1, alpha=1), "alpha must be above 1"),
        (lambda: make(1, premium=0), "premium must be positive"),
        (lambda: make(0), "must be positive"),
        (lambda: make(0.5).ruin_asymptote(10), "silent"),
        (lambda: make(0.1, alpha=1.1).ruin_asymptote(10), "silent"),
        (lambda: rl.AggregatedAR1(1.5, stats.beta(2, 2, -1, 2), premium=1), r"in \(0, 1\)"),
        (lambda: rl.AggregatedAR1(1.5, stats.uniform(), premium=1), "b > 0"),
        (
            lambda: rl.AggregatedAR1(1.5, stats.triang(0), premium=1, b=2, phi_1=2),
            "do not describe",
        ),
    ],
)
def test_bad_input_names_the_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()
