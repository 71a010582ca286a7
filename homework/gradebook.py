"""Keep the marks in nbgrader's database, where its formgrader and `nbgrader export` find them.

The database holds an automatic and a manual score for each part, and the manual one wins.
Marking sets only the automatic one.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from nbgrader.api import Gradebook, MissingEntry
from nbgrader.preprocessors import ComputeChecksums, SaveCells

from .assignment import Assignment, parts
from .errors import CourseError
from .judging import Result
from .notebooks import answer_cell_name, notebook

NOTEBOOK = "homework"  # nbgrader's name for the one notebook of each assignment
Place = tuple[str, str]  # a student's handle, and a part's label


class Mark(NamedTuple):
    points: float | None  # None while it waits for the lecturer
    is_own: bool  # the lecturer's
    comment: str = ""


def _register(assignment: Assignment, url: str) -> None:
    """Tell nbgrader of the parts and their points, which all students share."""
    with Gradebook(url) as book:
        known = book.update_or_create_assignment(assignment["name"]).notebooks
        stored = {cell.name: cell.max_score for each in known for cell in each.grade_cells}
    sheet = next(iter(assignment["sheets"].values()))
    if stored == {answer_cell_name(part): part["points"] for part in parts(sheet)}:
        return
    if stored:
        raise CourseError(
            f"gradebook.db has marks for another homework named {assignment['name']}. Move that "
            "file away: the gradebook.xlsx of each homework will give your own marks back."
        )
    names = {"notebook": NOTEBOOK, "assignment": assignment["name"], "db_url": url}
    sample = notebook(assignment, next(iter(assignment["sheets"])), is_key=False)
    for step in (ComputeChecksums(), SaveCells()):
        step.preprocess(sample, {"nbgrader": names})


def _submission(book: Gradebook, homework: str, result: Result) -> tuple[Any, bool]:
    """The student's entry, and whether it is new. Paper can be marked too, so all have one."""
    handle = result.sheet["handle"]
    try:
        return book.find_submission_notebook(NOTEBOOK, homework, handle), False
    except MissingEntry:
        name, identifier = _as_text(result.sheet["name"]), _as_text(result.sheet["id"])
        book.update_or_create_student(handle, last_name=name, lms_user_id=identifier)
        with book.db.no_autoflush:  # else SQLAlchemy warns of nbgrader's half-made entry
            return book.add_submission(homework, handle).notebooks[0], True


def _as_text(text: str) -> str:
    """`nbgrader export` writes CSV, in which a spreadsheet takes these signs for a formula."""
    return f"'{text}" if text.startswith(("=", "+", "-", "@")) else text


def record(
    course: Path,
    assignment: Assignment,
    results: list[Result],
    edits: Mapping[Place, float | None],
    earlier: Mapping[Place, float | None],
) -> dict[Place, Mark]:
    """Store the automatic marks and the lecturer's `edits`, and return the marks that count.

    `earlier` has the lecturer's older marks, which are restored if the database was lost.
    """
    url = f"sqlite:///{course.resolve() / 'gradebook.db'}"
    _register(assignment, url)
    marks = {}
    with Gradebook(url) as book:
        for result in results:
            submission, is_new = _submission(book, assignment["name"], result)
            own = {**earlier, **edits} if is_new else edits
            grades = {grade.name: grade for grade in submission.grades}
            comments = {comment.name: comment.comment for comment in submission.comments}
            for part in parts(result.sheet):
                name, place = answer_cell_name(part), (result.sheet["handle"], part["label"])
                grade = grades[name]
                grade.auto_score = result.judgements[part["label"]].points
                if place in own:
                    grade.manual_score = own[place]
                is_own = grade.manual_score is not None
                points = grade.manual_score if is_own else grade.auto_score
                grade.needs_manual_grade = points is None
                marks[place] = Mark(points, is_own, comments.get(name) or "")
        book.db.commit()
    return marks
