"""How reading and analysing a file grow with its size."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from scipy import stats

import ruinlib as rl

from .measure import Row, growth


def write(path: Path, n: int) -> Path:
    rng = np.random.default_rng(1)
    dates = (np.datetime64("2000-01-01") + rng.integers(7300, size=n)).astype(str)
    amounts = 100 + stats.lognorm(1.2, scale=1000).rvs(n, random_state=rng)
    rows = (
        f"{i},{date},{amount:.2f}\n"
        for i, (date, amount) in enumerate(zip(dates, amounts, strict=True))
    )
    path.write_text("ID,Date,Loss\n" + "".join(rows))
    return path


def run() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        small, large = (
            partial(rl.read_claims, write(Path(folder, f"{n}.csv"), n)) for n in (10**5, 10**6)
        )
        yield Row("`read_claims`, from 10⁵ to 10⁶ dated claims", growth(small, large), "linear")
        few, many = (partial(rl.analyze, read(), loading=0.2) for read in (small, large))
        yield Row("`analyze`, on the same", growth(few, many), "linear")
