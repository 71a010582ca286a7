import importlib
import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

import ruinlib
import ruinlib.notebook

from .links import dead_links, links

ROOT = Path(__file__).parents[2]
CHAPTERS = sorted(path.name for path in ROOT.glob("book/*.ipynb"))
EDITIONS = ["student", "instructor"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Both editions, written over those of earlier runs."""
    folder = tmp_path_factory.mktemp("coursework")
    for edition in EDITIONS:
        (folder / edition).mkdir()
        (folder / edition / "classical.ipynb").touch()
    (folder / "student" / "README.md").write_text("# Modern Ruin Theory: the notebooks\n")
    (folder / "student" / "ruinlib-0.0-py3-none-any.whl").touch()
    subprocess.run([sys.executable, ROOT / "tools" / "coursework.py", folder], check=True)
    return folder


@pytest.fixture
def extension(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "book" / "_ext")
    return importlib.import_module


def chapter(folder, name):
    (path,) = folder.glob(f"??-{name}")
    return nbformat.read(path, 4)


def code(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


@pytest.mark.parametrize("edition", EDITIONS)
def test_a_folder_is_in_reading_order_with_what_its_readme_names_and_no_more(folder, edition):
    listed = re.findall(r"file: book/(\S+)", (ROOT / "_toc.yml").read_text("utf-8"))
    order = [f"{name}.ipynb" for name in listed if f"{name}.ipynb" in CHAPTERS]
    numbered = [f"{number:02}-{name}" for number, name in enumerate(order, start=1)]
    readme = folder / edition / "README.md"
    named = [*numbered, "notation.md", "glossary.md", "references.md"]
    assert links(readme)[: len(named)] == named
    wheel = re.search(r'pip install "\./(.*)\[notebook\]"', readme.read_text("utf-8"))[1]
    files = {path.name for path in (folder / edition).iterdir()}
    assert files == {*named, wheel, "README.md", "LICENSE"}


@pytest.mark.parametrize("edition", EDITIONS)
def test_every_link_in_a_folder_works(folder, edition):
    files = [path for path in (folder / edition).iterdir() if path.suffix in (".md", ".ipynb")]
    assert dead_links(files) == []
    found = links(folder / edition / "03-counts.ipynb")
    cells = chapter(folder / edition, "adjustment.ipynb").cells
    (section,) = [cell for cell in cells if "### A slope is not a bound" in cell.source]
    assert f"02-adjustment.ipynb#cell-id={section.id}" in found
    assert "glossary.md#arma" in found
    for path in (folder / edition).glob("*.md"):  # MyST, which JupyterLab shows as it is typed
        assert not re.search(r"^\(\S+\)=|^: |^:::|```\{|\{\w+\}`", path.read_text("utf-8"), re.M)


def test_the_link_checker_finds_what_jupyterlab_cannot_follow(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(
        '(label)=\n## A heading\n\n<a id="here"></a>[1](#here) [2](page.md#here) [3](#label)\n'
        '[4](#a-heading) [5](other.md) <a href="other.html">6</a>'
    )
    dead = [link for _, link in dead_links([page])]
    assert dead == ["#label", "#a-heading", "other.md", "other.html"]


@pytest.mark.parametrize("name", CHAPTERS)
def test_students_get_the_exercises_and_checks_but_no_solutions(folder, name):
    student, instructor = (chapter(folder / edition, name) for edition in EDITIONS)
    assert code(instructor) == code(nbformat.read(ROOT / "book" / name, 4))
    text = "\n".join(cell.source for cell in student.cells)
    solutions = [c.source for c in instructor.cells if "solution" in c.metadata.get("tags", [])]
    checks = [source for source in solutions if source.startswith("check_answer(")]
    assert checks
    assert [source for source in solutions if source in text] == checks
    assert not any(cell.get("outputs") for cell in student.cells)
    assert text.count("# Your work here") == text.count("**Exercise ")
    requests = re.findall(r"Set `answer` to one number: (.*?)\nanswer = \.\.\.", text, re.S)
    for request, check in zip(requests, checks, strict=True):
        assert re.search(r'quantity="(.*)"', check)[1] in request.replace("\n# ", " ")


@pytest.mark.slow
def test_a_student_notebook_runs_by_itself_outside_the_project(folder):
    notebook = chapter(folder / "student", "classical.ipynb")
    NotebookClient(notebook, resources={"metadata": {"path": str(folder)}}).execute()
    printed = "".join(o.get("text", "") for cell in notebook.cells for o in cell.get("outputs", []))
    assert printed.count("No answer yet") == 5


def test_a_folder_of_other_files_is_not_replaced(extension, tmp_path):
    files = extension("book_files")
    (tmp_path / "marks.csv").write_text("kept")
    with pytest.raises(files.EditionError, match="would delete them"):
        extension("folders").write_folder(files.Book(ROOT), "student", None, tmp_path)
    assert (tmp_path / "marks.csv").read_text() == "kept"


@pytest.mark.parametrize("name", CHAPTERS)
def test_a_chapter_alone_has_its_own_code_and_no_dead_link(extension, tmp_path, name):
    book = extension("book_files").Book(ROOT)
    alone = extension("lone_chapter").lone_chapter(book, Path(name).stem)
    nbformat.write(alone, tmp_path / name)
    assert dead_links([tmp_path / name]) == []
    assert any("-glossary-" in link for link in links(tmp_path / name))
    assert code(alone) == code(nbformat.read(ROOT / "book" / name, 4))
    assert "pip install" in alone.cells[1].source


def test_a_chapter_alone_gets_what_it_cites_and_what_that_cites(extension, tmp_path):
    pages = {
        "notation": "# Notation\n",
        "glossary": "# Glossary\n\n## Hölder\n\nBy [B](references.md#b).\n\n## Unused\n\nText.\n",
        "references": "# Works\n\n## Read\n\n(a)=\nA.\n\n## Unread\n\n(b)=\nB.\n\n(c)=\nC.\n",
    }
    (tmp_path / "book").mkdir()
    for name, text in pages.items():
        (tmp_path / "book" / f"{name}.md").write_text(text, "utf-8")
    for name in ("_toc.yml", "_config.yml"):
        shutil.copy(ROOT / name, tmp_path)
    fence = "```python\n## a comment\nrules[0](other.md)\n```"
    cell = nbformat.v4.new_markdown_cell(f"[Smooth](glossary.md#hölder)\n\n{fence}")
    nbformat.write(nbformat.v4.new_notebook(cells=[cell]), tmp_path / "book" / "one.ipynb")
    alone = extension("lone_chapter").lone_chapter(extension("book_files").Book(tmp_path), "one")
    first, _, glossary, works = (re.sub("<a.*?/a>", "", cell.source) for cell in alone.cells)
    assert first == f"[Smooth](#one-glossary-holder)\n\n{fence}"
    assert glossary == "## Glossary\n\n### Hölder\n\nBy [B](#one-references-b)."
    assert works == "## Works\n\n### Unread\n\nB."


@pytest.mark.parametrize("name", CHAPTERS)
def test_the_teaching_guide_lists_every_exercise(name):
    guide = (ROOT / "book" / "teaching.md").read_text("utf-8")
    row = re.search(rf"{name}#exercises.*", guide.partition("## Exercises by difficulty")[2])[0]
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
