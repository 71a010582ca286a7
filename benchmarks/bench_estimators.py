"""The default estimator of w^d: silent misses, warnings, error and width."""

import math
import warnings
from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import stats

import ruinlib as rl

from .bench_adjustment import baseline
from .measure import Row, seconds
from .records import PAPER, TESTING, Case, records

N_RECORDS = 400
LENGTHS = (120, 1000, 10_000)
MEMORIES_NEEDED = 20  # the target is for records at least so many times the model's memory
HEAVY = {f"Pareto {a}": stats.pareto(a) for a in (1.5, 3, 5)} | {
    f"lognormal {s}": stats.lognorm(s) for s in (1, 2)
}
# The mean width of ruinlib's intervals at commit 3d750f9, over 400 records of 10,000.
# Those allowed for sampling error alone.
NARROW_WIDTHS = dict(zip(PAPER, [0.0958, 0.1078, 0.0910, 0.0539, 0.0303], strict=True))


def trial(x: np.ndarray) -> list[float]:
    """The estimate, its limits, and whether it warned. A refusal counts as a warning."""
    with warnings.catch_warnings(record=True, action="always") as doubts:
        try:
            estimate = rl.estimate_adjustment(x)
        except rl.NoCoefficientError:
            return [math.nan, math.nan, math.nan, True]
    return [estimate.value, *estimate.confidence_interval(), bool(doubts)]


def sample(case: Case, n: int) -> np.ndarray:
    return records(case.model, N_RECORDS, n, np.random.default_rng(n))


def outcomes(w: float, results: np.ndarray) -> str:
    _, low, high, warned = results.T
    covered = (low < w) & (w < high)
    silent = ~covered & (warned == 0)
    return f"**{silent.mean():.1%}** / {covered.mean():.0%} / {warned.mean():.0%}"


def held_out_models() -> Iterator[Row]:
    for name, case in TESTING.items():
        w = case.model.adjustment_coefficient()
        cells = []
        for n in LENGTHS:
            results = np.array([trial(x) for x in sample(case, n)])
            note = " (short)" if n < MEMORIES_NEEDED * case.memory else ""
            cells.append(f"n = {n:,}{note}: {outcomes(w, results)}")
        yield Row(f"{name}; memory {case.memory:.0f}", "<br>".join(cells), "silent at most 10%")


def papers_models() -> Iterator[Row]:
    ratios = []
    for name, case in PAPER.items():
        w = case.model.adjustment_coefficient()
        rows = sample(case, LENGTHS[-1])
        results = np.array([trial(x) for x in rows])
        with warnings.catch_warnings(action="ignore", category=rl.RuinWarning):
            paper = np.array([rl.estimate_adjustment(x, method="blocks").value for x in rows])
        ours, low, high, _ = results.T
        ratios.append(np.sqrt(np.mean((ours - w) ** 2) / np.mean((paper - w) ** 2)))
        yield Row(
            f"The paper's {name} (tuned on)",
            f"n = 10,000: {outcomes(w, results)}<br>RMSE {ratios[-1]:.2f} of the monotone rule's"
            f"<br>width {np.mean(high - low) / NARROW_WIDTHS[name]:.2f}× the narrow one",
            "warns in at most 5%; width at most 1.4×",
        )
    mean = stats.gmean(ratios[1:])
    yield Row("MA(1) and the three AR(1), geometric mean", f"RMSE ratio {mean:.2f}", "at most 0.5")


def run() -> Iterator[Row]:
    yield from held_out_models()
    yield from papers_models()
    for name, law in HEAVY.items():
        case = Case(rl.ARMA(law.dist(*law.args, loc=-1.2 * law.mean())), memory=1)
        warned = np.mean([trial(x)[-1] for x in sample(case, LENGTHS[-1])])
        yield Row(f"{name} claims, n = 10,000", f"warns or refuses in {warned:.1%}", "90%")
    x = PAPER["AR(1) 0.3"].model.sample(10**6, rng=1)
    ratio = seconds(partial(rl.estimate_adjustment, x)) / seconds(partial(baseline, x))
    yield Row("Time on 10⁶ points", f"{ratio:.1f}× one `brentq` on `logsumexp`", "at most 5×")
