"""A homework from setting to marks. All the students are placeholders."""

import csv
import io
import json
import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import openpyxl
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell
from nbgrader.api import Gradebook
from nbgrader.nbgraderformat import MetadataValidator

from homework.__main__ import main
from homework.assignment import load, parts
from homework.errors import CourseError
from homework.marking import mark_course
from homework.returned import find_files
from homework.running import Limits
from homework.setting import set_homework

# nbgrader's own use of older interfaces is not ours to mend.
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")

SECRET = "only the lecturer knows this"
ROSTER = """Name;ID
Élève Right;001
Student Copier;002
Student Failing;003
=Absent <b>;004
"""


class Week:
    """One homework, as its students and its lecturer handle it."""

    def __init__(self, course):
        self.course, self.folder = course, course / "week"
        self.sheets = {sheet["id"]: sheet for sheet in load(self.folder)["sheets"].values()}
        self.parts = list(parts(self.sheets["001"]))
        self.computed = [part for part in self.parts if "answer" in part]
        self.written = [part for part in self.parts if "rubric" in part]

    def file(self, place, student, suffix=".ipynb"):
        return self.folder / place / f"week-{self.sheets[student]['handle']}{suffix}"

    def solved(self, student, answers_of=None):
        """The student's handout, with the numbers of their own key or of a classmate's."""
        notebook = nbformat.read(self.file("handout", student), 4)
        for part in parts(self.sheets[answers_of or student]):
            answer = f"answer_{part['label']} = {part.get('answer')}"
            self.cell(notebook, part).source = answer if "answer" in part else "As $a<b$ <img>."
        return notebook

    def cell(self, notebook, part):
        return next(cell for cell in notebook.cells if cell.id == f"part-{part['label']}")

    def hand_in(self, student, notebook):
        nbformat.write(notebook, self.file("returned", student))

    def mark(self, **limits):
        """Each student's row of the gradebook, by ID."""
        mark_course(self.course, "", Limits(**limits))
        titles, *rows = openpyxl.load_workbook(self.folder / "gradebook.xlsx")["Marks"].values
        rows = [dict(zip((t.split(" (")[0] for t in titles), row, strict=True)) for row in rows]
        return {row["ID"]: row for row in rows}

    def type_in(self, student, title, value):
        book = openpyxl.load_workbook(self.folder / "gradebook.xlsx")
        table = book["Marks"]
        row = next(cell.row for cell in table["B"] if cell.value == student)
        column = next(cell.column for cell in table[1] if cell.value.split(" (")[0] == title)
        table.cell(row, column).value = value
        book.save(self.folder / "gradebook.xlsx")


def set_week(course, roster=ROSTER, secret=SECRET, chapters="classical:1"):
    course.mkdir(exist_ok=True)
    (course / "secret.txt").write_text(secret)
    (course / "class.csv").write_text(roster, encoding="cp1252")
    set_homework(course, course / "class.csv", chapters, "week")
    return Week(course)


@pytest.fixture
def week(tmp_path):
    return set_week(tmp_path / "course")


def points(parts):
    return sum(part["points"] for part in parts)


def test_each_student_gets_the_marks_that_they_should(tmp_path, capsys):
    week = set_week(tmp_path, chapters="classical:1 classical:2")
    key = week.file("key", "001")
    shutil.copy(key.with_name(f"key-{key.name}"), week.file("returned", "001"))
    week.hand_in("002", week.solved("002", answers_of="001"))
    failing = week.solved("003")
    week.cell(failing, week.computed[0]).source = "1 / 0"
    week.hand_in("003", failing)

    right, copier, failing, absent = week.mark().values()
    assert (right["Total"], right["To mark"]) == (points(week.computed), len(week.written))
    assert not right["Notes"]
    assert copier["Total"] == 0
    assert f"fit the numbers of {right['Student']}" in copier["Notes"]
    assert failing["Total"] == points(week.computed[1:])
    assert "failed with ZeroDivisionError" in failing["Notes"]
    assert (absent["Total"], absent["To mark"]) == (0, 0)
    assert f"{absent['Student']}: Nothing was handed in." in capsys.readouterr().out

    assert "Élève" not in week.file("feedback", "002", ".html").read_text("utf-8")
    assert "Correct." in week.file("feedback", "001", ".html").read_text("utf-8")
    to_mark = (week.folder / "written-answers.ipynb").read_text("utf-8")
    assert to_mark.count("As $a< b$ < img>.") == 2 * len(week.written)


def test_a_handout_has_nbgraders_cells_and_neither_secret_nor_answers(week):
    for student, sheet in week.sheets.items():
        text = week.file("handout", student).read_text("utf-8")
        notebook = nbformat.reads(text, 4)
        MetadataValidator().validate_nb(notebook)
        shown = "\n".join(cell.source for cell in notebook.cells)
        assert SECRET not in text
        assert "<b>" not in text
        for part in parts(sheet):
            assert part["question"] in shown
            assert part["working"] not in shown
            assert "answer" not in part or f"{part['answer']:.6g}" not in text


