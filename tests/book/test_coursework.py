import re
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

import ruinlib
import ruinlib.notebook

ROOT = Path(__file__).parents[2]
CHAPTERS = sorted(path.name for path in ROOT.glob("book/*.ipynb"))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("coursework")
    subprocess.run([sys.executable, ROOT / "tools" / "coursework.py", folder], check=True)
    return folder


@pytest.mark.parametrize("name", CHAPTERS)
def test_students_get_the_exercises_and_checks_but_no_solutions(folder, name):
    student, instructor = (
        nbformat.read(folder / who / name, 4).cells for who in ("student", "instructor")
    )
    text = "\n".join(cell.source for cell in student)
    solutions = [c.source for c in instructor if "solution" in c.metadata.get("tags", [])]
    assert solutions
    assert not any(source in text for source in solutions)
    assert not any(cell.get("outputs") for cell in student)
    assert text.count("# Your work here") == text.count("**Exercise ")
    assert text.count("answer = ...") == "".join(solutions).count("check_answer(")
    assert ".md)" not in text


@pytest.mark.slow
def test_a_student_notebook_runs_by_itself_outside_the_project(folder):
    notebook = nbformat.read(folder / "student" / "classical.ipynb", 4)
    NotebookClient(notebook, resources={"metadata": {"path": str(folder)}}).execute()
    printed = "".join(o.get("text", "") for cell in notebook.cells for o in cell.get("outputs", []))
    assert printed.count("No answer yet") == 5


@pytest.mark.parametrize("name", CHAPTERS)
def test_the_teaching_guide_lists_every_exercise(name):
    row = re.search(rf"{name}#exercises.*", (ROOT / "book" / "teaching.md").read_text("utf-8"))[0]
    titles = re.findall(
        r"\*\*Exercise (\d) \(\w+\): (.*?)\.?\*\*", (ROOT / "book" / name).read_text("utf-8")
    )
    assert titles
    assert all(f"{number}: {title}" in row for number, title in titles)


@pytest.mark.parametrize("module", [ruinlib, ruinlib.notebook])
def test_the_reference_has_every_public_name_and_no_name_is_public_by_accident(module):
    listed = re.findall(
        rf":: {module.__name__}\.(\w+)(?:\(\))?$",
        (ROOT / "book" / "api.md").read_text("utf-8"),
        re.M,
    )
    visible = {name for name in dir(module) if not name.startswith("_")} - {"notebook"}
    assert set(listed) == set(module.__all__) == visible
