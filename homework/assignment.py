"""What is stored of a homework when it is set: all that marking needs.

It holds every student's questions and answers, so marking never asks the bank or the library.
Either may change between setting and marking. Later releases must read every earlier FORMAT.
"""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import NotRequired, TypedDict

from .errors import CourseError

FORMAT = 1
FILE = "homework.json"


class Part(TypedDict):
    label: str  # such as "1a"
    points: int
    question: str
    working: str
    # A written part has a rubric. A computed one has the other four.
    rubric: NotRequired[list[str]]
    quantity: NotRequired[str]
    code: NotRequired[str]
    answer: NotRequired[float]
    tolerance: NotRequired[float]


class Task(TypedDict):
    """A problem, with one student's numbers in it."""

    title: str
    story: str
    parts: list[Part]


class Sheet(TypedDict):
    """One student's homework."""

    handle: str
    name: str
    id: str
    tasks: list[Task]


class Assignment(TypedDict):
    format: int
    name: str
    problems: list[str]  # such as "classical:2"
    secret_check: str  # tells whether a secret is the one used, and cannot give it back
    imports: str
    sheets: dict[str, Sheet]  # by the student's tag


def parts(sheet: Sheet) -> Iterator[Part]:
    for task in sheet["tasks"]:
        yield from task["parts"]


def variable(part: Part) -> str:
    """The name under which a student leaves the answer."""
    return f"answer_{part['label']}"


def is_near(value: float, part: Part) -> bool:
    return abs(value - part["answer"]) <= part["tolerance"] * abs(part["answer"])


def load(folder: Path) -> Assignment:
    path = folder / FILE
    try:
        assignment: Assignment = json.loads(path.read_text(encoding="utf-8"))
        is_known = assignment["format"] <= FORMAT
    except (ValueError, KeyError, TypeError) as error:
        raise CourseError(f"{path} is damaged ({error}). Restore it from a copy.") from None
    if not is_known:
        raise CourseError(
            f"{path} has format {assignment['format']}, from a later release. "
            f"This one reads up to format {FORMAT}: update the project."
        )
    return assignment


def save(assignment: Assignment, folder: Path) -> None:
    """Replace the file in one step, so that it is never half written."""
    folder.mkdir(parents=True, exist_ok=True)
    draft = folder / f"{FILE}.draft"
    draft.write_text(json.dumps(assignment, indent=1, ensure_ascii=False), encoding="utf-8")
    draft.replace(folder / FILE)
