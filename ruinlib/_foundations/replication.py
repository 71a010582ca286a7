"""Seeded repetition of a random experiment, in series or in parallel."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .checks import Seed, count
from .progress import QUIET_SECONDS, report

Workers: TypeAlias = int | Callable[..., Iterable[Any]]

_TASKS = 100  # enough for a smooth progress bar and an even load
_BATCH_CELLS = 2**19  # numbers in one array of a batch: 4 MB
_ENTROPY_WORDS = 4  # of 63 bits, which is more than a SeedSequence's pool holds


def replicate(
    experiment: Callable[[np.random.Generator], Any],
    n: int,
    *,
    rng: Seed = None,
    workers: Workers = 1,
    progress: bool = True,
) -> NDArray[Any]:
    """Run an experiment `n` times, each with a random stream of its own.

    Parameters
    ----------
    experiment : callable
        Takes a ``numpy.random.Generator``. Returns a number, an `Estimate`
        (whose value is kept), or an array of the same shape each time.
    n : int
        The number of replications.
    rng : int or numpy.random.Generator, optional
        The source of all the streams.
    workers : int or map-like callable
        A number of processes (-1 for every core), or a function such as
        ``multiprocessing.Pool.map`` or, with the ``dask`` extra, ``Client.map``.
        The results are the same for any value.
    progress : bool
        Whether a run that lasts over two seconds shows a progress bar.

    Returns
    -------
    ndarray
        The results, with replications along the first axis.

    Raises
    ------
    ValueError
        If `n` or `workers` is not a positive whole number.

    Examples
    --------
    >>> rl.replicate(lambda rng: rng.normal(size=3), 50, rng=1).shape
    (50, 3)
    """
    from tqdm import tqdm

    n = count("n", n)
    entropy = np.random.default_rng(rng).integers(2**63, size=_ENTROPY_WORDS).tolist()
    size = math.ceil(n / _TASKS)
    tasks = [range(i, min(i + size, n)) for i in range(0, n, size)]
    results: list[Any] = []
    quiet = {} if progress else {"disable": True}  # left unset, TQDM_DISABLE decides
    with tqdm(total=n, delay=QUIET_SECONDS, leave=False, unit="run", **quiet) as bar:
        for done in _map(partial(_run, experiment, entropy), tasks, workers):
            is_future = hasattr(done, "result")  # as Dask returns
            results += done.result() if is_future else done
            bar.update(len(results) - bar.n)
    return np.ma.stack(results) if np.ma.isMaskedArray(results[0]) else np.array(results)


def _run(experiment: Callable[..., Any], entropy: list[int], indices: range) -> list[Any]:
    """The replications with these numbers. A stream depends on its number alone."""
    seeds = (np.random.SeedSequence(entropy, spawn_key=(i,)) for i in indices)
    results = (experiment(np.random.default_rng(seed)) for seed in seeds)
    return [getattr(result, "value", result) for result in results]


def _map(task: Callable[..., Any], items: Sequence[range], workers: Workers) -> Iterable[Any]:
    """The task's result for each item, in order."""
    if callable(workers):
        return workers(task, items)
    if workers != -1 and count("workers", workers) == 1:
        return map(task, items)
    from joblib import Parallel, delayed

    pool = Parallel(n_jobs=int(workers), return_as="generator")
    return iter(pool(delayed(task)(item) for item in items))


def batches(n_paths: int, cells_per_path: int) -> Iterator[int]:
    """Split `n_paths` into batch sizes whose arrays take a few megabytes each."""
    size = max(1, _BATCH_CELLS // cells_per_path)
    for start in range(0, n_paths, size):
        report(f"{start:,} of {n_paths:,} paths")
        yield min(size, n_paths - start)
