"""Each answer of the problems on ARMA models and claim counts, by a second route."""

import numpy as np
import pytest
from scipy import optimize, stats

import ruinlib as rl
from homework.bank import counts
from homework.problems import Computed

pytestmark = [pytest.mark.slow, pytest.mark.parametrize("seed", range(2))]


def draw(problem, seed):
    rng = np.random.default_rng(seed)
    numbers = {name: float(rng.choice(values)) for name, values in problem.parameters.items()}
    return numbers, [part.answer(numbers) for part in problem.parts if isinstance(part, Computed)]


def test_slow_pool(seed):
    n, (small, large) = draw(counts.SLOW_POOL, seed)
    shocks = stats.expon(loc=-(1 + n["loading"]) * n["mean"], scale=n["mean"])

    def model(share):
        return rl.ARMA(shocks, ma=[n["later"], -share * (1 + n["later"])])

    assert small == pytest.approx(model(n["small"]).adjustment_coefficient())
    with pytest.raises(rl.NoCoefficientError) as caught:
        model(n["large"]).adjustment_coefficient()
    assert large == pytest.approx(caught.value.decay_rate)


def test_sick_pay(seed):
    n, prices = draw(counts.SICK_PAY, seed)
    independent, sticky, limited = np.log(10) / np.array(prices)
    a, benefit, loading = n["staying"], n["benefit"], n["loading"]
    classical = rl.CramerLundberg([benefit], loading=loading)
    assert independent == pytest.approx(classical.adjustment_coefficient())

    months = np.arange(1, 500)
    chances = stats.geom(1 - a).pmf(months)
    loading_of_spells = chances @ np.expm1(sticky * benefit * months) * (1 - a) / (sticky * benefit)
    assert loading_of_spells == pytest.approx(1 + loading)

    paid = (1 - a**2) * n["sick"]
    premium = (1 + loading) * paid * benefit
    model = rl.PoissonMA1([benefit], mean_count=paid, thinning=a, premium=premium)
    assert limited == pytest.approx(model.adjustment_coefficient())


def test_markets(seed):
    n, (w_d, root) = draw(counts.MARKETS, seed)
    p, q = n["onset"], n["ending"]
    transition = np.array([[1 - p, p], [q, 1 - q]])
    variances = np.array([n["calm"], n["wild"]]) ** 2
    stationary = np.linalg.matrix_power(transition, 1000)[0]

    def ratio(t, r):
        weights = stationary
        for _ in range(r):
            weights = weights / weights.sum() @ transition
            weights = weights * np.exp(-n["profit"] * t + variances * t**2 / 2)
        return weights.sum()

    ends = 2 * n["profit"] / variances
    assert w_d == pytest.approx(optimize.brentq(lambda t: ratio(t, 500) - 1, *ends))
    assert w_d < root < optimize.brentq(lambda t: ratio(t, 1) - 1, *ends)

    laws = [stats.norm(-n["profit"], n[state]) for state in ("calm", "wild")]
    model = rl.MarkovModulated(transition, laws)
    assert 2 * model.cgf(root, block=2) == pytest.approx(model.cgf(root, block=1))
