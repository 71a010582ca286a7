import numpy as np
import pytest
from scipy import stats

import ruinlib as rl

CL, SA = rl.CramerLundberg, rl.SparreAndersen
CLAIMS = {
    "atoms": [0, 1, 5.0],
    "poisson": stats.poisson(3),
    "pole": stats.beta(0.5, 0.5),
    "weibull": stats.weibull_min(1.5),
    "pareto": stats.pareto(2.5),
    "data": stats.lognorm(1).rvs(2000, random_state=1),
    "phases": rl.PhaseType([0.3, 0.5], [[-1, 0.5], [0, -3]]),
}


def agree(estimate, exact):
    return abs(estimate.value - exact) < 4 * estimate.stderr


@pytest.mark.parametrize("claims", CLAIMS.values(), ids=CLAIMS)
def test_simulation_and_computation_agree(claims):
    model = CL(claims, rate=2, loading=0.25)
    u = 1.3 * model.premium
    assert agree(model.simulate_ruin(u, n_paths=10_000, rng=1), model.ruin_probability(u))
    assert agree(
        model.simulate_ruin(u, horizon=4, n_paths=100_000, rng=1),
        model.ruin_probability(u, horizon=4),
    )
    kept = model.reinsure(share=0.9, limit=0.7 * model.premium, loading=0.3)
    assert agree(kept.simulate_ruin(u, n_paths=10_000, rng=1), kept.ruin_probability(u))


@pytest.mark.parametrize(
    "model",
    [
        SA(stats.weibull_min(1.5), stats.uniform(), loading=0.3),
        SA([1, 2, 6.0], stats.lognorm(0.5), loading=0.3),
        SA(CLAIMS["phases"], stats.gamma(0.5), loading=0.3),
        SA(stats.gamma(3), rl.PhaseType([0.4, 0.4], np.diag([-1, -5])), loading=0.3),
    ],
)
def test_renewal_models_agree_with_tilted_simulation(model):
    u = np.array([0.5, 8]) / model.adjustment_coefficient()
    assert agree(model.simulate_ruin(u, n_paths=10_000, rng=1), model.ruin_probability(u)).all()


def test_tilting_is_as_precise_for_rare_ruin_as_for_common():
    model = CL(stats.gamma(2), loading=0.5)
    estimate = model.simulate_ruin(model.required_capital(1e-12), n_paths=10_000, rng=1)
    assert agree(estimate, 1e-12)
    assert estimate.stderr < 0.005 * 1e-12
    soon = model.simulate_ruin(40, horizon=20, n_paths=20_000, rng=1, method="tilted")
    assert soon.value == pytest.approx(model.ruin_probability(40, horizon=20), rel=0.05)


def test_the_deficit_of_exponential_claims_is_exponential_and_times_follow_psi():
    model = CL(stats.expon(scale=2), loading=0.1)
    times, deficits = model.sample_ruin(3, horizon=20, n_paths=40_000, rng=1)
    assert stats.kstest(deficits, stats.expon(scale=2).cdf).pvalue > 0.001
    assert (times <= 5).sum() / 40_000 == pytest.approx(
        model.ruin_probability(3, horizon=5), abs=0.01
    )


def test_paths_have_the_mean_and_variance_of_a_compound_poisson_process():
    paths = CL([1, 3], rate=2, loading=0.5).sample_paths(10, [0, 1, 5], n_paths=40_000, rng=1)
    assert paths.mean(axis=0) == pytest.approx([10, 12, 20], rel=0.01)
    assert paths.var(axis=0) == pytest.approx([0, 10, 50], rel=0.04)
