"""On a lattice, ruin under dependence is exact."""

import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import ruinlib as rl
from tests.dependent.references import by_enumeration

UNITS = st.sampled_from([Fraction(1), Fraction(1, 10), Fraction(250_000)])
HORIZONS = st.integers(1, 7)


def exactly(expected):
    return pytest.approx(expected, rel=1e-9, abs=1e-14)


@st.composite
def atoms(draw, least=-4):
    """A few small values, and often a rare large loss, with their probabilities."""
    values = draw(st.lists(st.integers(least, 4), min_size=1, max_size=3, unique=True))
    weights = [draw(st.integers(1, 9)) for _ in values]
    if draw(st.booleans()):
        values.append(draw(st.integers(20, 200)))
        weights.append(draw(st.sampled_from([0.1, 1e-3, 1e-6])))
    return [(value, weight / sum(weights)) for value, weight in zip(values, weights, strict=True)]


def distribution(pairs, unit):
    values, masses = zip(*pairs, strict=True)
    return stats.rv_discrete(values=([float(value * unit) for value in values], masses))


def check(model, start, moves, capitals, unit, horizon):
    expected = [by_enumeration(start, moves, u, horizon) for u in capitals]
    found = model.ruin_probability([float(u * unit) for u in capitals], horizon=horizon)
    assert found == exactly(expected)


def capitals_for(pairs):
    """Small ones, and those around one and two of the largest losses."""
    largest = max(value for value, _ in pairs)
    return [0, 1, Fraction(5, 2), *(max(k * largest + d, 0) for k in (1, 2) for d in (-9, -1, 0))]


@given(atoms(), st.sampled_from([0, 1, -1, 2, Fraction(1, 2), Fraction(-3, 10)]), UNITS, HORIZONS)
def test_a_moving_average_agrees_with_its_paths(pairs, b, unit, horizon):
    model = rl.ARMA(distribution(pairs, unit), ma=[float(b)])

    def moves(last):
        return [(e, e + b * last, mass) for e, mass in pairs]

    check(model, pairs, moves, capitals_for(pairs), unit, horizon)


@given(atoms(), atoms(), st.floats(0.001, 1), st.floats(0.001, 1), UNITS, HORIZONS)
def test_a_markov_model_agrees_with_its_paths(calm, stormy, to_storm, to_calm, unit, horizon):
    transition = [[1 - to_storm, to_storm], [to_calm, 1 - to_calm]]
    model = rl.MarkovModulated(transition, [distribution(law, unit) for law in (calm, stormy)])
    start = [(0, to_calm / (to_calm + to_storm)), (1, to_storm / (to_calm + to_storm))]

    def moves(state):
        laws = enumerate((calm, stormy))
        return [(j, x, transition[state][j] * mass) for j, law in laws for x, mass in law]

    check(model, start, moves, capitals_for(calm + stormy), unit, horizon)


