"""Set a homework: draw each student's numbers, and write the handouts and the key."""

import hashlib
import os
import re
import secrets
from pathlib import Path

import nbformat
from tqdm import tqdm

from . import bank
from .assignment import FILE, FORMAT, Assignment, Sheet, load, parts, save
from .drawing import own_task
from .errors import CourseError
from .notebooks import notebook
from .problems import Problem
from .roster import Student, read_roster

_SHORTEST_SECRET = 16  # letters: a shorter one could be found from a student's own numbers
_NBGRADER_FOLDERS = {"source", "release", "submitted", "autograded", "feedback"}


def listing() -> str:
    """The bank, with the names that CHAPTERS takes."""
    return "\n".join(
        f"  {name:<14}{problem.title} ({sum(part.points for part in problem.parts)} points)"
        for name, problem in choose(" ".join(bank.CHAPTERS)).items()
    )


def choose(chapters: str) -> dict[str, Problem]:
    """The problems that words such as "classical counts:2" ask for."""
    chosen: dict[str, Problem] = {}
    for word in chapters.replace(",", " ").split():
        chapter = word.partition(":")[0]
        if chapter not in bank.CHAPTERS:
            known = ", ".join(bank.CHAPTERS)
            raise CourseError(f"There is no chapter {chapter!r}. The chapters are {known}.")
        problems = {f"{chapter}:{i}": each for i, each in enumerate(bank.problems(chapter), 1)}
        if word != chapter and word not in problems:
            raise CourseError(f"There is no problem {word!r}, only {', '.join(problems)}.")
        chosen |= problems if word == chapter else {word: problems[word]}
    if not chosen:
        raise CourseError(f"Say which chapters or problems to set, in CHAPTERS:\n{listing()}")
    return chosen


def _secret(course: Path) -> str:
    path = course / "secret.txt"
    if not path.exists():
        course.mkdir(parents=True, exist_ok=True)
        with open(path, "x", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
            print(secrets.token_hex(16), file=file)
        print(f"Made a secret in {path}. Keep it, and keep it to yourself.")
    secret = path.read_text(encoding="utf-8-sig").strip()
    if len(secret) < _SHORTEST_SECRET:
        raise CourseError(f"The secret in {path} needs at least {_SHORTEST_SECRET} letters.")
    return secret


def _open(folder: Path, problems: list[str], secret: str) -> Assignment:
    """The homework as far as it has been set."""
    check = hashlib.scrypt(secret.encode(), salt=folder.name.encode(), n=2**14, r=8, p=1, dklen=8)
    if not (folder / FILE).exists():
        return Assignment(
            format=FORMAT,
            name=folder.name,
            problems=problems,
            secret_check=check.hex(),
            imports=bank.IMPORTS,
            sheets={},
        )
    assignment = load(folder)
    advice = "Students may have it already. Choose another name, with HOMEWORK=."
    if assignment["problems"] != problems:
        raise CourseError(f"{folder} was set with {' '.join(assignment['problems'])}. {advice}")
    if assignment["secret_check"] != check.hex():
        raise CourseError(f"{folder} was set with another secret. {advice}")
    return assignment


def _outline(sheet: Sheet) -> list[object]:
    titles = [task["title"] for task in sheet["tasks"]]
    return [titles, [(part["label"], part["points"], "answer" in part) for part in parts(sheet)]]


def _add(assignment: Assignment, student: Student, problems: list[Problem], secret: str) -> None:
    others = list(assignment["sheets"].values())
    tasks = []
    for index, problem in enumerate(problems):
        classmates = [other["tasks"][index] for other in others]
        labels = (assignment["name"], student.tag)
        tasks.append(own_task(problem, index + 1, classmates, secret, *labels))
    sheet = Sheet(handle=student.handle, name=student.name, id=student.id, tasks=tasks)
    if others and _outline(sheet) != _outline(others[0]):
        raise CourseError(
            "These problems have changed in the bank since the homework was set. "
            "Set it for the new students under another name, with HOMEWORK=."
        )
    assignment["sheets"][student.tag] = sheet


def set_homework(course: Path, roster: Path, chapters: str, name: str = "") -> Path:
    """Return the homework's folder. Students who are in it already keep their numbers."""
    problems = choose(chapters)
    students = read_roster(roster)
    name = name or re.sub(r"[\s,:]+", "-", chapters.strip())
    if not re.fullmatch(r"\w[\w-]{0,99}", name) or name in _NBGRADER_FOLDERS:
        raise CourseError(f"{name!r} cannot name a homework. Give HOMEWORK=week-1, or the like.")
    folder, secret = course / name, _secret(course)
    assignment = _open(folder, list(problems), secret)

    sheets = assignment["sheets"]
    new = [student for student in students if student.tag not in sheets]
    # Each avoids the answers of those before. In the order of tags, the roster's cannot matter.
    for student in tqdm(sorted(new, key=lambda s: s.tag), "Drawing", leave=False, disable=None):
        _add(assignment, student, list(problems.values()), secret)
    for student in students:
        sheets[student.tag]["name"] = student.name
    assignment["sheets"] = {student.tag: sheets[student.tag] for student in students} | sheets
    save(assignment, folder)

    for part in ("handout", "key", "returned"):
        (folder / part).mkdir(exist_ok=True)
    for tag, sheet in sheets.items():
        file = f"{name}-{sheet['handle']}.ipynb"
        if not (folder / "handout" / file).exists():  # someone may have worked in it
            nbformat.write(notebook(assignment, tag, is_key=False), folder / "handout" / file)
        nbformat.write(notebook(assignment, tag, is_key=True), folder / "key" / f"key-{file}")

    print(f"Set {name}. Students: {len(sheets)}, of whom new: {len(new)}.")
    for student in new:
        if student.id.startswith("#"):
            print(f"{student.name!r} is on the roster again, with no ID: {student.handle}.")
    print(f"Hand out the notebooks in {folder / 'handout'}. Your key is in {folder / 'key'}.")
    print(f"Put what comes back in {folder / 'returned'}, and run `make grade`.")
    return folder
