"""Keep an inline formula on one line with the punctuation that follows it."""

import re
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx


def _bind(app: Sphinx, tree: Any, docname: str) -> None:
    for formula in list(tree.findall(nodes.math)):
        parent = formula.parent
        place = parent.index(formula)
        following = parent.children[place + 1 : place + 2]
        if not following or not isinstance(following[0], nodes.Text):
            continue
        text = following[0].astext()
        if marks := re.match(r"[.,;:?!)]+", text):
            bound = nodes.inline(classes=["ruin-unbroken"])
            parent[place : place + 2] = [bound, nodes.Text(text[marks.end() :])]
            bound.extend([formula, nodes.Text(marks[0])])


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("doctree-resolved", _bind, priority=600)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
