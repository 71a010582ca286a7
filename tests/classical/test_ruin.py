"""Ruin probabilities against closed forms, published values and high-precision inversion."""

import math

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg, stats

import ruinlib as rl

CL, SA = rl.CramerLundberg, rl.SparreAndersen
TWO_PHASES = rl.PhaseType([0.5614, 0.4386], [[-8.64, 1.997], [0.101, -1.095]])
MIXED_WAITS = rl.PhaseType([0.4, 0.6], np.diag([-5.13839082215516, -1.027678164431032]))


def disguised_gamma(shape, scale=1):
    """A gamma law that the library does not recognise, so that it takes the general route."""
    return stats.gengamma(shape, 1, scale=scale)


@pytest.mark.parametrize(
    ("model", "values"),
    [  # at u = 0, 5 and 50, from R's actuar 3.3-7
        (
            CL(rl.PhaseType([0.5, 0.5], np.diag([-3, -7])), rate=3, premium=1),
            [0.714285714285714, 0.00462030651366131, 1.32257132431814e-22],
        ),
        (
            CL(TWO_PHASES, rate=1.5112914182809292, premium=1),
            [0.909090909090909, 0.538182887961331, 0.00507044625911125],
        ),
        (
            SA(TWO_PHASES, MIXED_WAITS, premium=1),
            [0.927758478355658, 0.602808189524953, 0.0132275104989666],
        ),
        (  # actuar is right here only once time is rescaled to a premium of 1
            SA(stats.expon(), stats.erlang(2, scale=0.5), premium=1.2),
            [0.782229356180272, 0.263300185966275, 1.46051043391809e-05],
        ),
    ],
)
def test_phase_type_ruin_matches_actuar(model, values):
    np.testing.assert_allclose(model.ruin_probability([0, 5, 50]), values, rtol=1e-10)


@given(st.floats(1e-4, 20), st.integers(-9, 9))
def test_exponential_claims_have_their_closed_forms_in_any_currency(loading, power):
    unit, w = 10.0**power, loading / (1 + loading)
    model = CL(stats.expon(scale=unit), rate=7, loading=loading)
    u = np.array([0, 0.1, 3, 100]) / w
    exact = np.exp(-w * u) / (1 + loading)
    assert model.adjustment_coefficient() * unit == pytest.approx(w, rel=1e-10)
    np.testing.assert_allclose(model.ruin_probability(u * unit), exact, rtol=1e-9)
    np.testing.assert_allclose(model.ruin_asymptote(u * unit), exact, rtol=1e-7)
    assert model.required_capital(exact[2]) / unit == pytest.approx(u[2], rel=1e-8)


@pytest.mark.parametrize("waits", [stats.lognorm(1), stats.gamma(0.5), [1.0], stats.uniform()])
def test_exponential_claims_have_a_closed_form_under_any_waits(waits):
    model = SA(stats.expon(), waits, loading=0.01)
    w, u = model.adjustment_coefficient(), np.array([0, 10, 500])
    np.testing.assert_allclose(model.ruin_probability(u), (1 - w) * np.exp(-w * u), rtol=1e-9)


@settings(max_examples=12)
@given(st.integers(1, 40), st.floats(-4, 0.7), st.sampled_from([1e-9, 1, 1e9]))
def test_the_general_method_matches_the_exact_one_over_many_scales(shape, power, unit):
    exact = CL(stats.gamma(shape), loading=10**power)
    u = np.append(0, np.geomspace(1e-6, 1, 40) * exact.required_capital(1e-10))
    general = CL(disguised_gamma(shape, unit), loading=10**power)
    np.testing.assert_allclose(
        general.ruin_probability(u * unit), exact.ruin_probability(u), rtol=2e-8
    )


@pytest.mark.parametrize(
    ("law", "tail_transform", "capitals"),
    [
        (stats.lomax(2), lambda s: 1 - s * mp.exp(s) * mp.e1(s), [1e-3, 1, 100, 1e4, 1e6]),
        (
            stats.lomax(1.2, scale=0.2),
            lambda s: mp.exp(s / 5) * mp.expint(1.2, s / 5) / 5,
            [1, 1e20],
        ),
        (stats.gamma(0.25, scale=4), lambda s: (1 - (1 + 4 * s) ** -0.25) / s, [1e-4, 1, 300]),
    ],
)
def test_general_laws_match_the_inverted_transform(law, tail_transform, capitals):
    def transform(s):  # each law has mean 1
        return (1 - tail_transform(s)) / (s * (1.1 - tail_transform(s)))

    with mp.workdps(30):
        exact = [float(mp.invertlaplace(transform, u, method="talbot")) for u in capitals]
    np.testing.assert_allclose(CL(law, loading=0.1).ruin_probability(capitals), exact, rtol=1e-8)