def test_numbers_follow_from_the_secret_and_stay_when_a_student_joins(week, tmp_path):
    title, *rows = ROSTER.splitlines()
    assert set_week(tmp_path / "a", "\n".join([title, *rows[::-1]])).sheets == week.sheets
    assert set_week(tmp_path / "b", secret="another long secret").parts != week.parts
    later = set_week(week.course, ROSTER + "Student Late;005\n")
    assert later.sheets.items() > week.sheets.items()
    with pytest.raises(CourseError, match="another secret"):
        set_week(week.course, secret="another long secret")
    with pytest.raises(CourseError, match="was set with classical:1"):
        set_week(week.course, chapters="classical:2")


@pytest.mark.slow
def test_marking_again_keeps_the_lecturers_own_marks(week):
    computed, written = week.computed[0], week.written[0]
    week.mark()
    week.type_in("001", computed["label"], 0.5)
    week.type_in("001", written["label"], "1,5")
    week.type_in("001", "Comment", "Good <work>")
    assert week.mark()["001"]["Total"] == 2
    assert "Good &lt;work&gt;" in week.file("feedback", "001", ".html").read_text("utf-8")

    week.hand_in("001", week.solved("001"))
    total = 2 + points(week.computed[1:])
    assert week.mark()["001"]["Total"] == total
    (week.course / "gradebook.db").unlink()
    assert week.mark()["001"]["Total"] == total
    (week.folder / "gradebook.xlsx").unlink()
    assert week.mark()["001"]["Total"] == total

    week.type_in("001", computed["label"], None)  # which gives the part back to the machine
    assert week.mark()["001"][computed["label"]] == computed["points"]
    week.type_in("002", written["label"], 99)
    with pytest.raises(CourseError, match="holds 99, and not a mark from 0 to"):
        week.mark()


def test_names_stay_text(week):
    assert week.mark()["004"]["Name"] == "=Absent <b>"
    table = openpyxl.load_workbook(week.folder / "gradebook.xlsx")["Marks"]
    assert {cell.data_type for cell in (*table["A"], *table["B"])} == {"s"}
    assert "<b>" not in week.file("feedback", "004", ".html").read_text("utf-8")


@pytest.mark.slow
def test_nbgrader_shares_the_marks(week):
    handle, part = week.sheets["002"]["handle"], week.written[0]
    collected = week.course / "submitted" / "001" / "week"
    collected.mkdir(parents=True)
    nbformat.write(week.solved("001"), collected / "homework.ipynb")
    week.mark()
    with Gradebook(f"sqlite:///{week.course / 'gradebook.db'}") as book:  # as the formgrader does
        book.find_grade(f"part-{part['label']}", "homework", "week", handle).manual_score = 1
        book.db.commit()
    assert week.mark()["002"]["Total"] == 1
    subprocess.run([sys.executable, "-m", "nbgrader", "export"], cwd=week.course, check=True)
    with open(week.course / "grades.csv", encoding="utf-8") as file:
        scores = sorted(float(row["score"]) for row in csv.DictReader(file))
    assert scores == [0, 0, 1, points(week.computed)]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "note", "goes_on"),
    [
        ("while True: pass", "was stopped after 3 s", True),
        ("while True: print('more')", "was stopped after 3 s", True),
        ("input()", "failed with StdinNotImplementedError", True),
        ("def (", "failed with SyntaxError", True),
        ("bytearray(10**11)", "failed with MemoryError", True),
        ("import os; os._exit(1)", "crashed Python", False),
        ("import signal; signal.signal(2, signal.SIG_IGN)\nwhile 1: pass", "never ended", False),
    ],
)
def test_a_bad_cell_costs_only_what_depends_on_it(week, code, note, goes_on):
    notebook = week.solved("001")
    place = notebook.cells.index(week.cell(notebook, week.computed[0])) + 1
    notebook.cells.insert(place, new_code_cell(code))
    week.hand_in("001", notebook)
    row = week.mark(seconds=3)["001"]
    assert note in row["Notes"]
    assert row["Total"] == points(week.computed if goes_on else week.computed[:1])


@pytest.mark.slow
def test_untidy_returns_are_matched_to_their_students_or_reported(week, capsys):
    renamed = week.solved("001")
    written = week.cell(renamed, week.written[0])
    renamed.cells.insert(renamed.cells.index(written) + 1, new_markdown_cell("Added below."))
    written.source = ""
    week.cell(renamed, week.computed[0]).source += " * np.ones(1)"
    week.cell(renamed, week.computed[1]).source += ", 2"
    nbformat.write(renamed, week.folder / "returned" / "final (1).ipynb")
    week.hand_in("002", week.solved("001"))  # a classmate's whole notebook
    week.file("returned", "003").write_text('{"cells": [')
    (week.folder / "returned" / "notes.pdf").write_text("")

    rows = week.mark()
    assert rows["001"]["Total"] == points(week.computed) - week.computed[1]["points"]
    assert rows["001"][week.written[0]["label"]] is None
    assert rows["002"]["Total"] == 0
    assert "made for another student" in rows["002"]["Notes"]
    assert "damaged" in rows["003"]["Notes"]
    assert "notes.pdf is no student's notebook" in capsys.readouterr().out


