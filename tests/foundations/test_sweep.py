"""A quick part of the sweep of SciPy's families. `make benchmark ONLY=laws` runs it whole."""

import numpy as np
import pytest
from scipy import stats

from benchmarks import sweep
from benchmarks.catalogue import NO_MEAN, SHAPES, TWINS

SLOW = {"studentized_range", "kstwo", "ksone", "levy_stable"}


def some(catalogue, n):
    cases = [case for case in sweep.cases(catalogue) if case.name not in SLOW]
    return [cases[i] for i in np.random.default_rng(0).choice(len(cases), n, replace=False)]


def test_the_sweep_leaves_no_family_out():
    assert sweep.families_left_out() == []


@pytest.mark.sweep(quick=5)
@pytest.mark.parametrize("case", some(SHAPES, 30), ids=str)
def test_a_law_passes_the_checks_that_do_not_use_the_solver(case):
    errors = sweep.check(case, seed=1)
    assert max(errors.mean, errors.at_zero, errors.equation) < 2e-7
    assert errors.is_within_bounds
    assert errors.standard_errors < 4


@pytest.mark.parametrize("case", some(NO_MEAN, 40), ids=str)
def test_a_law_with_no_mean_is_refused_for_that_reason(case):
    assert sweep.is_refused_for_no_mean(case)


@pytest.mark.sweep(quick=5)
@pytest.mark.parametrize(("first", "second"), TWINS, ids=lambda case: case[0])
def test_one_law_under_two_names_has_one_ruin_curve(first, second):
    if not (hasattr(stats, first[0]) and hasattr(stats, second[0])):
        pytest.skip("needs a newer SciPy")
    assert sweep.twin_error(sweep.Case(*first), sweep.Case(*second)) < 1e-8
