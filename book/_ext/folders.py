"""Write the book as a folder for JupyterLab: the students' edition, or the instructor's."""

import ast
import shutil
import tempfile
import textwrap
from functools import cache, partial
from pathlib import Path
from typing import Any

import nbformat
from book_files import INSTALL, LOOK_UP_PAGES, Book, EditionError
from lab_links import anchor_name, anchors, relink, with_anchors

TITLE = "# Modern Ruin Theory: the notebooks"
COMMENT_WIDTH = 80  # fits a cell of JupyterLab beside its file browser

README = """\
{title}

{edition}

## To start

You need Python 3.11 or later. Open a terminal in this folder. It is best to make a virtual
environment first, with `python -m venv .venv`, and to enter it with `source .venv/bin/activate`
(on Windows, `.venv\\Scripts\\activate`). Then:

```sh
{install}
jupyter lab
```

The first line is needed only once. It installs `ruinlib` from this folder, and fetches the
packages that it needs. Keep the files together under their names, so that their links work.

## The chapters

{chapters}

Open a chapter, and choose Run > Run All Cells.

## The exercises

They are near the end of each chapter, and use the names that it defines, so run the chapter first.
Under each numerical exercise, one cell sets `answer` and the next one checks it. The check accepts
an error of 0.5%. After a wrong answer it looks for the usual slips, and gives a hint.

## To look things up

The [notation](notation.md), the [glossary](glossary.md) and the [bibliography](references.md) are
here too. To read one of them, or this page, follow a link to it, or right-click its file and
choose Open With > Markdown Preview. The other pages are on {site}.
"""
EDITIONS = {
    "student": "This is the students' edition, with room to work under each exercise.",
    "instructor": "This is the full edition, with every output and every solution.",
}


def _file_names(book: Book) -> dict[str, str]:
    numbered = enumerate(book.chapters, start=1)
    chapters = {name: f"{number:02}-{name}.ipynb" for number, name in numbered}
    return chapters | {name: f"{name}.md" for name in LOOK_UP_PAGES}


@cache
def _cell_ids(book: Book, chapter: str) -> dict[str, str]:
    """The cell that holds each place of a chapter."""
    prose = [c for c in book.notebook(chapter).cells if c.cell_type == "markdown"]
    return {place: c.id for c in prose for place in anchors(with_anchors(c.source))}


def _address(book: Book, here: str, page: str, place: str) -> str | None:
    page = page or here
    files = _file_names(book)
    if page not in files:
        return book.online(page, place)
    if not place:
        return files[page]
    if page == here:
        return "#" + anchor_name(place, page if page in book.chapters else "")
    if page not in book.chapters:
        return f"{files[page]}#{anchor_name(place)}"
    # In a notebook that it has only just opened, JupyterLab finds a cell but not an anchor.
    cell = _cell_ids(book, page).get(anchor_name(place))
    if cell is None:
        raise EditionError(
            f"{here} links to {page}.ipynb#{place}, which does not exist."
        )
    return f"{files[page]}#cell-id={cell}"


def _for_lab(book: Book, page: str, text: str) -> str:
    prefix = page if page in book.chapters else ""
    return relink(with_anchors(text, prefix), partial(_address, book, page))


def _tagged(cell: Any, tag: str) -> bool:
    return tag in cell.metadata.get("tags", [])


def _request(check: str) -> str:
    """The end of a work cell, which says what the self-check in `check` asks for."""
    keywords = [n for n in ast.walk(ast.parse(check)) if isinstance(n, ast.keyword)]
    words = {keyword.arg: ast.literal_eval(keyword.value) for keyword in keywords}
    sentence = f"Set `answer` to one number: {words['quantity']} ({words['unit']})."
    comment = textwrap.indent(textwrap.fill(sentence, COMMENT_WIDTH), "# ")
    return f"\n\n{comment}\nanswer = ..."


def _without_solutions(cells: list[Any]) -> list[Any]:
    """Each exercise keeps its self-check, and gets an empty cell in place of its solution."""
    kept = []
    for cell in cells:
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None
        if _tagged(cell, "exercise"):
            work = nbformat.v4.new_code_cell("# Your work here\n", id=f"{cell.id}-work")
            kept += [cell, work]
        elif _tagged(cell, "self-check"):
            kept[-1].source += _request(cell.source)
            cell.source = f"# Run this cell to check your answer.\n{cell.source}"
            # Folded to its first line, so that the hint is not read too soon.
            cell.metadata = {"jupyter": {"source_hidden": True}}
            kept.append(cell)
        elif not _tagged(cell, "solution"):
            kept.append(cell)
    return kept


def _fill(book: Book, edition: str, wheel: Path, folder: Path) -> None:
    files = _file_names(book)
    listing = []
    for number, chapter in enumerate(book.chapters, start=1):
        notebook = book.notebook(chapter)
        title = notebook.cells[0].source.splitlines()[0].removeprefix("# ")
        listing.append(f"{number}. [{title}]({files[chapter]})")
        if edition == "student":
            notebook.cells = _without_solutions(notebook.cells)
        for cell in notebook.cells:
            if cell.cell_type == "markdown":
                cell.source = _for_lab(book, chapter, cell.source)
        nbformat.write(notebook, folder / files[chapter])
    for page in LOOK_UP_PAGES:
        text = _for_lab(book, page, book.text(page))
        (folder / files[page]).write_text(text, "utf-8")
    readme = README.format(
        title=TITLE,
        edition=EDITIONS[edition],
        install=INSTALL,
        chapters="\n".join(listing),
        site=book.mention_site(),
    )
    (folder / "README.md").write_text(readme, "utf-8")
    shutil.copy(wheel, folder)
    shutil.copy(book.root / "LICENSE", folder)


def _may_replace(book: Book, folder: Path) -> bool:
    """Our folders have our README. Those of the first release held just the chapters."""
    readme = folder / "README.md"
    if readme.is_file():
        return readme.read_bytes().startswith(TITLE.encode())
    visible = {path.name for path in folder.iterdir() if not path.name.startswith(".")}
    return visible <= {f"{chapter}.ipynb" for chapter in book.chapters}


def write_folder(book: Book, edition: str, wheel: Path, folder: Path) -> None:
    """Write one of `EDITIONS`. An earlier one is replaced whole, once the new one is ready."""
    folder.mkdir(parents=True, exist_ok=True)
    if not _may_replace(book, folder):
        raise EditionError(
            f"{folder} holds other files than an edition of the book, and writing one "
            "would delete them. Move them, or choose another folder."
        )
    with tempfile.TemporaryDirectory() as draft:
        ready = Path(draft, edition)
        ready.mkdir()
        _fill(book, edition, wheel, ready)
        shutil.rmtree(folder)
        shutil.move(ready, folder)
