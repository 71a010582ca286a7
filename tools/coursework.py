"""Write the chapters as student notebooks, and as an instructor's set with the solutions.

Usage: python tools/coursework.py FOLDER
"""

import re
import sys
from pathlib import Path
from typing import Any

import nbformat
from nbconvert.preprocessors import ClearOutputPreprocessor, Preprocessor, TagRemovePreprocessor

BOOK = Path(__file__).parents[1] / "book"


class UnlinkPages(Preprocessor):
    """Turn links to the book's other pages into plain text, since those are not handed out."""

    def preprocess_cell(self, cell: Any, resources: Any, index: int) -> tuple[Any, Any]:
        if cell.cell_type == "markdown":
            cell.source = re.sub(r"\[([^\]]*)\]\([\w-]+\.md(?:#[\w-]*)?\)", r"\1", cell.source)
        return cell, resources


class BlankAnswers(Preprocessor):
    """Replace the code of each solution by a place to work, keeping its self-check."""

    def preprocess_cell(self, cell: Any, resources: Any, index: int) -> tuple[Any, Any]:
        if cell.cell_type == "code" and "solution" in cell.metadata.get("tags", []):
            check = re.search(r"^check_answer\(.*\)$", cell.source, re.MULTILINE)
            cell.source = "# Your work here\n" + (f"answer = ...\n{check[0]}" if check else "")
            cell.metadata = {}
        return cell, resources


def write(folder: Path) -> None:
    without_solutions = TagRemovePreprocessor(remove_cell_tags={"solution"})
    editions: dict[str, list[Preprocessor]] = {
        "instructor": [UnlinkPages()],
        "student": [UnlinkPages(), BlankAnswers(), without_solutions, ClearOutputPreprocessor()],
    }
    for edition, steps in editions.items():
        (folder / edition).mkdir(parents=True, exist_ok=True)
        for path in sorted(BOOK.glob("*.ipynb")):
            notebook = nbformat.read(path, as_version=4)
            for step in steps:
                notebook, _ = step.preprocess(notebook, {})
            nbformat.write(notebook, folder / edition / path.name)
        print(f"Wrote {folder / edition}")


if __name__ == "__main__":
    write(Path(sys.argv[1]))
