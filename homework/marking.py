"""Mark a homework: run what was returned, and write the gradebook and the feedback."""

import hashlib
import json
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import joblib
import nbformat
from nbformat import NotebookNode
from tqdm import tqdm

from .assignment import FILE, Assignment, load, parts, variable
from .errors import CourseError
from .feedback import feedback_page, written_answers
from .gradebook import NOTEBOOK, record
from .judging import Result, copying_doubts, judge_number, judge_writing
from .notebooks import METADATA, new_notebook
from .returned import find_files, read_notebook, written_answer
from .running import Limits, Run, run
from .spreadsheet import Spreadsheet


def _run_once(
    notebook: NotebookNode, imports: str, names: list[str], kept: Path, limits: Limits
) -> Run:
    """Run the notebook, and keep it with its outputs. One that ran cleanly is not run again."""
    cells = [(cell.cell_type, cell.source) for cell in notebook.cells]
    digest = hashlib.sha256(json.dumps([names, cells]).encode()).hexdigest()
    try:
        return Run(json.loads(kept.read_text(encoding="utf-8"))["metadata"]["runs"][digest], [])
    except (OSError, ValueError, KeyError):
        outcome = run(notebook, imports, names, limits)
    notebook.metadata["runs"] = {} if outcome.troubles else {digest: outcome.values}
    kept.parent.mkdir(parents=True, exist_ok=True)
    kept.write_text(json.dumps(notebook, indent=1), encoding="utf-8")
    return outcome


def _open(assignment: Assignment, tag: str, files: list[Path], result: Result) -> NotebookNode:
    """The student's notebook, or an empty one. What is amiss is added to the result."""
    if not files:
        result.troubles.append("Nothing was handed in.")
        return new_notebook([])
    if len(files) > 1:
        others = ", ".join(path.name for path in files[1:])
        result.doubts.append(f"Marked {files[0].name}, and not {others}.")
    try:
        notebook = read_notebook(files[0])
    except (ValueError, OSError) as error:
        result.troubles.append(f"The file could not be read: {error}.")
        return new_notebook([])
    claim = notebook.metadata[METADATA]
    if claim and (claim.get("homework"), claim.get("student")) != (assignment["name"], tag):
        result.doubts.append("The notebook was made for another student, or another homework.")
    return notebook


def _judge(
    course: Path, assignment: Assignment, tag: str, files: list[Path], limits: Limits
) -> Result:
    sheet = assignment["sheets"][tag]
    result = Result(sheet)
    notebook = _open(assignment, tag, files, result)
    outcome = Run({}, [])
    if notebook.cells:
        kept = course / "autograded" / sheet["handle"] / assignment["name"] / f"{NOTEBOOK}.ipynb"
        names = [variable(part) for part in parts(sheet) if "answer" in part]
        outcome = _run_once(notebook, assignment["imports"], names, kept, limits)
    result.troubles += outcome.troubles
    for part in parts(sheet):
        label = part["label"]
        if "answer" in part:
            result.judgements[label] = judge_number(part, outcome.values.get(variable(part), "nan"))
        else:
            result.written[label] = written_answer(notebook, part) if notebook.cells else []
            result.judgements[label] = judge_writing(result.written[label])
    result.doubts += copying_doubts(result, assignment["sheets"].values())
    return result


def mark_homework(folder: Path, limits: Limits) -> None:
    course, assignment = folder.parent, load(folder)
    name, sheets = assignment["name"], assignment["sheets"]
    files, strays = find_files(assignment, folder)
    for path in strays:
        print(f"Not marked: {path} is no student's notebook. Give it the name of their handout.")

    def judge(tag: str) -> Result:
        return _judge(course, assignment, tag, files.get(tag, []), limits)

    with ThreadPoolExecutor(joblib.cpu_count()) as pool:
        results = list(tqdm(pool.map(judge, sheets), name, len(sheets), leave=False, disable=None))

    # The workbook is read only now, so that nothing typed during a long run is lost.
    spreadsheet = Spreadsheet(folder / "gradebook.xlsx", list(sheets.values()))
    marks = record(course, assignment, results, spreadsheet.edits(), spreadsheet.earlier())
    spreadsheet.write(results, marks)
    nbformat.write(written_answers(name, results), folder / "written-answers.ipynb")
    (folder / "feedback").mkdir(exist_ok=True)
    for result in results:
        handle = result.sheet["handle"]
        page = feedback_page(name, result, marks, spreadsheet.comment(handle))
        (folder / "feedback" / f"{name}-{handle}.html").write_text(page, encoding="utf-8")
        if notes := " ".join(result.troubles + result.doubts):
            print(f"{handle}: " + "".join(c if c.isprintable() else " " for c in notes))

    waiting = sum(mark.points is None for mark in marks.values())
    print(f"Marked {name}. Students: {len(sheets)}. Parts that wait for you: {waiting}.")
    print(f"See gradebook.xlsx, written-answers.ipynb and feedback, in {folder}.")


def mark_course(course: Path, name: str, limits: Limits) -> None:
    """Mark the named homework, or else every one."""
    folders = sorted(path.parent for path in course.glob(f"*/{FILE}"))
    chosen = [folder for folder in folders if name in ("", folder.name)]
    if not chosen:
        there = ", ".join(folder.name for folder in folders) or "none yet: see `make homework`"
        raise CourseError(f"No such homework in {course}. It has {there}.")
    if not limits.sandbox:
        print("Students' code runs with your rights. On Linux, SANDBOX=bwrap shuts it in.")
    for folder in chosen:
        mark_homework(folder, limits)
