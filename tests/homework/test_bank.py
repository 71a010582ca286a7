"""What must hold for every problem. The other test_bank files check the answers themselves."""

import itertools
import math
import re

import numpy as np
import pytest

from homework import bank
from homework.drawing import draw, make_task
from homework.problems import Computed, Written
from homework.setting import choose

PROBLEMS = choose(" ".join(bank.CHAPTERS))
problems = pytest.mark.parametrize("problem", PROBLEMS.values(), ids=PROBLEMS)


def answers(problem, numbers):
    found = [part.answer(numbers) for part in problem.parts if isinstance(part, Computed)]
    assert all(math.isfinite(answer) and answer != 0 for answer in found), numbers
    return found


def test_every_chapter_has_three_problems_of_both_kinds(request):
    chapters = {path.stem for path in request.config.rootpath.glob("book/*.ipynb")}
    assert set(bank.CHAPTERS) == chapters
    assert all(len(bank.problems(chapter)) >= 3 for chapter in chapters)
    for problem in PROBLEMS.values():
        assert {type(part) for part in problem.parts} == {Computed, Written}


@pytest.mark.sweep(quick=3)
@problems
def test_the_key_runs_by_itself_and_gives_the_stored_answers(problem):
    task = make_task(problem, 1, draw(problem, "a secret"))
    for part in task["parts"]:
        assert "<<" not in f"{task['story']} {part}"
        if "code" in part:
            names = {}
            exec(f"{bank.IMPORTS}\n{part['code']}", names)
            assert names[f"answer_{part['label']}"] == pytest.approx(part["answer"], rel=1e-9)


@problems
def test_the_student_is_shown_every_parameter_exactly(problem):
    shown = " ".join([problem.story, *(part.question for part in problem.parts)])
    places = re.findall(r"<<(\w+):?([^>]*)>>", shown)
    assert {name for name, _ in places} == set(problem.parameters)
    for name, spec in places:
        for value in problem.parameters[name]:
            text = format(value, spec or ".12g").replace(",", "").replace("%", "e-2")
            assert float(text) == pytest.approx(value, rel=1e-12), (name, value)


@pytest.mark.sweep(quick=1)
@problems
def test_every_corner_has_answers_and_classmates_seldom_share_one(problem):
    ends = [(min(values), max(values)) for values in problem.parameters.values()]
    for corner in itertools.product(*ends):
        answers(problem, dict(zip(problem.parameters, corner, strict=True)))
    found = np.array([answers(problem, draw(problem, "a secret", i)) for i in range(20)])
    tolerances = [part.tolerance for part in problem.parts if isinstance(part, Computed)]
    first, second = np.triu_indices(len(found), 1)
    is_shared = abs(found[first] / found[second] - 1) <= tolerances
    assert is_shared.mean(axis=0).max() < 0.1
