"""Each answer of the trapping problems, against a route that its solution does not take."""

import numpy as np
import pytest
from scipy import integrate, stats

import ruinlib as rl
from homework.bank import trapping as bank

from .draws import draw

pytestmark = pytest.mark.slow


def simulate(n, shares, *, losses, level=np.inf, paths=100_000):
    """Which households are trapped after each loss, and their crossings within 25 years."""
    rng = np.random.default_rng(0)
    capital = np.full(paths, n.start)
    clock, crossings, trapped = np.zeros(paths), np.zeros(paths), []
    for _ in range(losses):
        wait = rng.exponential(1 / n.rate, paths)
        above = np.maximum(capital - 1, 0)
        in_time = np.clip(25 - clock, 0, wait)
        crossings += (capital < level) & (capital + above * np.expm1(n.growth * in_time) >= level)
        capital = (capital + above * np.expm1(n.growth * wait)) * shares(rng.random(paths))
        clock += wait
        trapped.append(capital <= 1)
    return trapped, crossings


def assert_is_mean(value, sample):
    assert abs(value - sample.mean()) < 4 * stats.sem(sample)


@pytest.mark.parametrize("seed", range(3))
def test_herd(seed):
    n, (years, chance) = draw(bank.HERD, seed)
    budget = {"consumed": 0.2, "income_rate": n.income, "invested": n.invested}
    model = rl.GrowthFragmentation.from_income(
        stats.uniform(), critical_income=n.income, rate=n.rate, **budget
    )
    climb, _ = integrate.quad(lambda x: 1 / (model.growth * (x - 1)), n.start, 1 / n.kept)
    assert years == pytest.approx(climb)

    n.growth = model.growth
    trapped, _ = simulate(n, lambda _: n.kept, losses=1)
    assert_is_mean(chance, trapped[0])


@pytest.mark.parametrize("seed", range(2))
def test_floods(seed):
    n, (ever, late, missed) = draw(bank.FLOODS, seed)
    shares = stats.uniform(n.worst, 1 - n.worst)
    trapped, _ = simulate(n, lambda u: n.worst + (1 - n.worst) * u, losses=80, paths=40_000)
    assert_is_mean(ever, trapped[-1])
    assert_is_mean(late, trapped[-1] & ~trapped[1])

    model = rl.GrowthFragmentation(shares, growth=n.growth, rate=n.rate)
    x = 1 + np.geomspace(1e-6, 1e4, 2000)
    whole = integrate.trapezoid(model.ruin_probability(x), x)
    early = integrate.trapezoid(model.hitting_distribution(x, int(n.floods)).sum(axis=1), x)
    assert missed == pytest.approx(1 - early / whole, rel=0.005)


@pytest.mark.parametrize("seed", range(2))
def test_school(seed):
    n, (unbroken, enrolments, days) = draw(bank.SCHOOL, seed)
    _, before_a_loss = simulate(n, lambda u: u**0.25, losses=1, level=n.level)
    assert_is_mean(unbroken, before_a_loss)
    _, crossings = simulate(n, lambda u: u**0.25, losses=35, level=n.level, paths=40_000)
    assert_is_mean(enrolments, crossings)

    model = rl.GrowthFragmentation(stats.beta(4, 1), growth=n.growth, rate=n.rate)
    times = np.arange(0.01, 25, 0.02)
    paths = model.sample_paths(n.start, times, n_paths=1500, rng=seed)
    assert_is_mean(days, 365 * 0.02 * np.sum(abs(paths - n.level) < 0.01, axis=1))


@pytest.mark.parametrize("seed", range(3))
def test_record(seed):
    n, (chance, hopeless) = draw(bank.RECORD, seed)

    def fitted(growth):
        shares = stats.beta(n.losses / n.drops, 1)
        return rl.GrowthFragmentation(shares, growth=growth, rate=n.losses / n.years)

    assert chance == pytest.approx(fitted(n.growth).ruin_probability(n.start), rel=1e-4)
    assert fitted(0.999 * hopeless).ruin_is_certain
    assert not fitted(1.001 * hopeless).ruin_is_certain
