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
