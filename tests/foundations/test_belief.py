"""Laws that SciPy computes badly, laws that users write, and laws that the library makes."""

import math
from concurrent.futures import ThreadPoolExecutor

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

import ruinlib as rl
from ruinlib._foundations import volterra
from ruinlib._foundations.laws import as_law

newer = pytest.mark.skipif(not hasattr(stats, "Mixture"), reason="needs SciPy's newer variables")


def model(claims, loading=0.2):
    return rl.CramerLundberg(claims, loading=loading)


def _as_method(function):
    return lambda self, x: function(x)


def written(kind=stats.rv_continuous, a=0, **functions):
    """A law as a user would write it, from some of its functions."""
    hooks = {f"_{name}": _as_method(function) for name, function in functions.items()}
    return type("Mine", (kind,), hooks)(a=a, name="mine")


def by_laplace_inversion(transform, mean, loading, u):
    """psi(u), from the Laplace transform of the claims."""

    def of_psi(s):
        ladder = (1 - transform(s)) / (s * mean * (1 + loading))
        return (1 / (1 + loading) - ladder) / (s * (1 - ladder))

    with mpmath.workdps(40):
        return float(mpmath.invertlaplace(of_psi, u, method="talbot"))


@given(st.floats(1.01, 30), st.floats(-3, 8))
def test_a_tail_that_scipy_makes_as_one_minus_the_cdf_keeps_its_digits(c, power):
    law, x = as_law(stats.fisk(c)), np.array(10**power)
    assert law.sf(x) == pytest.approx(1 / (1 + x**c), rel=1e-9, abs=0)
    assert law.mean == pytest.approx(1 / np.sinc(1 / c), rel=1e-9)


@given(st.floats(0.01, 200), st.floats(1e-12, 1 - 1e-12))
def test_the_table_of_a_gamma_law_matches_the_incomplete_gamma_function(shape, q):
    law = as_law(stats.gengamma(shape, 1))
    x = np.maximum(special.gammainccinv(shape, q), 1e-250)
    tail = special.gammaincc(shape, x)
    assert law.sf(x) == pytest.approx(tail, rel=1e-9, abs=0)
    assert law.cdf(x) == pytest.approx(special.gammainc(shape, x), rel=1e-9, abs=0)
    assert law.sf(law.isf(np.array([tail]))) == pytest.approx(tail, rel=1e-9, abs=0)
    stop_loss = shape * special.gammaincc(shape + 1, x) - x * tail
    assert law.stop_loss(x) == pytest.approx(stop_loss, rel=1e-8, abs=0)


@given(st.floats(0.2, 3))
def test_the_mean_is_read_from_the_tail_whatever_scipy_says(c):
    exact = special.gamma(1 - 1 / c) if c > 1 + 1e-9 else math.inf
    assert as_law(stats.invweibull(c)).mean == pytest.approx(exact, rel=1e-6)


@pytest.mark.parametrize("shape", [0.01, 0.3])
def test_ruin_under_an_unbounded_density_matches_laplace_inversion(shape):
    exact = by_laplace_inversion(lambda s: (1 + s / shape) ** -shape, 1, 0.1, 6 / shape)
    found = model(stats.gamma(shape, scale=1 / shape), 0.1).ruin_probability(6 / shape)
    assert found == pytest.approx(exact, rel=1e-9)


@pytest.mark.parametrize(
    ("mine", "known", "rel"),
    [
        (written(pdf=lambda x: x * np.exp(-x)), stats.gamma(2), 1e-9),
        (written(pdf=lambda x: 1.5 * (1 + x) ** -2.5), stats.lomax(1.5), 1e-9),
        (written(pdf=lambda x: np.where(x < 2, 0.5, 0)), stats.uniform(0, 2), 1e-9),
        (written(cdf=lambda x: 1 - np.exp(-(x**2))), stats.weibull_min(2), 1e-8),
        (written(cdf=lambda x: 1 - (1 + x) ** -1.5), stats.lomax(1.5), 1e-5),
        (written(stats.rv_discrete, a=1, pmf=lambda k: 0.5**k), stats.geom(0.5), 1e-9),
        (stats.pearson3(1, loc=2), stats.gamma(4, scale=0.5), 1e-9),
    ],
)
def test_a_law_known_by_one_function_gives_the_ruin_of_its_family(mine, known, rel):
    u = [0.1, 3, 30]
    exact = model(known).ruin_probability(u)
    assert model(mine).ruin_probability(u) == pytest.approx(exact, rel=rel, abs=0)


def with_a_hidden_mode(weight):
    far = stats.norm(3e6)
    return written(
        pdf=lambda x: (1 - weight) * np.exp(-x) + weight * far.pdf(x),
        cdf=lambda x: (1 - weight) * -np.expm1(-x) + weight * far.cdf(x),
    )


