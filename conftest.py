"""Settings shared by the tests, the doctests and notebook validation."""

import os

import numpy as np
import pytest
from hypothesis import settings
from scipy import stats

import ruinlib

os.environ["TQDM_DISABLE"] = "1"  # a progress bar would make a notebook's output depend on speed

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=25)
settings.load_profile("seeded")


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