def test_a_heavy_tail_is_not_cut_off_and_has_no_coefficient():
    model = CL(stats.lomax(2), loading=0.1)
    assert model.ruin_probability(100) == pytest.approx(0.164859141, abs=1e-9)
    assert model.ruin_probability(1e9) / model.ruin_asymptote(1e9) == pytest.approx(1, abs=1e-5)
    with pytest.raises(rl.NoCoefficientError, match="heavy tail"):
        CL(stats.lognorm(0.5), loading=0.1).adjustment_coefficient()


def unit_claims(u, loading):
    """Erlang's formula for claims that all equal 1."""
    rho = 1 / mp.mpf(1 + loading)
    terms = (
        (rho * (k - u)) ** k / mp.factorial(k) * mp.exp(rho * (u - k)) for k in range(int(u) + 1)
    )
    with mp.workdps(60):
        return float(1 - (1 - rho) * mp.fsum(terms))


@given(st.floats(0, 25), st.floats(0.05, 2))
def test_atoms_match_erlangs_formula_and_lie_within_the_bounds(u, loading):
    model, exact = CL([1.0], loading=loading), unit_claims(mp.mpf(u), loading)
    lower, upper = model.ruin_bounds(u)
    assert model.ruin_probability(u) == pytest.approx(exact, rel=1e-4)
    assert lower <= exact <= upper <= 1.2 * lower


@settings(max_examples=15)
@given(st.floats(0.05, 0.95), st.floats(0.01, 100), st.floats(0.01, 3), st.floats(0, 1e4))
def test_the_bounds_contain_the_exact_value(share, rate, loading, u):
    model = CL(rl.PhaseType([share, 1 - share], np.diag([-1, -rate])), loading=loading)
    lower, upper = model.ruin_bounds(u)
    assert lower <= model.ruin_probability(u) <= upper


def test_lognormal_ruin_lies_between_actuars_panjer_bounds_and_ours():
    model, u = CL(stats.lognorm(1.8, scale=math.exp(-1.62)), loading=0.1), [10, 100, 1000]
    lower, upper = model.ruin_bounds(u)
    psi = model.ruin_probability(u)
    assert (np.maximum(lower, [0.739178, 0.343577, 0.0109817]) < psi).all()
    assert (psi < np.minimum(upper, [0.740113, 0.344277, 0.0110015])).all()


@pytest.mark.parametrize("waits", [stats.gamma(2), stats.lognorm(1), [1.0], [0.5, 3]])
@pytest.mark.parametrize("loading", [0.02, 0.3])
def test_the_renewal_lattice_matches_the_exact_method(waits, loading):
    u = [0, 0.3, 5, 100]
    exact = SA(stats.gamma(2), waits, loading=loading).ruin_probability(u)
    np.testing.assert_allclose(
        SA(disguised_gamma(2), waits, loading=loading).ruin_probability(u), exact, atol=2e-4
    )


def test_the_renewal_lattice_keeps_a_heavy_tail():
    u = [10, 1000, 1e6]
    renewal = SA(stats.lomax(2), disguised_gamma(1), loading=0.1).ruin_probability(u)
    np.testing.assert_allclose(
        renewal, CL(stats.lomax(2), loading=0.1).ruin_probability(u), rtol=1e-3
    )


THORIN_WIKSTAD = {  # Thorin and Wikstad (1973), as transcribed in the R package ruin
    0.9: [0.97908, 0, 0.99976, 0.57207],
    0.95: [0.96398, 0, 0.99695, 0.18715],
    1: [0.9436, 0, 0.9821, 0.02749],
    1.05: [0.91852, 0, 0.94939, 0.00186],
    1.1: [0.88997, 0, 0.90882, 0.00007],
}


@pytest.mark.parametrize("premium", THORIN_WIKSTAD)
def test_finite_time_ruin_matches_thorin_and_wikstad(premium):
    psi = CL(stats.expon(), premium=premium).ruin_probability([0, 100], horizon=[[100], [1000]])
    np.testing.assert_allclose(psi.ravel(), THORIN_WIKSTAD[premium], atol=1e-4)