@pytest.mark.parametrize(
    ("law", "reason"),
    [
        (written(pdf=lambda x: 2 * np.exp(-x)), "density integrates to 2"),
        (written(pdf=lambda x: np.exp(-x), cdf=lambda x: 1 - np.exp(-2 * x)), "disagree by"),
        (with_a_hidden_mode(1e-7), "tail is unknown beyond"),
        (written(stats.rv_discrete, a=1, pmf=lambda k: 0.6**k), "add up to 1.5"),
    ],
)
def test_a_law_that_cannot_be_reconciled_is_refused_with_the_reason(law, reason):
    with pytest.raises(ValueError, match=f"claims cannot be used: .*{reason}"):
        model(law)


def test_a_small_doubt_draws_a_warning_that_points_at_the_caller():
    with pytest.warns(rl.RuinWarning, match="known only to about 1e-05") as caught:
        model(written(pdf=lambda x: 1.00001 * np.exp(-x)))
    assert caught[0].filename == __file__


def test_the_parameters_of_a_fit_are_not_taken_for_claims_in_silence():
    parameters = stats.lognorm.fit(stats.lognorm(1).rvs(50, random_state=1), floc=0)
    with pytest.warns(rl.RuinWarning, match="parameters from a fit"):
        model(parameters)
    assert model((1, 2.5, 4)).premium == pytest.approx(3)


def test_an_end_that_rounding_puts_below_zero_is_zero():
    law = stats.truncnorm(-500 / 390, math.inf, loc=500, scale=390)
    assert model(law).premium == pytest.approx(1.2 * law.mean())


def test_stable_laws_are_right_where_they_are_not_like_other_families():
    shifted = stats.levy_stable(1, -0.5, loc=1000, scale=100)
    median = np.median(rl.ARMA(shifted).sample(40_000, rng=1))
    assert median == pytest.approx(np.median(shifted.rvs(40_000, random_state=2)), abs=6)
    one_sided = rl.ARMA(stats.levy_stable(1.5, -1, loc=-1))
    assert one_sided.adjustment_coefficient() == pytest.approx(0.5, rel=1e-12)
    assert rl.tail_ratio(stats.levy_stable(1.5, 1), 100, 900) == pytest.approx(10**-1.5, rel=1e-3)


def test_a_difference_of_poisson_counts_has_its_coefficient():
    assert rl.ARMA(stats.skellam(1, 200)).adjustment_coefficient() == pytest.approx(math.log(200))


def test_a_count_with_no_mean_has_no_mean_excess():
    assert rl.mean_excess(stats.zipf(1.8), 5) == math.inf


def test_scipy_still_keeps_the_edges_of_a_histogram_under_this_private_name():
    assert list(stats.rv_histogram(([1, 3], [0, 1, 5]), density=False)._hbins) == [0, 1, 5]


@pytest.mark.parametrize("bins", [1, 7, 500, 20_000])
def test_a_histogram_is_exact_at_any_size(bins):
    counts, edges = np.histogram(stats.lognorm(1.5).rvs(20_000, random_state=1), bins)
    insurer = model(stats.rv_histogram((counts, edges), density=False))
    w = insurer.adjustment_coefficient()
    mgf = counts @ (np.diff(np.exp(w * edges)) / (w * np.diff(edges))) / counts.sum()
    assert mgf - 1 == pytest.approx(w * insurer.premium, rel=1e-9)

    lower, upper = insurer.ruin_bounds(60)
    assert lower < insurer.ruin_probability(60) < upper < lower + 1e-3
    estimate = insurer.simulate_ruin(60, n_paths=4000, rng=1)
    assert estimate.value == pytest.approx(lower, abs=4 * estimate.stderr)


def test_a_histogram_of_equal_bins_is_the_uniform_law():
    flat = stats.rv_histogram((np.ones(400), np.linspace(0, 3, 401)), density=False)
    u = [0.01, 3, 10, 500]
    exact = model(stats.uniform(0, 3)).ruin_probability(u)
    assert model(flat).ruin_probability(u) == pytest.approx(exact, rel=1e-7, abs=0)


@newer
def test_a_mixture_keeps_its_rare_and_distant_parts():
    edges, weights = np.array([0, 1, 5, 6, 1e5, 1e5 + 1]), np.array([0.9, 0.1 - 1e-6, 1e-6])
    parts = [stats.Uniform(a=a, b=b) for a, b in edges.reshape(3, 2)]
    same = stats.rv_histogram((np.insert(weights, [1, 2], 0), edges), density=False)
    u = [0.5, 5.5, 100, 2e5]
    found = model(stats.Mixture(parts, weights=weights)).ruin_probability(u)
    assert found == pytest.approx(model(same).ruin_probability(u), rel=1e-4)

    lomax = stats.make_distribution(stats.lomax)
    with pytest.raises(ValueError, match="no finite mean"):
        model(stats.Mixture([lomax(c=3), lomax(c=0.9)], weights=[1 - 1e-12, 1e-12]))


@newer
def test_a_mixture_of_many_exponentials_is_its_phase_type_law():
    means = np.geomspace(0.01, 100, 30)
    gamma = stats.make_distribution(stats.gamma)
    mixture = stats.Mixture([mean * gamma(a=1) for mean in means])
    exact = model(rl.PhaseType(np.full(30, 1 / 30), np.diag(-1 / means)))
    u = [0.1, 10, 5000]
    assert model(mixture).ruin_probability(u) == pytest.approx(exact.ruin_probability(u), rel=1e-8)


