"""Settings shared by the tests, the doctests and notebook validation."""

import os
from collections import Counter

import numpy as np
import pytest
from hypothesis import settings
from scipy import stats

import ruinlib

os.environ["TQDM_DISABLE"] = "1"  # a progress bar would make a notebook's output depend on speed

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=25)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)  # before tests are selected by their marks
def pytest_collection_modifyitems(items):
    """Mark the later cases of each sweep as slow."""
    seen = Counter()
    for item in items:
        if sweep := item.get_closest_marker("sweep"):
            seen[item.function] += 1
            if seen[item.function] > sweep.kwargs["quick"]:
                item.add_marker("slow")


@pytest.fixture(autouse=True)
def _doctest_names(doctest_namespace):
    doctest_namespace.update(rl=ruinlib, np=np, stats=stats)


@pytest.fixture
def real_data(request):
    """The folder of real claim files, whose licences keep them out of the project."""
    folder = request.config.rootpath.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the real claim files are not beside the checkout")
    return folder