@settings(max_examples=10)
@given(st.floats(0.1, 30), st.floats(-0.5, 1))
def test_finite_time_ruin_from_zero_is_the_ballot_formula(time, loading):
    income, n = (1 + loading) * time, np.arange(200)
    exact = 1 - stats.poisson(time).pmf(n) @ np.maximum(1 - n / income, 0)
    assert CL([1.0], loading=loading).ruin_probability(0, horizon=time) == pytest.approx(
        exact, abs=3e-4
    )


@pytest.mark.parametrize("model", [CL(stats.expon(), loading=-0.1), SA([1, 3], [1, 2], loading=0)])
def test_without_profit_ruin_is_certain(model):
    assert model.ruin_probability([0, 1e9]).tolist() == [1, 1]
    assert model.simulate_ruin(5, n_paths=10).value == 1
    for call in (model.adjustment_coefficient, lambda: model.required_capital(0.01)):
        with pytest.raises(ValueError, match="no profit"):
            call()


def test_the_edges_of_the_models():
    model = CL(stats.weibull_min(2), loading=0.2)
    assert model.ruin_probability([-1, math.inf, 1e300]).tolist() == [1, 0, 0]
    assert model.ruin_probability([-1, 3], horizon=0).tolist() == [1, 0]
    assert model.required_capital(0.9) == 0
    assert CL(stats.pareto(0.8), premium=5).ruin_probability(10) == 1
    assert SA(stats.uniform(), [1.0], premium=1).ruin_probability(0) == 0
    u = model.required_capital(0.01, horizon=5)
    assert model.ruin_probability(u, horizon=5) == pytest.approx(0.01)


@given(st.floats(0.4, 1))
def test_proportional_reinsurance_has_its_closed_form(share):
    kept = CL(stats.expon(), premium=1.2).reinsure(share=share, loading=0.3)
    assert kept.adjustment_coefficient() == pytest.approx(1 / share - 1 / (1.3 * share - 0.1))


def test_a_limit_gives_a_heavy_tail_the_coefficient_that_mpmath_finds():
    kept = CL(stats.lomax(2), loading=0.2).reinsure(limit=9, loading=0.5)
    assert kept.premium == pytest.approx(1.2 - 1.5 * 0.1)
    exact = mp.findroot(
        lambda t: mp.quad(lambda x: mp.exp(t * x) / (1 + x) ** 2, [0, 9]) - 1.05, 0.1
    )
    assert kept.adjustment_coefficient() == pytest.approx(float(exact), rel=1e-10)
    assert kept.ruin_probability(150) == pytest.approx(kept.ruin_asymptote(150), rel=1e-7)


def test_a_phase_type_law_is_its_matrix_exponential():
    initial, generator = np.array([0.3, 0.5, 0]), np.array([[-1, 1, 0], [0, -1, 0.5], [0, 0, -40]])
    law, x = rl.PhaseType(initial, generator), [0, 0.01, 2, 300]
    exact = [(initial @ linalg.expm(generator * t)).sum() for t in x]
    np.testing.assert_allclose(law.sf(x), exact, rtol=1e-10)
    np.testing.assert_allclose(law.cdf(x), 1 - np.array(exact), rtol=1e-10)
    assert np.mean(law.sample(100_000, rng=1) > 2) == pytest.approx(exact[2], abs=0.005)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: CL([1.0]), "either premium"),
        (lambda: CL([1.0], premium=2, loading=0.1), "not both"),
        (lambda: CL(stats.norm(5), loading=0.1), "claims must not be negative"),
        (lambda: CL(stats.pareto(1), loading=0.1), "no finite mean"),
        (lambda: CL([1.0], rate=0, loading=0.1), "rate must be positive"),
        (lambda: SA([1.0], [0.0], loading=0.1), "waits must be positive"),
        (lambda: CL([1.0], loading=0.1).required_capital(0), "target must be positive"),
        (lambda: CL([1.0], loading=0.1).ruin_probability(1, horizon=-1), "horizon"),
        (lambda: CL([1.0], loading=0.1).reinsure(share=0.1, loading=0.5), "costs"),
        (
            lambda: SA(stats.lomax(3), [1], loading=0.1).simulate_ruin(1, n_paths=9),
            "finite horizon",
        ),
        (lambda: rl.PhaseType([0.7, 0.7], -np.eye(2)), "initial must sum"),
        (lambda: rl.PhaseType([1, 0], [[-1, 2], [0, -1]]), "row sum"),
        (lambda: rl.PhaseType([1, 0], [[-1, 1], [1, -1]]), "absorption is impossible"),
        (lambda: rl.PhaseType([1], -np.eye(2)), "square"),
    ],
)
def test_bad_input_names_the_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()
