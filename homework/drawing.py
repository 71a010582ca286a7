"""Give a student numbers of their own, which follow from the lecturer's secret."""

import hmac
import inspect
import json
import string
from collections.abc import Sequence

from .assignment import Part, Task, is_near, variable
from .problems import Computed, Numbers, Problem, Written, fill

_TRIES = 5  # draws in search of answers that no classmate has. A large class may leave none


def draw(problem: Problem, secret: str, *labels: object) -> Numbers:
    """A value for each parameter. Without the secret, one draw says nothing of another."""
    numbers = {}
    for name, values in problem.parameters.items():
        message = json.dumps([*labels, problem.title, name]).encode()
        digest = hmac.digest(secret.encode(), message, "sha256")
        numbers[name] = values[int.from_bytes(digest) % len(values)]
    return numbers


def own_task(
    problem: Problem, number: int, classmates: Sequence[Task], secret: str, *labels: str
) -> Task:
    """The first draw whose answers would earn no classmate a mark, or else the nearest to it."""
    tried = []
    for attempt in range(_TRIES):
        tried.append(make_task(problem, number, draw(problem, secret, *labels, attempt)))
        if _shared_answers(tried[-1], classmates) == 0:
            break
    return min(tried, key=lambda task: _shared_answers(task, classmates))


def _shared_answers(task: Task, classmates: Sequence[Task]) -> int:
    return sum(
        is_near(ours["answer"], theirs) or is_near(theirs["answer"], ours)
        for classmate in classmates
        for ours, theirs in zip(task["parts"], classmate["parts"], strict=False)
        if "answer" in ours and "answer" in theirs
    )


def make_task(problem: Problem, number: int, numbers: Numbers) -> Task:
    """The problem with these numbers in it, and with its answers."""
    lettered = zip(string.ascii_lowercase, problem.parts, strict=False)
    parts = [_part(part, f"{number}{letter}", numbers) for letter, part in lettered]
    return Task(title=problem.title, story=fill(problem.story, numbers), parts=parts)


def _part(part: Computed | Written, label: str, numbers: Numbers) -> Part:
    made = Part(
        label=label,
        points=part.points,
        question=fill(part.question, numbers),
        working=fill(part.working, numbers),
    )
    if isinstance(part, Written):
        made["rubric"] = [f"{points}: {fill(line, numbers)}" for points, line in part.rubric]
        return made
    arguments = ", ".join(f"{name}={value!r}" for name, value in part.arguments(numbers).items())
    call = f"{variable(made)} = {part.solve.__name__}({arguments})"
    made["quantity"] = fill(part.quantity, numbers)
    made["code"] = f"{inspect.getsource(part.solve)}\n\n{call}"
    made["answer"] = part.answer(numbers)
    made["tolerance"] = part.tolerance
    return made