@pytest.mark.slow
def test_in_the_sandbox_a_notebook_runs_but_cannot_read_the_key(week):
    trial = ["bwrap", "--unshare-all", "--ro-bind", "/", "/", "--proc", "/proc", "true"]
    if not shutil.which("bwrap") or subprocess.run(trial).returncode:
        pytest.skip("bubblewrap is absent, or this machine does not let it run")
    notebook = week.solved("001")
    notebook.cells.append(new_code_cell(f"open({str(week.folder / 'homework.json')!r})"))
    week.hand_in("001", notebook)
    row = week.mark(sandbox="bwrap")["001"]
    assert "failed with FileNotFoundError" in row["Notes"]
    assert row["Total"] == points(week.computed)
    assert not week.mark()["001"]["Notes"]


def test_a_renamed_copy_does_not_displace_the_students_own_notebook(week):
    own, copy = week.file("returned", "001"), week.folder / "returned" / "mine.ipynb"
    for path in (own, copy):
        shutil.copy(week.file("handout", "001"), path)
    os.utime(own, (0, 0))
    found, strays = find_files(load(week.folder), week.folder)
    assert (list(found.values()), strays) == ([[own, copy]], [])


def test_marking_works_with_the_line_ends_and_the_encoding_of_windows(tmp_path, monkeypatch):
    """The runner's lines end in CR LF, and the lecturer's output is in cp1252."""
    course = tmp_path / "course"
    (tmp_path / "class.csv").write_text("Name;ID\nStudent One;001\nŁucja Absent;002\n", "utf-8")
    output = io.TextIOWrapper(io.BytesIO(), encoding="cp1252", write_through=True)
    monkeypatch.setattr(sys, "stdout", output)
    where = [f"--course={course}", "--homework=week"]
    main(["set", f"--roster={tmp_path / 'class.csv'}", "--chapters=classical:1", *where])
    week = Week(course)
    week.hand_in("001", week.solved("001"))

    as_on_windows = (
        "import runpy, sys; sys.stdout.reconfigure(newline='\\r\\n'); "
        "runpy.run_path(sys.argv[-1], run_name='__main__')"
    )
    main(["grade", *where, f"--sandbox={shlex.join([sys.executable, '-c', as_on_windows])}"])
    assert b"\\u0141ucja-Absent" in output.buffer.getvalue()
    assert "Correct." in week.file("feedback", "001", ".html").read_text("utf-8")


def test_a_sandbox_that_does_not_start_changes_no_mark(week):
    week.hand_in("001", week.solved("001"))
    with pytest.raises(CourseError, match="could not be started"):
        week.mark(sandbox="no-such-program")
    assert not (week.folder / "gradebook.xlsx").exists()


def test_a_course_stored_in_format_1_is_still_marked(tmp_path):
    """That folder was written by the first release with homework. Never write it again."""
    week = Week(shutil.copytree(Path(__file__).with_name("format-1"), tmp_path / "course"))
    rows = week.mark()
    assert rows["001"]["Total"] == points(week.computed) + 1.5
    assert rows["001"]["Comment"] == "Well argued."

    stored = week.folder / "homework.json"
    stored.write_text(json.dumps(load(week.folder) | {"format": 2}))
    with pytest.raises(CourseError, match="from a later release"):
        week.mark()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["set"], "Give a roster"),
        (["set", "--roster=absent.csv", "--chapters=classical"], "no roster at absent.csv"),
        (["set", "--roster=a", "--chapters=primer"], "no chapter 'primer'"),
        (["set", "--roster=a", "--chapters=stable:9"], "no problem 'stable:9'"),
        (["grade"], "none yet"),
    ],
)
def test_a_mistake_gets_a_message(tmp_path, arguments, message):
    with pytest.raises(SystemExit, match=message):
        main([*arguments, f"--course={tmp_path}"])


@pytest.mark.slow
def test_the_make_targets_pass_their_settings_on(tmp_path, request):
    roster = tmp_path / 'the "class" list.csv'
    roster.write_text(ROSTER, encoding="utf-8")
    make = ["make", "-o", ".venv/.installed", f"BIN={Path(sys.executable).parent}"]
    where = {"cwd": request.config.rootpath, "env": os.environ | {"COURSE": str(tmp_path)}}
    subprocess.run(
        [*make, "homework", f"ROSTER={roster}", "CHAPTERS=classical"], check=True, **where
    )
    subprocess.run([*make, "grade", "LIMIT=5"], check=True, **where)
    assert len(list(tmp_path.glob("classical/feedback/*.html"))) == 4
