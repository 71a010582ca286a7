"""The automatic marks for one submission."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from .assignment import Part, Sheet, is_near, parts

_FEWEST_COPIED = 2  # wrong answers that fit a classmate, before the lecturer is told


class Judgement(NamedTuple):
    points: float | None  # None leaves the part to the lecturer
    remark: str
    value: float | None = None


@dataclass
class Result:
    """What became of one student's homework, before the lecturer's own marks."""

    sheet: Sheet
    judgements: dict[str, Judgement] = field(default_factory=dict)  # by the part's label
    written: dict[str, list[Any] | None] = field(default_factory=dict)  # the student's cells
    troubles: list[str] = field(default_factory=list)  # told to the student too
    doubts: list[str] = field(default_factory=list)  # for the lecturer alone


def judge_number(part: Part, text: str) -> Judgement:
    """Judge what a run left in a part's variable."""
    try:
        value = float(text)
    except ValueError:
        return Judgement(0, "This is not one number.")
    if math.isnan(value):
        return Judgement(0, "No answer.")
    if is_near(value, part):
        return Judgement(part["points"], "Correct.", value)
    slips = [
        (value / 100, "It looks like a percentage, where a fraction was asked for."),
        (value * 100, "It looks like a fraction, where a percentage was asked for."),
        (-value, "The sign is wrong."),
        (1 / value if value else math.inf, "It is the reciprocal of the answer."),
    ]
    slip = next((words for mended, words in slips if is_near(mended, part)), "")
    return Judgement(0, f"Not correct. {slip}".strip(), value)


def judge_writing(cells: list[Any] | None) -> Judgement:
    """Only an answer that is known to be blank is marked by machine."""
    return Judgement(0, "No answer.") if cells == [] else Judgement(None, "")


def copying_doubts(result: Result, classmates: Iterable[Sheet]) -> list[str]:
    """Name any classmate for whom most of this student's wrong answers are right."""
    wrong = {
        label: judgement.value
        for label, judgement in result.judgements.items()
        if judgement.value is not None and judgement.points == 0
    }
    doubts = []
    for classmate in classmates:
        theirs = [part for part in parts(classmate) if part["label"] in wrong]
        fitting = sum(is_near(wrong[part["label"]], part) for part in theirs)
        if fitting >= max(_FEWEST_COPIED, len(wrong) / 2):
            doubts.append(f"{fitting} wrong answers fit the numbers of {classmate['handle']}.")
    return doubts
