"""How reading a file compares with pandas, and how reading and analysing grow with its size."""

import statistics
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import ruinlib as rl

from .measure import Row, growth, seconds

PAIRS = 7  # of timings, taken in turn so that both sides meet the same load on the machine


def write(path: Path, n: int) -> Path:
    """Dated claims with IDs, as CSV or as a workbook."""
    rng = np.random.default_rng(1)
    dates = np.datetime64("2000-01-01") + rng.integers(7300, size=n)
    amounts = 100 + stats.lognorm(1.2, scale=1000).rvs(n, random_state=rng)
    table = pd.DataFrame({"ID": range(n), "Date": dates, "Loss": amounts.round(2)})
    if path.suffix == ".csv":
        table.to_csv(path, index=False, float_format="%.2f")
    else:
        table.to_excel(path, index=False)
    return path


def against(ours: Callable[[], object], theirs: Callable[[], object]) -> str:
    """The median ratio of the two times."""
    pairs = [(seconds(ours, 1), seconds(theirs, 1)) for _ in range(PAIRS)]
    ratio = statistics.median(mine / other for mine, other in pairs)
    mine, other = map(statistics.median, zip(*pairs, strict=True))
    return f"{ratio:.1f}× as long ({mine:.2f} s against {other:.2f} s)"


def run() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        paths = [write(Path(folder, f"{n}.csv"), n) for n in (10**5, 10**6)]
        small, large = (partial(rl.read_claims, path) for path in paths)
        yield Row(
            "`read_claims` on a CSV of 10⁶ dated claims, against `pandas.read_csv`",
            against(large, partial(pd.read_csv, paths[1])),
            "at most 10×",
        )
        yield Row("The same, from 10⁵ to 10⁶ claims", growth(small, large), "linear")

        books = [write(Path(folder, f"{n}.xlsx"), n) for n in (10**4, 10**5)]
        thin, thick = (partial(rl.read_claims, book) for book in books)
        yield Row(
            "`read_claims` on a workbook of 10⁵, against `pandas.read_excel` with calamine",
            against(thick, partial(pd.read_excel, books[1], engine="calamine")),
            "at most 2×",
        )
        yield Row("The same, from 10⁴ to 10⁵ claims", growth(thin, thick), "linear")

        few, many = (partial(rl.analyze, read(), loading=0.2) for read in (small, large))
        yield Row("`analyze`, from 10⁵ to 10⁶ claims", growth(few, many), "linear")
