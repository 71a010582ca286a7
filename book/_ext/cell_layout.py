"""Lay out code cells for a reader: results first, and what only a machine needs folded away.

hide-input   the code is folded, under its output
hide-cell    the code and its output are folded
self-check   the call of check_answer and its reply are folded
setup        the imports: folded, and shown after the page's first picture

Text that is printed beside a figure is there for nbval, which cannot see pictures. It is folded.
"""

import html
import re
from collections.abc import Sequence
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx

_UNDESCRIBED = 'role="img" aria-label=""'


def _raw(text: str) -> nodes.raw:
    return nodes.raw("", text, format="html")


def _fold(title: str, inside: Sequence[nodes.Node]) -> list[nodes.Node]:
    opening = f'<details class="ruin-fold"><summary>{title}</summary>'
    return [_raw(opening), *inside, _raw("</details>")] if inside else []


def _cells(tree: Any) -> list[Any]:
    containers = tree.findall(nodes.container)
    return [node for node in containers if node.get("nb_element") == "cell_code"]


def _parts(cell: Any, kind: str) -> list[Any]:
    return [child for child in cell.children if child.get("nb_element") == kind]


def _is_picture(node: Any) -> bool:
    return any('class="ruin-wide"' in raw.astext() for raw in node.findall(nodes.raw))


def _finish_figures(cell: Any) -> None:
    """A caption is put on each output of its cell. Keep it on the pictures alone."""
    for figure in list(cell.findall(nodes.figure)):
        *outputs, caption = figure.children
        if not _is_picture(figure):
            figure.replace_self(outputs)
            continue
        figure["classes"].append("ruin-figure")
        words = html.escape(re.sub(r"[\\{}]", "", caption.astext()))
        for raw in list(figure.findall(nodes.raw)):
            described = f'role="img" aria-label="{words}"'
            raw.replace_self(_raw(raw.astext().replace(_UNDESCRIBED, described)))


def _take_numbers(cell: Any) -> list[nodes.Node]:
    """Remove the text that was printed beside a figure, and return it."""
    if not any(cell.findall(nodes.figure)):
        return []
    blocks = cell.findall(nodes.literal_block)
    printed = [block for block in blocks if "stream" in block["classes"]]
    for block in printed:
        block.parent.remove(block)
    numbers = [block for block in printed if "Correct." not in block.astext()]
    checks = [block for block in printed if block not in numbers]
    _parts(cell, "cell_code_output")[0].extend(checks)
    return [nodes.container("", *numbers, classes=["cell_output"])] if numbers else []


def _lay_out(cell: Any) -> None:
    _finish_figures(cell)
    numbers = _take_numbers(cell)
    code, output = _parts(cell, "cell_code_source"), _parts(cell, "cell_code_output")
    if "tag_setup" in cell["classes"]:
        cell[:] = _fold("Imports", code + output)
    elif "tag_self-check" in cell["classes"]:
        cell[:] = _fold("Self-check", code + output)
    elif "tag_hide-cell" in cell["classes"]:
        cell[:] = _fold("Code and numbers", code + output + numbers)
    elif "tag_hide-input" in cell["classes"]:
        title = "Code and numbers" if numbers else "Code"
        cell[:] = output + _fold(title, code + numbers)
    else:
        cell[:] = code + output + _fold("The numbers behind this figure", numbers)


def _picture_first(cells: list[Any]) -> None:
    """Move the folds that stand before a page's first result to just below that result."""
    folds: list[Any] = []
    for cell in cells:
        if isinstance(cell[0], nodes.raw):
            folds.append(cell)
            continue
        opens_with_result = cell[0].get("nb_element") == "cell_code_output"
        if opens_with_result and all(fold.parent is cell.parent for fold in folds):
            for fold in folds:
                fold.parent.remove(fold)
            cell[1:1] = [part for fold in folds for part in fold.children]
        return


def _keep_from_myst_nb(app: Sphinx, tree: Any) -> None:
    """It would put a wide bar above each output."""
    for cell in _cells(tree):
        cell.attributes.pop("hide_mode", None)


def _lay_out_page(app: Sphinx, tree: Any, docname: str) -> None:
    cells = [cell for cell in _cells(tree) if cell.children]
    for cell in cells:
        _lay_out(cell)
    _picture_first(cells)


def _number_no_figures(app: Sphinx) -> None:
    """Our numbers would be confused with the papers'. Jupyter Book overrides this setting."""
    app.config.numfig = False


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("builder-inited", _number_no_figures, priority=900)
    app.connect("doctree-read", _keep_from_myst_nb)
    app.connect("doctree-resolved", _lay_out_page)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
