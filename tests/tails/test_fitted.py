import numpy as np
import pytest
from scipy import optimize, stats

from ruinlib._foundations.laws import Atoms
from ruinlib._tails.fitted import Sample, fit_tails, with_tails

FAMILIES = {"lognormal": stats.lognorm, "Weibull": stats.weibull_min}


def fitted(x, threshold):
    sample = Sample(np.sort(x), np.ones(x.size))
    return sample, {tail.family: (tail, weight) for tail, weight in fit_tails(sample, threshold)}


@pytest.mark.parametrize("shape", [0.05, 0.4, 0.8])
def test_the_pareto_tail_is_scipys_and_its_cells_keep_the_body_and_the_mean(shape):
    x = np.append([1, 1, 2], stats.genpareto(shape, 2, 3).rvs(2000, random_state=1))
    sample, tails = fitted(x, threshold=2)
    tail, _ = tails["generalised Pareto"]
    exact = stats.genpareto(*stats.genpareto.fit(x[3:], floc=2))
    assert 1 / tail.tail_index == pytest.approx(exact.args[0], abs=1e-3)

    law = Atoms(*with_tails(sample, 2, [(tail, 1.0)]))
    assert law.cdf(np.array([1, 2])) == pytest.approx(np.array([2, 3]) / x.size)
    assert law.mean == pytest.approx((4 + 2000 * exact.mean()) / x.size, rel=1e-3)
    far = exact.isf([0.5, 1e-2, 1e-4])
    assert law.sf(far) == pytest.approx(exact.sf(far), rel=0.04)


@pytest.mark.parametrize(("family", "shape"), [("lognormal", 1), ("Weibull", 0.7), ("Weibull", 3)])
@pytest.mark.parametrize("unit", [1e-100, 1, 1e100])
def test_the_other_tails_maximise_scipys_truncated_likelihood(family, shape, unit):
    x = FAMILIES[family](shape).rvs(3000, random_state=1)
    threshold = np.quantile(x, 0.7)
    large = x[x > threshold]

    def law(logs):
        return FAMILIES[family](np.exp(logs[0]), scale=np.exp(logs[1]))

    def misfit(logs):
        return np.mean(law(logs).logsf(threshold) - law(logs).logpdf(large))

    options = {"xatol": 1e-7, "fatol": 1e-12}
    best = optimize.minimize(misfit, [np.log(shape), 0], method="Nelder-Mead", options=options)
    tail, _ = fitted(x * unit, threshold * unit)[1][family]
    assert tail.log_likelihood - np.log(threshold) == pytest.approx(-best.fun, abs=1e-7)
    rarities = np.array([1.0, 10.0])
    exact = law(best.x).isf(law(best.x).sf(threshold) * np.exp(-rarities))
    assert threshold * np.exp(tail.log_ratio_at(rarities)) == pytest.approx(exact, rel=1e-3)


@pytest.mark.parametrize(
    ("family", "law"),
    [
        ("generalised Pareto", stats.lomax(2)),
        ("lognormal", stats.lognorm(1)),
        ("Weibull", stats.weibull_min(0.7)),
    ],
)
def test_with_enough_data_the_true_family_gets_the_weight(family, law):
    _, tails = fitted(law.rvs(200_000, random_state=1), threshold=law.ppf(0.1))
    assert tails[family][1] == 1
