"""Guards for what nbval cannot see."""

import os
import re
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest

from ruinlib.notebook._verdicts import papers, reported

ROOT = Path(__file__).parents[2]
NOTEBOOKS = {path.stem: nbformat.read(path, 4) for path in sorted(ROOT.glob("book/*.ipynb"))}
chapters = pytest.mark.parametrize("cells", [n.cells for n in NOTEBOOKS.values()], ids=NOTEBOOKS)


def tagged(cell, tag):
    return tag in cell.metadata.get("tags", [])


@chapters
def test_every_cell_was_executed_in_order_and_none_is_exempt(cells):
    code = [cell for cell in cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    for cell in code:
        assert "nbval" not in f"{cell.source} {cell.metadata}".lower()
        for output in cell.outputs:
            assert output.output_type != "error"
            assert output.get("name") != "stderr"
        if "check_answer(" in cell.source:
            assert "".join(o.get("text", "") for o in cell.outputs).endswith("Correct.\n")


@chapters
def test_every_figure_has_a_caption_and_every_exercise_a_solution(cells):
    for cell, following in zip(cells, [*cells[1:], cells[0]], strict=True):
        assert ("plt.show()" in cell.source) == tagged(following, "caption"), cell.source
        assert not tagged(cell, "exercise") or tagged(following, "solution")


@chapters
def test_the_prose_is_plain_markdown(cells):
    for cell in cells:
        if cell.cell_type == "markdown":
            assert not re.search(r"```\{|:::|\{[\w:]+\}`|^\(\S+\)=", cell.source, re.MULTILINE)


@pytest.mark.parametrize("paper", papers())
def test_every_reported_figure_gets_a_verdict_in_its_chapter(paper):
    judged = set()
    for cell in NOTEBOOKS[paper].cells:
        for output in cell.get("outputs", []):
            judged |= set(output.get("metadata", {}).get("text/html", {}).get("verdicts", {}))
    entries = reported(paper)
    assert judged == set(entries)
    assert all(("why" in entry) == (entry["verdict"] == "differs") for entry in entries.values())


SABOTAGE = """
import dataclasses, ruinlib
_honest = ruinlib.estimate_adjustment
def _biased(*args, **kwargs):
    result = _honest(*args, **kwargs)
    return dataclasses.replace(result, value=1.05 * result.value)
ruinlib.estimate_adjustment = _biased
"""


def test_a_five_percent_error_in_the_estimator_fails_validation(tmp_path):
    startup = tmp_path / "profile_default" / "startup"
    startup.mkdir(parents=True)
    (startup / "sabotage.py").write_text(SABOTAGE)
    command = ["-m", "pytest", "-x", "--nbval", "--nbval-current-env", "-p", "no:cacheprovider"]
    run = subprocess.run(
        [sys.executable, *command, "book/adjustment.ipynb"],
        cwd=ROOT,
        env=os.environ | {"IPYTHONDIR": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    code = [cell.source for cell in NOTEBOOKS["adjustment"].cells if cell.cell_type == "code"]
    first_use = next(i for i, source in enumerate(code) if "estimate_adjustment" in source)
    assert f"1 failed, {first_use} passed" in run.stdout
