"""The diagnosis claims no more than the sample shows."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import ruinlib as rl


def diagnoses(draw, samples=100):
    return [rl.diagnose_tail(draw(rng)) for rng in np.random.default_rng(1).spawn(samples)]


@pytest.mark.parametrize(
    "draw",
    [
        lambda rng: rng.exponential(rng.choice([1, 5], 10_000, p=[0.95, 0.05])),
        lambda rng: rng.wald(5, 1, 10_000),
        lambda rng: rng.wald(5, 1, 10_000).round(1),
    ],
)
def test_a_rate_that_levels_off_is_seldom_called_heavy(draw):
    tails = diagnoses(draw)
    assert np.mean([tail.kind == "heavy" for tail in tails]) <= 0.15
    assert np.mean([tail.has_mgf_at(0.01) is False for tail in tails]) <= 0.05


@pytest.mark.parametrize(
    ("draw", "abscissa"),
    [
        (lambda rng: rng.gamma(0.5, size=10_000), 1),
        (lambda rng: rng.gamma(5, size=10_000), 1),
        (lambda rng: rng.gamma(30, size=10_000), 1),
        (lambda rng: rng.wald(1, 1, 10_000), 0.5),
    ],
)
def test_the_mgf_is_seldom_misjudged_on_either_side_of_its_end(draw, abscissa):
    tails = diagnoses(draw)
    assert np.mean([tail.has_mgf_at(0.9 * abscissa) is False for tail in tails]) <= 0.1
    assert np.mean([tail.has_mgf_at(1.1 * abscissa) is True for tail in tails]) <= 0.1


def test_a_heavy_tail_rules_out_the_mgf_only_where_the_sample_reaches():
    x = stats.pareto(2).rvs(10_000, random_state=1)
    for unit in (1, 1e9):
        tail = rl.diagnose_tail(x * unit)
        assert tail.kind == "heavy"
        assert [tail.has_mgf_at(t / unit) for t in (1e-6, 0.1)] == [None, False]


def test_a_bounded_tail_has_its_mgf_everywhere():
    assert rl.diagnose_tail(stats.uniform().rvs(10_000, random_state=1)).has_mgf_at(1e9)
    assert rl.diagnose_tail(stats.binom(3, 0.5).rvs(1000, random_state=1)).has_mgf_at(1e9)


@pytest.mark.parametrize(
    ("name", "column"),
    [
        ("danish_fire", "Loss"),
        ("norwegian_fire", "size"),
        ("frecomfire", "ClaimCost2007"),
        ("freMTPL2sev", "ClaimAmount"),
    ],
)
def test_real_heavy_claims_are_called_so_and_get_an_index_in_silence(real_data, name, column):
    claims = pd.read_csv(real_data / f"{name}.csv")[column]
    assert rl.diagnose_tail(claims).kind == "heavy"
    assert 1 < rl.estimate_tail_index(claims).value < 2
