"""The choice of k against tailestim's double bootstrap, and the accuracy of the diagnosis."""

import importlib.util
import time
import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy import stats

import ruinlib as rl

from .measure import Row, speed

LAWS = {  # each has the tail index 2
    "Pareto": stats.pareto(2),
    "Fréchet": stats.invweibull(2),
    "Burr(1, 2)": stats.burr12(1, 2),
    "Burr(4, 0.5)": stats.burr12(4, 0.5),
}
SAMPLES = 30


def both(law: Any, rng: np.random.Generator) -> list[float]:
    """Each estimator's error in 1 / alpha, and its time."""
    from tailestim import HillEstimator

    x, start = law.rvs(10**5, random_state=rng), time.perf_counter()
    ours, middle = 1 / rl.estimate_tail_index(x).value, time.perf_counter()
    peer = HillEstimator(base_seed=rng)
    with warnings.catch_warnings(action="ignore"):
        try:
            peer.fit(x)
            theirs = peer.get_result().xi_star_
        except RuntimeError:  # its bootstrap did not settle
            theirs = np.nan
    return [ours - 0.5, theirs - 0.5, middle - start, time.perf_counter() - middle]


def is_heavy(law: Any, rng: np.random.Generator) -> bool:
    return rl.diagnose_tail(law.rvs(10_000, random_state=rng)).kind == "heavy"


def run() -> Iterator[Row]:
    target = "10× as fast, with no larger RMSE"
    for name, law in LAWS.items():
        task = f"Choosing k for 10⁵ {name} claims, against tailestim ({SAMPLES} samples)"
        if importlib.util.find_spec("tailestim") is None:
            yield Row(task, "skipped: tailestim is not installed", target)
            continue
        runs = rl.replicate(partial(both, law), SAMPLES, rng=1, workers=-1)
        ours, theirs = np.sqrt(np.nanmean(runs[:, :2] ** 2, axis=0))
        failed = f"; tailestim gave up on {n}" if (n := np.isnan(runs[:, 1]).sum()) else ""
        times = speed(*np.median(runs[:, 2:], axis=0))
        yield Row(task, f"{times}; RMSE {ours:.4f} against {theirs:.4f}{failed}", target)
    for names, make, shapes, goal in [
        ("Pareto", stats.pareto, (1.5, 3, 5), "at least 90%"),
        ("lognormal", stats.lognorm, (1, 2), "at least 90%"),
        ("gamma", stats.gamma, (0.5, 1, 2, 5), "at most 5%"),
    ]:
        shares = (rl.replicate(partial(is_heavy, make(s)), 2000, rng=2).mean() for s in shapes)
        yield Row(
            f"Called heavy, of 2,000 samples of 10,000: {names} {', '.join(map(str, shapes))}",
            ", ".join(f"{share:.1%}" for share in shares),
            goal,
        )
