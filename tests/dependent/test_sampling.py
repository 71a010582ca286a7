"""Importance sampling: of higher-order ARMA models, and of ultimate ruin in `simulate_ruin`."""

import math

import numpy as np
import pytest
from scipy import stats

import ruinlib as rl
from ruinlib._dependent.sampling import importance_sampling
from ruinlib._dependent.sampling.cells import Cells, RowSampler
from ruinlib._foundations.laws import as_law
from tests.dependent.references import normal_ruin

NOISE = stats.expon(loc=-1, scale=1 / 1.2)
SLIGHT = [0, 1e-9]  # as an MA part, this changes only the method


@pytest.mark.sweep(quick=1)
@pytest.mark.parametrize(
    ("ar", "ma", "u", "horizon"),
    [([0.5, 0.2], [0.3], 25, 12), ([1.2, -0.6], [], 45, 20), ([], [0.8, -1.2], 6, 40)],
)
def test_a_normal_model_agrees_with_its_exact_covariance(ar, ma, u, horizon):
    found = rl.ARMA(stats.norm(-0.2), ar=ar, ma=ma).ruin_probability(u, horizon=horizon)
    assert found == pytest.approx(normal_ruin(-0.2, ar, ma, u, horizon), rel=0.012)


@pytest.mark.sweep(quick=3)
@pytest.mark.parametrize(
    ("law", "a", "u", "horizon"),
    [
        (NOISE, 0.3, [0, 15, 70], math.inf),
        (stats.lomax(1.5, loc=-2.5), 0, [10, 2e5], 1),
        ([-1] * 99 + [60], 0, [30, 80], 24),
        ([-1] * 99 + [60], 0, [0, 250], math.inf),
        (stats.cauchy(-1), 0, [4e4, 4e8], 12),
        (stats.t(3, -0.3), -0.5, [0, 20], 12),
        (stats.norm(-0.01), 0.5, [100, 1500], math.inf),
        (stats.norm(0.5), 0.5, [30, 70], 30),
    ],
)
def test_sampling_agrees_with_the_recursion(law, a, u, horizon):
    u = np.add(u, 0.3)  # away from the steps of psi, which the slight MA part would blur
    expected = rl.ARMA(law, ar=[a]).ruin_probability(u, horizon=horizon)
    found = rl.ARMA(law, ar=[a], ma=SLIGHT).ruin_probability(u, horizon=horizon)
    assert found == pytest.approx(expected, rel=0.012)


def test_sampling_keeps_the_steps_of_a_lattice():
    """The loss in one period is a sum of three innovations, each 1 with probability 0.1."""
    model = rl.ARMA([0] * 9 + [1], ma=[1, 1])
    expected = stats.binom.sf([0, 0, 1, 2, 3], 3, 0.1)
    assert model.ruin_probability([0, 0.99, 1, 2, 3], horizon=1) == pytest.approx(expected, 0.012)
    assert model.required_capital(0.02, horizon=1) == 2


def test_too_few_paths_draw_a_warning_with_the_error(monkeypatch):
    monkeypatch.setattr(importance_sampling, "_MOST_DRAWS", 1e4)
    with pytest.warns(rl.RuinWarning, match=r"may be off by \d"):
        rl.ARMA(NOISE, ma=[0.3, 0.1]).ruin_probability(5, horizon=5)


def test_the_work_is_bounded_for_the_whole_call(monkeypatch):
    draw, drawn = importance_sampling.Mixture.draw, []

    def counted(*args):
        records, count = draw(*args)
        drawn.append(count)
        return records, count

    monkeypatch.setattr(importance_sampling.Mixture, "draw", counted)
    monkeypatch.setattr(importance_sampling, "_MOST_DRAWS", 2e6)
    with pytest.warns(rl.RuinWarning):
        rl.ARMA(NOISE, ma=[0.3, 0.1]).ruin_probability(np.arange(30), horizon=[[5], [20]])
    assert 1e6 < sum(drawn) < 2.5e6


