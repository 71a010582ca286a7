"""Laws and parameters at the limits of each numerical method."""

import math
import pickle

import numpy as np
import pytest
from scipy import stats

import ruinlib as rl

CL, SA = rl.CramerLundberg, rl.SparreAndersen


def test_claims_counted_in_cents_are_like_continuous_ones():
    assert CL(stats.geom(1e-6), loading=0.2).ruin_probability(3e6) == pytest.approx(
        math.exp(-0.5) / 1.2, rel=1e-5
    )
    wide, continuous = (
        CL(law, loading=0.2) for law in (stats.randint(0, 10**7), stats.uniform(0, 1e7))
    )
    assert wide.adjustment_coefficient() == pytest.approx(continuous.adjustment_coefficient(), 1e-5)


def test_a_heavy_discrete_tail_is_not_cut_off():
    law = stats.zipf(2.5)
    asymptote = law.pmf(1) * 1e9**-0.5 / 0.75 / (0.2 * law.mean())
    assert CL(law, loading=0.2).ruin_probability(1e9) == pytest.approx(asymptote, rel=2e-3)


@pytest.mark.parametrize(
    "claims", [stats.lomax(0.5), rl.PhaseType([0.99, 0.01], np.diag([-1, -1e-6]))]
)
def test_finite_time_ruin_needs_no_mean(claims):
    model = CL(claims, premium=1)
    simulated = model.simulate_ruin(2, horizon=5, n_paths=100_000, rng=1)
    assert model.ruin_probability(2, horizon=5) == pytest.approx(
        simulated.value, abs=4 * simulated.stderr
    )


@pytest.mark.parametrize("unit", [1, 0.3, 1e-9])
def test_the_discrete_time_model_is_gamblers_ruin(unit):
    model, u = SA(np.array([0, 0, 2]) * unit, [1.0], premium=unit), np.array([0, 0.5, 1, 3])
    np.testing.assert_allclose(
        model.ruin_probability(u * unit), [1 / 2, 1 / 2, 1 / 4, 1 / 16], 1e-7
    )
    assert model.simulate_ruin(3 * unit, n_paths=1000, rng=1).value == pytest.approx(1 / 16)
    assert SA([0.9], [3.0], premium=0.3).ruin_probability(5) == 0


@pytest.mark.parametrize("loading", [100, 1e4])
def test_renewal_ruin_at_a_huge_loading(loading):
    renewal = SA(stats.uniform(), stats.weibull_min(1), loading=loading).ruin_probability([0, 0.5])
    assert renewal == pytest.approx(
        CL(stats.uniform(), loading=loading).ruin_probability([0, 0.5]), 1e-4
    )


def test_a_rare_and_distant_mode_is_seen():
    law = stats.rv_histogram(([9999, 0, 1, 0], [0, 1, 1000, 1001, 2000.0]), density=False)
    model = CL(law, loading=0.2)
    w = model.adjustment_coefficient()
    mgf = (0.9999 + 1e-4 * math.exp(1000 * w)) * math.expm1(w) / w
    assert mgf == pytest.approx(1 + model.premium * w, rel=1e-12)
    lower, upper = model.ruin_bounds(0)
    assert lower <= 1 / 1.2 <= upper


def test_a_stiff_phase_type_law_keeps_its_slow_phase():
    law = rl.PhaseType([0.5, 0.5], np.diag([-1e8, -1e-8]))
    assert law.sf(1e8) == pytest.approx(0.5 / math.e, rel=1e-10)
    assert law.cdf(math.inf) == pytest.approx(1)


def test_the_far_end_of_a_heavy_tail():
    model = CL(stats.lomax(1.05), loading=0.2)
    simulated = model.simulate_ruin(1e40, n_paths=10_000, rng=1)
    assert simulated.value == pytest.approx(0.05 / 1.05, abs=4 * simulated.stderr + 1e-3)
    assert CL(stats.lomax(2), loading=0.2).ruin_probability(1e200) * 1e200 == pytest.approx(5)


@pytest.mark.parametrize(
    "model",
    [
        CL(stats.lomax(3), loading=0.2),
        rl.EmbrechtsSchmidli([1], premium=1, interest=1, borrowing=1),
    ],
)
def test_a_model_that_has_been_used_can_go_to_another_process(model):
    before = model.ruin_probability(2)
    assert pickle.loads(pickle.dumps(model)).ruin_probability(2) == before
