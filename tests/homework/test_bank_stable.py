"""Each answer of the stable problems, against a route that its solution does not take."""

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

import ruinlib as rl
from homework.bank import stable as bank

from .draws import draw

pytestmark = pytest.mark.slow


def half_tail_constant(alpha):
    """P(X > x) times x**alpha far out, at the scale 1, in another form than the chapter's."""
    return special.gamma(alpha) * np.sin(np.pi * alpha / 2) / np.pi


def fatal_size(n, year):
    """The ruling that just ruins, found by running the accounts."""

    def lowest_surplus(size):
        claims = np.zeros(500)
        claims[year - 1 :] = size * n.lasting ** np.arange(501 - year)
        return np.min(n.capital + np.cumsum(n.margin - claims))

    return optimize.brentq(lowest_surplus, 0, 1e4)


@pytest.mark.parametrize("seed", range(3))
def test_two_books(seed):
    n, (scale, amount) = draw(bank.TWO_BOOKS, seed)
    lags = np.arange(2000)
    slow, fast = (np.sum((n.shock * a**lags) ** n.alpha) for a in (n.slow, n.fast))
    assert scale**n.alpha == pytest.approx(n.share * slow + (1 - n.share) * fast)
    assert half_tail_constant(n.alpha) * (scale / amount) ** n.alpha == pytest.approx(0.001)


@pytest.mark.parametrize("seed", range(3))
def test_ruling(seed):
    n, (size, chance) = draw(bank.RULING, seed)
    assert size == pytest.approx(fatal_size(n, 1))
    late = fatal_size(n, int(n.year))
    assert chance == pytest.approx(half_tail_constant(n.alpha) * late**-n.alpha)


@pytest.mark.parametrize("seed", range(2))
def test_consultant(seed):
    n, (within, for_ever, independent) = draw(bank.CONSULTANT, seed)
    constant = half_tail_constant(n.alpha)
    density = stats.beta(1, n.b + 1).pdf
    years = np.arange(1, n.years + 1)
    shock, wait = np.ix_(years, years)
    end = shock + wait - 1

    def fatal_shocks(a):
        ratio = (1 - a**wait) / (1 - a) / (n.capital + end * n.margin)
        powers = np.where(end <= n.years, ratio, 0).max(axis=1) ** n.alpha
        return density(a) * (powers.sum() + powers[0] / (a**-n.alpha - 1))

    total, _ = integrate.quad(fatal_shocks, 0, 1, epsabs=0, epsrel=1e-5)
    assert within == pytest.approx(constant * total, rel=1e-3)

    model = rl.AggregatedAR1(n.alpha, stats.beta(1, n.b + 1), premium=n.margin)
    far_out = model.ruin_approximation(1e30)
    assert for_ever == pytest.approx(far_out * (1e30 / n.capital) ** n.b, rel=1e-3)

    power, _ = integrate.quad(lambda a: density(a) / (1 - a**n.alpha), 0, 1, epsrel=1e-5)
    shocks, _ = integrate.quad(lambda t: (n.capital + t * n.margin) ** -n.alpha, 0, np.inf)
    assert independent == pytest.approx(constant * power * shocks, rel=1e-3)