def test_without_a_coefficient_the_error_says_what_to_ask_instead():
    for question in (
        lambda: rl.ARMA(stats.t(3, loc=-1), ar=[0.2, 0.2]).ruin_probability(1),
        lambda: rl.ARMA(stats.t(3, loc=-1), ar=[0.2, 0.2]).required_capital(0.01),
        lambda: rl.ARMA(stats.t(3, loc=-1)).simulate_ruin(1, n_paths=10),
        lambda: rl.ARMA(NOISE, ma=[-0.8]).simulate_ruin(1, n_paths=10),
    ):
        with pytest.raises(rl.NoCoefficientError, match="Ask for a finite horizon"):
            question()


@pytest.mark.parametrize(
    "model",
    [
        rl.ARMA(NOISE, ma=[-0.6]),
        rl.ARMA([-1] * 99 + [60]),
        rl.PoissonAR1(stats.expon(), mean_count=2, thinning=0.4, premium=2.5),
        rl.PoissonMA1([1, 4], mean_count=2, thinning=0.3, premium=6),
        rl.MarkovModulated([[0.9, 0.1], [0.3, 0.7]], [stats.norm(-1), stats.norm(0.5)]),
        rl.NonlinearAR(lambda x: 0.5 * np.maximum(x, 0), stats.norm(-0.5)),
    ],
    ids=lambda model: type(model).__name__,
)
def test_simulated_ultimate_ruin_is_precise_and_agrees_with_the_recursion(model):
    u = np.array([0, 3, 12]) / model.adjustment_coefficient()
    exact, estimate = model.ruin_probability(u), model.simulate_ruin(u, n_paths=10_000, rng=1)
    assert (abs(estimate.value - exact) < 4 * estimate.stderr).all()
    assert (estimate.stderr < 0.04 * exact).all()


def test_a_path_that_runs_away_downwards_is_not_ruined():
    model = rl.NonlinearAR(lambda x: -0.2 * x**2, stats.expon(loc=-0.7, scale=0.7 / 1.2))
    for horizon in (100, math.inf):
        estimate = model.simulate_ruin([0, 2], horizon=horizon, n_paths=20_000, rng=1)
        assert (abs(model.ruin_probability([0, 2]) - estimate.value) < 4 * estimate.stderr).all()


def test_simulation_starts_in_both_regimes_of_a_model_that_seldom_switches():
    model = rl.NonlinearAR(lambda x: 2 * np.tanh(x), stats.norm(-0.1, 0.5))
    estimate = model.simulate_ruin(0, horizon=1, n_paths=20_000, rng=1)
    assert abs(estimate.value - 0.065533) < 4 * estimate.stderr


def test_a_path_too_long_for_memory_is_refused():
    with pytest.raises(ValueError, match="does not fit in memory"):
        rl.ARMA(NOISE).simulate_ruin(3, horizon=10**9, n_paths=1)


@pytest.mark.parametrize(
    "law",
    [
        stats.norm(-1),
        stats.gamma(0.2),
        stats.t(3),
        stats.rv_histogram(([3, 0, 1], [0, 1, 9, 10]), density=False)(),
    ],
)
def test_cells_keep_the_tail_of_a_distribution(law):
    centres, widths, log_masses = Cells.of(as_law(law))
    x = law.isf([0.7, 0.3, 0.2, 1e-3, 1e-9])
    shares = np.clip((centres - x[:, None]) / (widths + 1e-300) + 0.5, 0, 1)
    assert shares @ np.exp(log_masses) == pytest.approx(law.sf(x), rel=0.003)


def test_the_guide_table_gives_the_inverse_distribution_function():
    rng = np.random.default_rng(0)
    table = rng.random((5, 300)) ** 20 * (rng.random((5, 300)) < 0.7)
    rows, uniforms = rng.integers(5, size=50_000), rng.random(50_000)
    cumulative = table.cumsum(axis=1) / table.sum(axis=1, keepdims=True)
    expected = (cumulative[rows] < uniforms[:, None]).sum(axis=1)
    assert (RowSampler(table).columns(rows, uniforms) == expected).all()
