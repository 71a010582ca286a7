"""Ruin under dependence, against methods that share nothing with the change of measure."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal, special, stats

import ruinlib as rl
from ruinlib._dependent.ruin import cells, epochs
from ruinlib._foundations.laws import as_law

NOISE = stats.expon(loc=-1, scale=1 / 1.2)
ACCURACY = 0.01


def exponential_walk(u, horizon, rate=1.2):
    """Increments Exp(rate) - 1: the chances of ruin at each period are a Borel-like series."""
    n = np.arange(1, horizon + 1)[:, None]
    reserve = u + n
    logs = (n - 1) * np.log(rate * reserve) - special.gammaln(n) - rate * reserve
    return (np.exp(logs) * (u + 1) / reserve).sum(axis=0)


def moving_average(law, b, u, horizon, *, low, high, step):
    """MA(1), on a grid that holds the innovation between `low` and `high`.

    Ruin comes at n if b e[0] + (1 + b) (e[1] + ... + e[n-1]) + e[n] > u. So the reserve before
    the last innovation is a Markov chain of one variable.
    """
    cuts = np.arange(low, high, step)
    masses, e = -np.diff(law.sf(cuts)), cuts[1:] - step / 2
    reserves = np.arange(low - max(b * low, b * high), high + 10, step * 4)
    matrix = np.zeros((reserves.size, reserves.size))
    for row, reserve in zip(matrix, reserves, strict=True):
        survives = np.clip((reserve - cuts[:-1]) / step, 0, 1) * masses
        following = reserve - (1 + b) * e
        survives[following > reserves[-1]] = 0  # and is safe for ever
        places = np.interp(following, reserves, np.arange(reserves.size))
        below = np.minimum(places.astype(int), reserves.size - 2)
        row += np.bincount(below, survives * (below + 1 - places), row.size)
        row += np.bincount(below + 1, survives * (places - below), row.size)
    ruin = at_once = law.sf(reserves)
    if horizon == math.inf:
        ruin = np.linalg.solve(np.eye(reserves.size) - matrix, at_once)
    else:
        for _ in range(horizon - 1):
            ruin = at_once + matrix @ ruin
    return np.array([masses @ np.interp(x - b * e, reserves, ruin) for x in u])


def integer_chain(first, transition, laws, horizon, size=400):
    """psi(0), psi(1), ... for a chain whose state j has the increments laws[j] = (least, pmf)."""
    ruin = np.zeros((len(first), size))  # given the state of the next period
    for _ in range(horizon):
        later = transition @ ruin
        for j, (least, pmf) in enumerate(laws):
            padded = np.concatenate(
                [np.ones(len(pmf) + abs(least)), later[j], np.zeros(abs(least))]
            )
            start = len(pmf) + abs(least) - least
            ruin[j] = signal.convolve(padded, pmf, method="direct")[start : start + size]
    return first @ ruin


def thinned_counts(mean, thinning, premium, horizon, *, recurs_again, most=45):
    """Count models with claims of 1. The AR(1)'s state is the count, and the MA(1)'s is a pair."""
    k = np.arange(most)
    if recurs_again:
        new = stats.poisson.pmf(k - k[:, None], mean * (1 - thinning))
        transition = stats.binom.pmf(k, k[:, None], thinning) @ new
        laws = [(count - premium, [1.0]) for count in k]
        return integer_chain(stats.poisson.pmf(k, mean), transition, laws, horizon)
    new = stats.poisson.pmf(np.arange(22), mean / (1 + thinning))
    pairs = [(before, now) for before in range(22) for now in range(22)]
    laws = [(now - premium, stats.binom.pmf(k[:22], before, thinning)) for before, now in pairs]
    transition = np.array([[new[d] * (b == c) for c, d in pairs] for _, b in pairs])
    return integer_chain(np.outer(new, new).ravel(), transition, laws, horizon, size=120)


@pytest.mark.slow
def test_independent_increments_match_their_closed_forms():
    model = rl.ARMA(NOISE)
    w = model.adjustment_coefficient()
    u = np.array([0, 1, 10, 50, 200])
    exact = (1 - w / 1.2) * np.exp(-w * u)
    assert model.ruin_probability(u) == pytest.approx(exact, rel=ACCURACY)
    assert model.ruin_asymptote(u) == pytest.approx(exact, rel=ACCURACY)
    for horizon, deepest in [(1, 16), (4, 20), (10, 24.5)]:
        u = np.linspace(0, deepest, 5)
        exact = exponential_walk(u, horizon)
        assert 5e-10 < exact[-1] < 5e-9
        assert model.ruin_probability(u, horizon=horizon) == pytest.approx(exact, rel=ACCURACY)


@pytest.mark.parametrize("up", [1 / 3, 0.48])
def test_the_gamblers_ruin_keeps_its_steps(up):
    """A loss of exactly the capital is no ruin, though tenths do not add up exactly."""
    model = rl.MarkovModulated([[1 - up, up]] * 2, [[-0.1], [0.1]])
    steps = np.array([0, 0.5, 3, 3.99, 4, 25, 250.5])
    exact = (up / (1 - up)) ** (np.floor(steps) + 1)
    assert model.ruin_probability(0.1 * steps) == pytest.approx(exact, rel=ACCURACY)
    assert model.ruin_asymptote(0.1 * steps) == pytest.approx(exact, rel=ACCURACY)
    assert model.ruin_probability([0.1, 0.2], horizon=2) == pytest.approx([up**2, 0], rel=ACCURACY)
    capital = model.required_capital(1.03 * exact[2])
    assert capital == pytest.approx(0.3)
    assert model.ruin_probability(capital) == pytest.approx(exact[2], rel=ACCURACY)


@pytest.mark.slow
def test_lundbergs_inequality_fails_where_spikes_are_taken_back():
    model = rl.ARMA(NOISE, ma=[-0.6])
    w = model.adjustment_coefficient()
    u = np.array([0, math.log(200) / w, 12, 24])
    exact = moving_average(NOISE, -0.6, u, math.inf, low=-1, high=40, step=0.005)
    assert exact[1] == pytest.approx(0.0283, abs=1e-4)
    assert model.ruin_probability(u) == pytest.approx(exact, rel=ACCURACY)
    assert model.ruin_asymptote(24) == pytest.approx(exact[-1], rel=ACCURACY)
    estimate = model.simulate_ruin(u, n_paths=10_000, rng=1)
    assert (abs(estimate.value - exact) < 4 * estimate.stderr).all()
    assert (estimate.stderr < 0.03 * exact).all()


@pytest.mark.sweep(quick=1)
@pytest.mark.parametrize(
    ("law", "b", "u", "grid"),
    [
        (NOISE, -0.8, [0, 2, 5], (-1, 20, 0.004)),  # Gerber's domain condition fails
        (stats.lomax(4, loc=-0.5), 0.5, [0, 2, 5], (-0.5, 40, 0.01)),
        (stats.norm(0.2), 0.5, [0, 5, 9], (-7, 12, 0.004)),  # with no profit
    ],
)
def test_a_horizon_needs_no_coefficient(law, b, u, grid):
    low, high, step = grid
    exact = moving_average(law, b, u, 5, low=low, high=high, step=step)
    model = rl.ARMA(law, ma=[b])
    assert model.ruin_probability(u, horizon=5) == pytest.approx(exact, rel=1.5 * ACCURACY)


@pytest.mark.parametrize("model", [rl.ARMA(NOISE, ma=[-0.8]), rl.ARMA(stats.t(3, loc=-1))])
def test_with_no_coefficient_the_error_says_what_to_ask_instead(model):
    for question in (
        lambda: model.ruin_probability(1),
        lambda: model.required_capital(0.01),
        lambda: model.simulate_ruin(1, n_paths=10),
    ):
        with pytest.raises(rl.NoCoefficientError, match="Ask for a finite horizon"):
            question()


def test_ruin_can_be_certain_or_impossible():
    assert rl.ARMA(stats.norm(0), ar=[0.5]).ruin_probability(100) == 1
    assert rl.ARMA(stats.norm(0), ma=[-1]).simulate_ruin(3, n_paths=10).value == 1
    safe = rl.ARMA(stats.uniform(-2, 1), ar=[0.5])
    assert safe.ruin_probability(0) == safe.required_capital(0.01) == 0
    # The loss is 1 after a first state of 0, and never more.
    seesaw = rl.MarkovModulated([[0, 1], [1, 0]], [[1.0], [-2.0]])
    assert seesaw.ruin_probability([0.5, 1]) == pytest.approx([0.5, 0], rel=ACCURACY)
    assert seesaw.simulate_ruin(0.5, n_paths=10_000, rng=1).value == pytest.approx(0.5, abs=0.02)


@pytest.mark.sweep(quick=1)
@pytest.mark.parametrize("kind", [rl.PoissonAR1, rl.PoissonMA1])
def test_counts_match_an_exact_recursion(kind):
    model = kind([1.0], mean_count=2, thinning=0.4, premium=3)
    for horizon, u in [(4, [0, 3, 8]), (math.inf, [0, 3, 20, 40])]:
        exact = thinned_counts(2, 0.4, 3, min(horizon, 150), recurs_again=kind is rl.PoissonAR1)
        assert model.ruin_probability(u, horizon=horizon) == pytest.approx(exact[u], rel=ACCURACY)


@pytest.mark.slow
def test_a_thousand_claims_a_period():
    model = rl.PoissonMA1(stats.expon(), mean_count=1000, thinning=0.5, premium=1020)
    u, n = np.array([0, 60, 110]), np.arange(700, 1400)
    exact = stats.gamma.sf(1020 + u[:, None], n) @ stats.poisson.pmf(n, 1000)
    assert model.ruin_probability(u, horizon=1) == pytest.approx(exact, rel=ACCURACY)


def test_a_linear_step_is_an_autoregression():
    u = [0, 5, 20, 35]
    linear, nonlinear = rl.ARMA(NOISE, ar=[0.3]), rl.NonlinearAR(lambda x: 0.3 * x, NOISE)
    expected = linear.ruin_probability(u)
    assert nonlinear.ruin_probability(u) == pytest.approx(expected, rel=math.sqrt(2) * ACCURACY)


@pytest.mark.slow
def test_a_path_that_collapses_is_not_ruined():
    model = rl.NonlinearAR(lambda x: -0.2 * x**2, stats.expon(loc=-0.7, scale=0.7 / 1.2))
    estimate = model.simulate_ruin([0, 2], horizon=150, n_paths=50_000, rng=1)
    assert (abs(model.ruin_probability([0, 2]) - estimate.value) < 4 * estimate.stderr).all()


@pytest.mark.slow
@settings(max_examples=4, deadline=None, derandomize=True)
@given(st.floats(0.02, 0.98), st.floats(0.3, 0.98), st.integers(1, 5), st.floats(0.1, 0.45))
def test_markov_models_match_an_exact_recursion(to_storm, to_calm, size, chance):
    transition = np.array([[1 - to_storm, to_storm], [to_calm, 1 - to_calm]])
    first = np.array([to_calm, to_storm]) / (to_calm + to_storm)
    laws = [
        (-4, stats.poisson.pmf(np.arange(30), 1)),
        (-2, stats.binom.pmf(range(9), size + 2, chance / 2)),
    ]
    model = rl.MarkovModulated(
        transition, [stats.poisson(1, loc=-4), stats.binom(size + 2, chance / 2, loc=-2)]
    )
    exact = integer_chain(first, transition, laws, 300)
    u = np.flatnonzero(exact > 1e-5)
    assert model.ruin_probability(u) == pytest.approx(exact[u], rel=1.5 * ACCURACY)


def test_an_answer_does_not_depend_on_what_else_was_asked():
    questions = [(u, horizon) for horizon in (7, math.inf, 2) for u in (3, 0.5)]

    def make():
        return rl.ARMA(stats.norm(-0.5), ma=[0.3])

    shared = make()
    with ThreadPoolExecutor(4) as pool:
        one_by_one = list(
            pool.map(lambda q: shared.ruin_probability(q[0], horizon=q[1]), questions)
        )
    u, horizons = np.transpose(questions)
    assert make().ruin_probability(u, horizon=horizons).tolist() == one_by_one


def test_too_few_paths_draw_a_warning_with_the_error(monkeypatch):
    monkeypatch.setattr(epochs, "MOST_STEPS", 1e5)
    with pytest.warns(rl.RuinWarning, match=r"standard error of \d"):
        rl.ARMA(NOISE).ruin_probability(5, horizon=5)


@pytest.mark.parametrize(
    "law",
    [
        stats.norm(-1),
        stats.gamma(0.2),
        stats.t(3),
        stats.rv_histogram(([3, 0, 1], [0, 1, 9, 10]), density=False)(),
    ],
)
def test_cells_keep_a_laws_tail(law):
    centres, widths, masses = cells.cells_of(as_law(law))
    x = law.isf([0.7, 0.3, 0.2, 1e-3, 1e-9])
    shares = np.clip((centres - x[:, None]) / (widths + 1e-300) + 0.5, 0, 1)
    assert shares @ masses == pytest.approx(law.sf(x), rel=0.003)