@given(atoms(), st.integers(-3, 0), st.integers(0, 3), HORIZONS)
def test_a_bounded_step_agrees_with_its_paths(pairs, low, high, horizon):
    model = rl.NonlinearAR(lambda x: np.clip(np.floor(x / 2), low, high), distribution(pairs, 1))

    def moves(x):
        mean = min(max(x // 2, low), high)
        return [(mean + e, mean + e, mass) for e, mass in pairs]

    start = {0: 1.0}
    for _ in range(60):  # by when the halving has forgotten the start, or found its fixed point
        previous, start = start, {}
        for x, mass in previous.items():
            for following, _, probability in moves(x):
                start[following] = start.get(following, 0) + mass * probability
    check(model, start.items(), moves, capitals_for(pairs)[:5], 1, horizon)


@pytest.mark.parametrize("kind", [rl.PoissonAR1, rl.PoissonMA1])
@pytest.mark.parametrize(("claim", "mean", "premium"), [(1, 1.5, 2), (100, 0.008, 1)])
def test_counts_agree_with_their_paths(kind, claim, mean, premium):
    a, counts = 0.4, range(22 if mean > 1 else 9)
    recurs_again = kind is rl.PoissonAR1
    new = stats.poisson.pmf(counts, mean * (1 - a) if recurs_again else mean / (1 + a))
    kept = stats.binom.pmf(counts, np.c_[counts], a)
    table = [
        [
            (j + n if recurs_again else n, (j + n) * claim - premium, kept[state, j] * new[n])
            for j in range(state + 1)
            for n in counts[: len(counts) - j]
        ]
        for state in counts
    ]
    start = enumerate(stats.poisson.pmf(counts, mean) if recurs_again else new)
    model = kind([claim], mean_count=mean, thinning=a, premium=premium)
    check(model, list(start), table.__getitem__, [0, claim, 2 * claim - 2], 1, 3)


@given(atoms(least=-6), st.sampled_from([0, 2, 0.5]))
def test_ultimate_ruin_is_the_limit_of_long_horizons(pairs, b):
    pairs = [(value, mass / 2) for value, mass in pairs if value < 60] + [(-9, 1 / 2)]
    values, masses = np.transpose(pairs)
    law = stats.rv_discrete(values=(values, masses / masses.sum()))
    ultimate, long = rl.ARMA(law, ma=[b]).ruin_probability([0, 7, 40], horizon=[[math.inf], [600]])
    assert ultimate == pytest.approx(long, rel=1e-7, abs=1e-12)


@pytest.mark.parametrize("up", [1 / 3, 0.48, 0.4999])
def test_the_gamblers_ruin_keeps_its_steps(up):
    """A loss of exactly the capital is no ruin, though tenths do not add up exactly."""
    model = rl.MarkovModulated([[1 - up, up]] * 2, [[-0.1], [0.1]])
    steps = np.array([0, 0.5, 3, 3.99, 4, 25, 250.5])
    exact = (up / (1 - up)) ** (np.floor(steps) + 1)
    assert model.ruin_probability(0.1 * steps) == pytest.approx(exact, rel=1e-8)
    assert model.ruin_asymptote(0.1 * steps) == pytest.approx(exact, rel=1e-8)
    assert model.ruin_probability([0.1, 0.2], horizon=2) == exactly([up**2, 0])
    assert model.required_capital(exact[2]) == pytest.approx(0.3, rel=1e-12)


def test_the_asymptote_of_a_periodic_model_has_its_period():
    """With ma=[2], the loss moves in threes. Ruin needs two more steps up than down."""
    model, u = rl.ARMA([-1, -1, 1], ma=[2]), np.arange(60, 66)
    far = model.ruin_probability(u, horizon=900)
    assert model.ruin_asymptote(u) == pytest.approx(far, rel=1e-6)
    assert model.ruin_asymptote(u - 60) == pytest.approx(far * 2**20, rel=1e-6)
    assert np.ptp(far * 2 ** (u / 3)) > 0.1 * np.mean(far * 2 ** (u / 3))


def test_a_nonlinear_model_with_few_states_has_the_coefficient_of_its_chain():
    values, masses = np.array([-3, -1, 2]), np.array([0.4, 0.3, 0.3])
    model = rl.NonlinearAR(lambda x: np.clip(x, -1, 2), stats.rv_discrete(values=(values, masses)))
    states = np.arange(-4, 5)
    matrix = (states[:, None] == np.clip(states, -1, 2)[:, None, None] + values) @ masses
    tilted = matrix * np.exp(model.adjustment_coefficient() * states)
    assert abs(np.linalg.eigvals(tilted)).max() == pytest.approx(1, rel=1e-10)


def test_a_bounded_loss_needs_no_profit():
    seesaw = rl.MarkovModulated([[0, 1], [1, 0]], [[1.0], [-2.0]])
    assert seesaw.ruin_probability([0.5, 1]) == exactly([0.5, 0])
    assert seesaw.simulate_ruin(0.5, n_paths=10_000, rng=1).value == pytest.approx(0.5, abs=0.02)
    # The loss is e[n] - e[0], so ruin is certain if e[0] = -1, and otherwise impossible.
    assert rl.ARMA([-1, 1], ma=[-1]).ruin_probability([0, 1, 2]) == pytest.approx([0.5, 0.5, 0])
