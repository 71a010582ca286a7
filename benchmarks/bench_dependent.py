"""Ruin under dependence: hard cases with independent answers, against an earlier release."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from . import dependent_cases
from .measure import Row

ROOT = Path(__file__).parents[1]
BASELINE = "3f8890f"
SEASONAL = {
    "model": "rl.ARMA(stats.norm(-22, 165), ar=[0.4] + [0] * 10 + [0.53])",
    "call": "required_capital(0.005)",
}


class Run(NamedTuple):
    values: Any
    seconds: float
    megabytes: float


def run_with(library: Path, case: dict[str, Any]) -> Run:
    done = subprocess.run(
        [sys.executable, "-W", "ignore", dependent_cases.__file__, json.dumps(case)],
        env=os.environ | {"PYTHONPATH": str(library), "TQDM_DISABLE": "1"},
        capture_output=True,
        check=True,
    )
    return Run(*json.loads(done.stdout))


def is_right(run: Run, case: dict[str, Any]) -> bool:
    allowed = 0.01 * np.array(case["right"]) + 3 * np.array(case["stderr"])
    return run.values is not None and all(
        np.ravel(abs(np.subtract(run.values, case["right"])) <= allowed)
    )


def against(now: float, then: float) -> str:
    return f"{then / now:,.0f}× as fast ({now:.2f} s against {then:.1f} s)"


def run() -> Iterator[Row]:
    cases = dependent_cases.CASES
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", BASELINE, "ruinlib"], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        *pairs, seasonal = (
            (run_with(ROOT, case), run_with(Path(folder), case)) for case in [*cases, SEASONAL]
        )
    ours, theirs = zip(*pairs, strict=True)
    now, then = (np.array([one.seconds for one in runs]) for runs in (ours, theirs))
    right, right_then = (sum(map(is_right, runs, cases)) for runs in (ours, theirs))
    memory, memory_then = (max(one.megabytes for one in runs) for runs in (ours, theirs))
    least = np.argmin(np.where(then >= 1, then / now, np.inf))

    yield Row(
        f"Of {len(cases)} cases, those within 1% and three standard errors",
        f"{right}, against {right_then}",
        "all",
    )
    yield Row("The median case", against(np.median(now), np.median(then)), "30× as fast")
    yield Row(
        "The least gain, among cases that took over a second",
        against(now[least], then[least]),
        "no slower",
    )
    yield Row(
        "The slowest case",
        f"{now.max():.1f} s, against {then.max():.0f} s",
        f"the baseline's median, {np.median(then):.1f} s",
    )
    yield Row("The most memory", f"{memory:.0f} MB, against {memory_then:,.0f} MB", "500 MB")
    yield Row(
        "The capital of a seasonal model of order 12",
        against(seasonal[0].seconds, seasonal[1].seconds),
        "10× as fast",
    )
