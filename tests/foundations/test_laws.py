import math

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from ruinlib._foundations.laws import as_law

newer = pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="needs SciPy's newer variables")


@pytest.mark.parametrize(
    ("law", "t"),
    [
        (stats.expon(-1, 2), 0.3),
        (stats.gamma(2.5, loc=-3, scale=0.5), 1.5),
        (stats.chi2(3), 0.2),
        (stats.norm(-1, 2), -0.7),
        (stats.uniform(-1, 3), 4.0),
        (stats.uniform(-1, 3), 0.003),
        (stats.laplace(), -0.6),
        (stats.invgauss(0.7, scale=2), 0.3),
        (stats.weibull_min(1.5), 2.0),
        (stats.triang(0.3, -1, 2), 5.0),
        (stats.halfnorm(), 3.0),
        (stats.lognorm(1), -2.0),
    ],
)
def test_cgf_is_the_log_of_the_integral(law, t):
    low, high = np.clip(law.support(), -200, 200)
    cuts = np.unique([low, *law.ppf([0.001, 0.3, 0.5, 0.999]), min(law.isf(1e-15), high), high])
    exact = mpmath.log(mpmath.quad(lambda x: mpmath.exp(t * x + law.logpdf(float(x))), cuts))
    assert as_law(law).cgf(t) == pytest.approx(float(exact), rel=1e-10)


@pytest.mark.parametrize(
    "law",
    [
        stats.poisson(3, loc=-4),
        stats.geom(0.4),
        stats.nbinom(2.5, 0.5),
        stats.binom(10, 0.3),
        stats.dlaplace(0.8),
        stats.rv_discrete(values=([-2, 1, 5], [0.5, 0.3, 0.2]))(loc=1),
    ],
)
def test_cgf_of_a_discrete_law_is_the_log_of_the_sum(law):
    k = np.arange(-300, 300)
    assert as_law(law).cgf(0.3) == pytest.approx(math.log(law.pmf(k) @ np.exp(0.3 * k)), rel=1e-12)


@given(st.floats(0.2, 20), st.floats(0.2, 20), st.floats(-30, 30))
def test_numerical_cgf_of_a_beta_law_is_kummers_function(a, b, t):
    exact = float(mpmath.log(mpmath.hyp1f1(a, a + b, t)))
    assert as_law(stats.beta(a, b)).cgf(t) == pytest.approx(exact, rel=1e-9, abs=1e-14)


@given(st.floats(0.1, 30), st.floats(1e-9, 0.99))
def test_numerical_cgf_matches_the_gamma_law_in_disguise(shape, t):
    assert as_law(stats.gengamma(shape, 1)).cgf(t) == pytest.approx(-shape * math.log1p(-t), 1e-9)


@pytest.mark.parametrize(
    ("law", "edge"),
    [
        (stats.weibull_min(0.95), 0),
        (stats.gengamma(2, 0.95), 0),
        (stats.t(30), 0),
        (stats.invweibull(10), 0),
        (stats.gibrat(), 0),
        (stats.zipf(4), 0),
        (stats.logistic(scale=4), 0.25),
        (stats.geninvgauss(2.3, 1.5), 0.75),
        (stats.exponnorm(2), 0.5),
        (stats.planck(0.5), 0.5),
        (stats.gengamma(2, 1.05), math.inf),
        (stats.gompertz(1), math.inf),
        (stats.rayleigh(), math.inf),
    ],
)
def test_the_domain_ends_where_the_tail_says(law, edge):
    assert as_law(law).domain[1] == pytest.approx(edge, rel=1e-6)


def test_the_edge_is_inside_the_domain_only_if_the_integral_converges_there():
    diverges, converges = as_law(stats.halflogistic()), as_law(stats.geninvgauss(-2, 1))
    assert diverges.cgf(diverges.domain[1]) == math.inf
    assert math.isfinite(converges.cgf(converges.domain[1]))


@newer
def test_newer_random_variables_agree_with_frozen_ones():
    gamma = as_law(2 * stats.make_distribution(stats.gamma)(a=3) - 7)
    assert gamma.cgf(0.4) == pytest.approx(as_law(stats.gamma(3, -7, 2)).cgf(0.4), rel=1e-10)
    assert gamma.domain[1] == pytest.approx(0.5)
    assert gamma.sample(20_000, np.random.default_rng(1)).mean() == pytest.approx(-1, abs=0.1)
    assert as_law(stats.Binomial(n=8, p=0.25)).cgf(1) == pytest.approx(
        8 * math.log(0.75 + 0.25 * math.e)
    )


def test_an_array_is_its_empirical_law_and_is_copied():
    data = np.array([1.0, 1.0, -4.0])
    law = as_law(data)
    data[:] = 0
    assert law.cgf(1) == pytest.approx(math.log((2 * math.e + math.exp(-4)) / 3))
    assert set(law.sample(100, np.random.default_rng(1))) == {1, -4}
    assert law.cgf(1e4) == pytest.approx(1e4 + math.log(2 / 3))


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (stats.gamma, "frozen"),
        (stats.gamma(-1), "not valid"),
        (stats.norm([0, 1]), "one distribution"),
        ([], "empty"),
        ([[1, 2]], "one-dimensional"),
        ([1, math.nan], "finite"),
        (["1", "2"], "real numbers"),
        ("expon", "scipy.stats distribution"),
        (3.0, "scipy.stats distribution"),
    ],
)
def test_a_bad_law_is_refused_by_name(source, message):
    with pytest.raises((TypeError, ValueError), match=f"claims .*{message}"):
        as_law(source, "claims")
