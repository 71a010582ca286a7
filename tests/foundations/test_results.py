import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats

import ruinlib as rl
from ruinlib._foundations.estimate import frequency


def test_a_normal_interval_widens_with_its_level():
    estimate = rl.Estimate(2.0, 0.5)
    assert float(estimate) == 2
    assert estimate.confidence_interval(0.99) == pytest.approx(stats.norm(2, 0.5).interval(0.99))
    with pytest.raises(ValueError, match="confidence_level"):
        estimate.confidence_interval(95)


@pytest.mark.parametrize("hits", [0, 3, 50])
def test_a_frequency_has_the_clopper_pearson_interval(hits):
    exact = stats.binomtest(hits, 50).proportion_ci()
    assert frequency(np.array(hits), 50).confidence_interval() == pytest.approx(tuple(exact))


def test_an_error_keeps_its_details_between_processes():
    error = pickle.loads(pickle.dumps(rl.NoCoefficientError("m.g.f. ends", decay_rate=1.2)))
    assert (error.condition, error.decay_rate) == ("m.g.f. ends", 1.2)


def test_replications_are_the_same_for_any_workers():
    def run(workers, rng=5):
        return rl.replicate(lambda rng: rng.normal(size=2), 230, rng=rng, workers=workers)

    serial = run(1)
    assert np.unique(serial).size == 460
    np.testing.assert_array_equal(run(2), serial)
    with ThreadPoolExecutor(2) as pool:
        np.testing.assert_array_equal(run(pool.map), serial)
    assert not np.array_equal(run(1, rng=6), serial)
    with pytest.raises(ValueError, match="workers"):
        run(0)


@pytest.mark.slow
def test_only_a_long_run_shows_a_progress_bar(monkeypatch):
    monkeypatch.delenv("TQDM_DISABLE")
    code = "import time, ruinlib; ruinlib.replicate(lambda rng: time.sleep({}), 5)"

    def stderr(pause):
        return subprocess.run(
            [sys.executable, "-c", code.format(pause)], capture_output=True
        ).stderr

    assert stderr(0) == b""
    assert b"/5" in stderr(0.5)


def test_importing_the_library_loads_no_plotting_or_tables():
    heavy = "{'matplotlib', 'ipywidgets', 'pandas'}"
    code = f"import sys; from ruinlib import *; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
