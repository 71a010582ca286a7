"""Hard cases with independent answers. Each says where its answer comes from."""

import numpy as np
import pytest
from scipy import stats

from benchmarks.dependent_cases import CASES, answer


def marked(case):
    is_needed = "Mixture" in case["model"]
    marks = [pytest.mark.skipif(is_needed and not hasattr(stats, "Mixture"), reason="old SciPy")]
    return pytest.param(case, marks=marks + [pytest.mark.slow] * ("horizon=120" in case["call"]))


@pytest.mark.parametrize("case", [marked(case) for case in CASES])
def test_the_answer_is_within_its_stated_accuracy(case):
    is_sampled = "ar=[1.6,-.9]" in case["model"]
    accuracy = 0.01 if is_sampled else 1e-6 if case["by"].startswith("exact") else 1e-3
    allowed = accuracy * np.array(case["right"]) + 3 * np.array(case["stderr"])
    assert (abs(answer(case) - case["right"]) <= allowed).all()
