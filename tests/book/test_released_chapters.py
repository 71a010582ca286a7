"""Chapters that readers have downloaded keep running on today's library.

`released` has a folder for each release, named for its commit, with the code of its chapters.
"""

from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

RELEASED = sorted(Path(__file__).with_name("released").glob("*/*.ipynb"))
QUICK = "3f8890f/classical.ipynb"
CASES = [
    path if path.match(QUICK) else pytest.param(path, marks=pytest.mark.slow) for path in RELEASED
]


@pytest.mark.parametrize("path", CASES, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_a_released_chapter_runs_and_its_answers_are_still_right(path, tmp_path):
    notebook = nbformat.read(path, 4)
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.outputs]
    printed = "".join(output.get("text", "") for output in outputs)
    checks = sum("check_answer(" in cell.source for cell in notebook.cells)
    assert printed.count("Correct.") == checks > 0
    complaints = [output.text for output in outputs if output.get("name") == "stderr"]
    if path.match("3d750f9/case-study.ipynb"):  # the losses of 1980 are larger than later ones
        assert "RuinWarning: The level seems to shift" in complaints.pop()
    assert complaints == []
