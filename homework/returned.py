"""Find each student's notebook among those returned, and read what they wrote in it."""

import json
from collections import defaultdict
from functools import partial
from pathlib import Path
from typing import Any

from nbformat import NotebookNode, v4

from .assignment import Assignment, Part
from .notebooks import METADATA, TEXT_STUB, answer_cell_name, new_notebook, question_cell_name

_LARGEST = 50_000_000  # bytes: far above any notebook with a few plots


def read_notebook(path: Path) -> NotebookNode:
    """The cells, without their outputs. Editors bend the format, so little of it is demanded."""
    if path.stat().st_size > _LARGEST:
        raise ValueError(f"it is larger than {_LARGEST // 10**6} MB")
    try:
        stored = json.loads(path.read_text(encoding="utf-8-sig"))
        notebook = new_notebook([_cell(cell) for cell in stored["cells"]])
        notebook.metadata[METADATA] = dict(stored.get("metadata", {}).get(METADATA, {}))
        json.dumps(notebook, ensure_ascii=False).encode()  # which fails on half a character
    except Exception:  # whatever is wrong with one file must not stop the others
        raise ValueError("it is damaged, or is not a notebook") from None
    return notebook


def _cell(stored: dict[str, Any]) -> Any:
    source = "".join(stored["source"])
    if stored["cell_type"] == "code":
        cell = v4.new_code_cell(source)
    else:
        cell = v4.new_markdown_cell(source, attachments=stored.get("attachments") or {})
    marks = stored.get("metadata", {}).get("nbgrader")
    if isinstance(marks, dict):
        cell.metadata["nbgrader"] = marks
    return cell


def find_files(assignment: Assignment, folder: Path) -> tuple[dict[str, list[Path]], list[Path]]:
    """Each student's files, the one to mark first; and the files that are nobody's."""
    found: dict[str, list[Path]] = defaultdict(list)
    for tag, sheet in assignment["sheets"].items():  # as `nbgrader collect` leaves them
        for collected in (folder.parent / "submitted").glob(f"*/{assignment['name']}"):
            if collected.parent.name in (sheet["id"], sheet["handle"]):
                found[tag] += _files(collected)
    strays: list[Path] = []
    for path in _files(folder / "returned"):
        owner = _owner(assignment, path, path.relative_to(folder / "returned"))
        (found[owner] if owner else strays).append(path)
    ranked = {tag: sorted(paths, key=partial(_rank, tag)) for tag, paths in found.items()}
    return ranked, strays


def _rank(tag: str, path: Path) -> tuple[bool, bool, float]:
    """The newest notebook, but never a classmate's renamed copy before one that has the tag."""
    return path.suffix != ".ipynb", tag not in str(path), -path.stat().st_mtime


def _files(folder: Path) -> list[Path]:
    """Without hidden files, which include Jupyter's checkpoints, or nbgrader's time stamp."""
    return [
        path
        for path in sorted(folder.rglob("*"))
        if path.is_file()
        and path.name != "timestamp.txt"
        and not any(name.startswith(".") for name in path.relative_to(folder).parts)
    ]


def _owner(assignment: Assignment, path: Path, relative: Path) -> str | None:
    """The name of a folder counts first, then that of the file, and last what is inside it.

    So a classmate's notebook that is handed in as one's own is marked against one's own numbers.
    """
    sheets = assignment["sheets"]
    for name in [*relative.parent.parts, relative.stem]:
        owners = [tag for tag, sheet in sheets.items() if tag in name or name == sheet["id"]]
        if len(owners) == 1:
            return owners[0]
    try:
        claim = read_notebook(path).metadata[METADATA]
    except (ValueError, OSError):
        return None
    is_ours = claim.get("homework") == assignment["name"] and str(claim.get("student")) in sheets
    return claim["student"] if is_ours else None


def written_answer(notebook: NotebookNode, part: Part) -> list[Any] | None:
    """The cells that a student filled or added under a question. None if it is not there."""
    names = [cell.metadata.get("nbgrader", {}).get("grade_id") for cell in notebook.cells]
    if question_cell_name(part) not in names:
        return None
    start = names.index(question_cell_name(part)) + 1
    cells = []
    for name, cell in zip(names[start:], notebook.cells[start:], strict=True):
        if name not in (None, answer_cell_name(part)):
            break
        if cell.source.strip() not in ("", TEXT_STUB):
            cells.append(cell)
    return cells
