"""A student's homework as notebooks with nbgrader's cells: one to hand out, and one as the key."""

import re
from typing import Any

from nbformat import NotebookNode, v4
from nbgrader.nbgraderformat import SCHEMA_VERSION

from .assignment import Assignment, Part, Sheet, parts, variable

TEXT_STUB = "*Double-click here, and write your answer. Mathematics goes between dollar signs.*"
METADATA = "ruin_homework"
_KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}
_INSTRUCTIONS = """\
The numbers are your own, so a classmate's answers will not fit. There are {points} points.

- Run this notebook where you run the chapters: the README in their folder says how.
- Where a cell has `answer_... = ...`, put one number, or code that gives one, in place of the dots.
  Do not round it. Add as many cells as you like.
- At the end, choose *Kernel > Restart Kernel and Run All Cells*, and read the last cell's output.
  It is marked from such a run, in which a cell may take a minute.
- Save it, and hand in this one file, under the name that it has."""


def plain(text: str) -> str:
    """Markdown that shows this text as it is."""
    escaped = re.sub(r"[!-/:-@\[-`{-~]", lambda mark: f"&#{ord(mark[0])};", text)
    return f"<code>{escaped}</code>" if "$" in text or "\\" in text else escaped


def count_points(points: float) -> str:
    return f"{points:g} point" + "s" * (points != 1)


def answer_cell_name(part: Part) -> str:
    return f"part-{part['label']}"


def question_cell_name(part: Part) -> str:
    return f"question-{part['label']}"


def new_notebook(cells: list[Any]) -> NotebookNode:
    return v4.new_notebook(cells=cells, metadata={"kernelspec": _KERNEL})


def _cell(kind: str, name: str, source: str, points: int | None = None) -> Any:
    """With points, a cell for an answer. Without, one that the student cannot change."""
    is_answer = points is not None
    marks: dict[str, Any] = {"points": points} if is_answer else {}
    marks |= {"grade": is_answer, "solution": is_answer, "locked": not is_answer, "task": False}
    marks |= {"grade_id": name, "schema_version": SCHEMA_VERSION}
    metadata = {"nbgrader": marks, "deletable": False, "editable": is_answer}
    new = v4.new_code_cell if kind == "code" else v4.new_markdown_cell
    return new(source, id=name, metadata=metadata)


def worked(part: Part) -> str:
    """The solution in words, with the rubric or the answer."""
    if "rubric" in part:
        rubric = "\n".join(f"- {line}" for line in part["rubric"])
        return f"{part['working']}\n\n**Points**\n\n{rubric}"
    answer = f"**{part['answer']:.6g}**, within {100 * part['tolerance']:g}%"
    return f"{part['working']}\n\nThe answer is {answer}."


def _part_cells(part: Part, is_key: bool) -> list[Any]:
    name, points = answer_cell_name(part), part["points"]
    question = f"**{part['label']}** ({count_points(points)}). {part['question']}"
    cells = [_cell("markdown", question_cell_name(part), question)]
    if "rubric" in part:
        return [*cells, _cell("markdown", name, worked(part) if is_key else TEXT_STUB, points)]
    if is_key:
        cells.append(_cell("markdown", f"working-{part['label']}", worked(part)))
    stub = (
        f"# Give {part['quantity']}, within {100 * part['tolerance']:g}%.\n{variable(part)} = ..."
    )
    return [*cells, _cell("code", name, part["code"] if is_key else stub, points)]


def _last_cell(sheet: Sheet) -> str:
    names = [variable(part) for part in parts(sheet) if "answer" in part]
    return (
        "# These values will be marked. Each must be one number.\n"
        f'for name in "{" ".join(names)}".split():\n'
        "    value = globals().get(name, ...)\n"
        '    print(name, "has no answer yet" if value is ... else f"= {value}")'
    )


def notebook(assignment: Assignment, tag: str, *, is_key: bool) -> NotebookNode:
    """The handout is built from the questions alone, so no solution can be left in it."""
    sheet = assignment["sheets"][tag]
    title = f"# {'Key to homework' if is_key else 'Homework'}: {plain(assignment['name'])}"
    whose = f"For {plain(sheet['name'])}" + (f" ({plain(sheet['id'])})" if sheet["id"] else "")
    instructions = _INSTRUCTIONS.format(points=sum(part["points"] for part in parts(sheet)))
    cells = [
        _cell("markdown", "title", f"{title}\n\n{whose}\n\n{instructions}"),
        _cell("code", "imports", assignment["imports"]),
    ]
    for number, task in enumerate(sheet["tasks"], 1):
        story = f"## {number}. {task['title']}\n\n{task['story']}"
        cells.append(_cell("markdown", f"story-{number}", story))
        for part in task["parts"]:
            cells += _part_cells(part, is_key)
    cells.append(_cell("markdown", "end", "## Before you hand in"))
    cells.append(_cell("code", "check", _last_cell(sheet)))
    made = new_notebook(cells)
    made.metadata[METADATA] = {
        "format": assignment["format"],
        "homework": assignment["name"],
        "student": tag,
    }
    return made
