"""A model that four threads share gives the numbers that it gives to one."""

import time
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from threading import Barrier

import numpy as np
import pytest
from scipy import stats

import ruinlib as rl


def coefficients(model, i):
    return model.block_coefficient(i + 1), model.cgf(0.1 * i), *model.sample(3, rng=i)


def ruin(model, i):
    return model.ruin_probability([1.5 + i, 2.0 + 30 * i])


def ruin_in_time(model, i):
    return model.ruin_probability([1.5 + i, 2.0 + 3 * i], horizon=2 + i)


def with_interest():
    return rl.EmbrechtsSchmidli(stats.lomax(2.5), premium=1, interest=0.1, borrowing=0.1)


def simulated(model, i):
    return model.simulate_ruin([1.0, 2.0 + i], horizon=20, n_paths=500, rng=i).value


CASES = {
    "nonlinear": (lambda: rl.NonlinearAR(np.tanh, stats.norm(-1)), coefficients),
    "arma": (lambda: rl.ARMA(stats.expon(-1.5), ar=[0.5], ma=[0.2]), coefficients),
    "counts": (
        lambda: rl.PoissonAR1(stats.expon(), mean_count=2, thinning=0.4, premium=2.5),
        coefficients,
    ),
    "markov": (
        lambda: rl.MarkovModulated([[0.9, 0.1], [0.3, 0.7]], [stats.norm(-1), stats.norm(1)]),
        coefficients,
    ),
    "renewal": (lambda: rl.SparreAndersen(stats.gamma(1.5), stats.uniform(), loading=0.5), ruin),
    "trapping": (lambda: rl.GrowthFragmentation(stats.beta(11, 1), growth=1), ruin),
    "poisson": (lambda: rl.CramerLundberg(stats.lomax(2.5), loading=0.2), ruin),
    "interest": (with_interest, ruin),
    "stable": (lambda: rl.AggregatedAR1(1.5, stats.beta(1, 2), premium=1), simulated),
}
CASES |= {f"{name} in time": (make, ruin_in_time) for name, (make, _) in CASES.items()}


@pytest.fixture(autouse=True)
def _caches_without_a_lock(monkeypatch):
    """Since Python 3.12, threads that find a cached property empty each compute their own."""

    def get(self, instance, owner=None):
        if instance is None:
            return self
        value = self.func(instance)
        time.sleep(0.001)  # lets the other threads in
        vars(instance)[self.attrname] = value
        return value

    monkeypatch.setattr(cached_property, "__get__", get)


@pytest.mark.sweep(quick=13)
@pytest.mark.parametrize("name", CASES)
def test_four_threads_get_the_serial_numbers(name):
    make, compute = CASES[name]
    alone, shared = make(), make()
    together = Barrier(4)

    def from_a_thread(i):
        together.wait()  # so that all four find the caches empty
        return compute(shared, i)

    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(from_a_thread, range(4)))
    np.testing.assert_allclose(results, [compute(alone, i) for i in range(4)], rtol=1e-12)