@pytest.mark.sweep(quick=3)
@pytest.mark.parametrize(
    ("claims", "loading"),
    [
        (stats.weibull_min(2), 0.1),
        (stats.weibull_min(2), 1e4),
        (stats.halflogistic(), 200),
        (stats.geninvgauss(-2, 1), 0.1),
        (stats.powerlaw(0.02), 0.2),
        (stats.rice(0.8), 3),
        (stats.logser(0.9), 1),
        (model(stats.weibull_min(2)).reinsure(limit=1000, loading=0.2).claims, 0.2),
    ],
)
def test_every_law_with_a_coefficient_can_be_tilted(claims, loading):
    insurer = model(claims, loading)
    estimate = insurer.simulate_ruin(3, n_paths=4000, rng=1, method="tilted")
    assert estimate.stderr < 0.2 * estimate.value
    assert estimate.value == pytest.approx(insurer.ruin_probability(3), abs=4 * estimate.stderr)


@given(
    st.lists(st.sampled_from([0, 1, 1, 2.5, 7, 500]), min_size=1, max_size=8).filter(any),
    st.sampled_from([1e-6, 0.01, 0.2, 5, 1000]),
)
def test_the_bounds_contain_our_value_at_the_atoms_and_far_out(claims, loading):
    insurer = model(claims, loading)
    u = np.append(claims, np.mean(claims) * np.geomspace(1e-3, 1e5, 5))
    lower, upper = insurer.ruin_bounds(u)
    psi = insurer.ruin_probability(u)
    assert ((lower <= psi) & (psi <= upper)).all()


def test_ruin_at_an_atom_has_no_error_from_the_kink():
    exact = 1 - (1 - 1 / 1001) * math.exp(1 / 1001)  # Erlang's formula, at u = 1
    assert model([1.0], 1000).ruin_probability(1) == pytest.approx(exact, rel=1e-4)


def test_a_very_heavy_tail_is_followed_very_far_out():
    """Ruin then takes a single claim."""
    insurer = model(stats.lomax(17 / 16))
    assert insurer.ruin_probability(1e160) == pytest.approx(1e-10 / 0.2, abs=0, rel=1e-6)
    c = mpmath.mpf(17) / 16  # which leaves no rounding in c + 1 or in the mean, 16
    exact = by_laplace_inversion(
        lambda s: c * mpmath.exp(s) * mpmath.expint(c + 1, s), 16, 0.2, 1e18
    )
    assert insurer.ruin_probability(1e18) == pytest.approx(exact, rel=1e-7)


@pytest.mark.parametrize(
    "waits",
    [rl.PhaseType(np.eye(5)[0], np.eye(5, k=1) - np.eye(5)), stats.gengamma(5, 1)],
)
def test_a_huge_premium_tilts_the_waits_without_loss(waits):
    assert as_law(waits).cgf(-1e8) == pytest.approx(-5 * math.log1p(1e8), rel=1e-10)


def test_a_solver_that_runs_out_of_tries_says_so(monkeypatch):
    monkeypatch.setattr(volterra, "_TRIES", 1)
    with pytest.warns(rl.RuinWarning, match="not resolved near"):
        model(stats.gamma(0.1)).ruin_probability(5)


@pytest.mark.parametrize(
    "make",
    [
        lambda: model(stats.lomax(2.5)),
        lambda: model(stats.geninvgauss(-2, 1)),
        lambda: rl.EmbrechtsSchmidli(stats.lomax(2.5), premium=1, interest=0.1, borrowing=0.1),
    ],
)
def test_threads_can_share_a_model(make):
    u = np.geomspace(1, 1000, 16)
    with ThreadPoolExecutor(4) as pool:
        shared = list(pool.map(make().ruin_probability, u))
    assert shared == pytest.approx(make().ruin_probability(u), rel=1e-9, abs=0)


def test_what_is_retained_is_a_law_that_can_be_asked():
    kept = model(stats.expon()).reinsure(share=0.5, limit=1, loading=0.2).claims
    assert kept.mean() == pytest.approx(0.5 * (1 - math.exp(-2)))
    assert kept.sf([-1, 0.5, 1]) == pytest.approx([1, math.exp(-1), 0])
    assert kept.cdf(0.5) == pytest.approx(1 - math.exp(-1))
    draws = kept.sample(20_000, rng=1)
    assert (draws.mean(), np.mean(draws == 1)) == pytest.approx((kept.mean(), math.exp(-2)), 0.05)
    assert model(kept).premium == pytest.approx(1.2 * kept.mean())


def test_a_share_of_an_atom_is_still_an_atom():
    kept = model([1, 3, 7], 0.5).reinsure(share=0.7, loading=0.1).claims
    assert kept.sf(0.7 * np.array([1, 3, 7])) == pytest.approx([2 / 3, 1 / 3, 0])
