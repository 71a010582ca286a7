"""Give the reference its summary, and each entry a link to its source.

``{reference-summary}`` lists the entries of its page, under their sections' titles, with
the first paragraph of each docstring.

Sphinx's own viewcode looks for a method under the class that lists it, and so misses the
inherited ones. Here Python says where each is defined, and only those files get a page.
"""

import ast
import html
import inspect
import pkgutil
from collections.abc import Iterator
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from docutils import nodes
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.errors import ExtensionError
from sphinx.util.docutils import SphinxDirective

import ruinlib

ROOT = Path(ruinlib.__file__).parents[1]
SHARED_BY_ALL = "RuinModel"  # the one class whose methods the summary lists too


class Placeholder(nodes.General, nodes.Element):
    """Stands in for the summary until the docstrings have been read."""


class Summary(SphinxDirective):
    def run(self) -> list[nodes.Node]:
        return [Placeholder()]


def _row(signature: Any) -> nodes.Element:
    description = signature.parent[-1].next_node(nodes.paragraph)
    if description is None:
        raise ExtensionError(f"{signature['fullname']} needs a docstring.")
    name = nodes.literal("", signature["fullname"].split(".")[-1])
    link = nodes.reference("", "", name, refid=signature["ids"][0], internal=True)
    return nodes.definition_list_item(
        "", nodes.term("", "", link), nodes.definition("", description.deepcopy())
    )


def _summary(tree: Any) -> Iterator[nodes.Element]:
    for section in tree.next_node(nodes.section).findall(
        nodes.section, include_self=False
    ):
        rows = [
            _row(signature)
            for signature in section.findall(addnodes.desc_signature)
            if signature["class"] in ("", SHARED_BY_ALL)
        ]
        if rows:
            title = nodes.reference("", section[0].astext(), refid=section["ids"][0])
            yield nodes.paragraph("", "", title, classes=["ruin-summary-title"])
            yield nodes.definition_list("", *rows, classes=["ruin-summary"])


@cache
def _definition(entry: str) -> tuple[str, str]:
    """The file that defines an entry, and the entry's name there."""
    item = pkgutil.resolve_name(entry)
    if isinstance(item, property):
        item = item.fget
    elif isinstance(item, cached_property):
        item = item.func
    item = inspect.unwrap(item)
    file = Path(inspect.getfile(item)).relative_to(ROOT)
    return file.as_posix(), item.__qualname__


def _page_of(file: str) -> str:
    return f"source/{file.removesuffix('.py')}"


def _decorate(app: Sphinx, tree: Any, docname: str) -> None:
    for placeholder in list(tree.findall(Placeholder)):
        placeholder.replace_self(list(_summary(tree)))
    for signature in tree.findall(addnodes.desc_signature):
        file, name = _definition(f"{signature['module']}.{signature['fullname']}")
        page = app.builder.get_relative_uri(docname, _page_of(file))
        signature += nodes.reference(
            "",
            "source",
            refuri=f"{page}#{name}",
            internal=True,
            classes=["ruin-source"],
        )


def _spans(body: list[ast.stmt], prefix: str = "") -> Iterator[tuple[str, int, int]]:
    """Each class, function and method, with its first and last lines."""
    for node in body:
        if isinstance(node, ast.ClassDef | ast.FunctionDef):
            first = min(part.lineno for part in [node, *node.decorator_list])
            yield prefix + node.name, first, node.end_lineno or first
        if isinstance(node, ast.ClassDef):
            yield from _spans(node.body, f"{prefix}{node.name}.")


def _listing(file: str) -> str:
    """A file as highlighted HTML, in which each definition can be linked to."""
    code = (ROOT / file).read_text(encoding="utf-8")
    lexer = PythonLexer(stripnl=False)
    lines = highlight(code, lexer, HtmlFormatter(nowrap=True)).split("\n")
    # Of several overloads, the last is the one that runs.
    spans = {name: (first, last) for name, first, last in _spans(ast.parse(code).body)}
    for name, (first, last) in spans.items():
        lines[first - 1] = f'<span id="{name}">{lines[first - 1]}'
        lines[last - 1] += "</span>"
    listing = "\n".join(lines)
    return f'<div class="highlight ruin-listing"><pre>{listing}</pre></div>'


def _source_pages(app: Sphinx) -> Iterator[tuple[str, dict[str, str], str]]:
    files = {
        _definition(name)[0]: entry.docname
        for name, entry in app.env.domaindata["py"]["objects"].items()
        if not entry.aliased
    }
    for file, docname in sorted(files.items()):
        back = app.builder.get_relative_uri(_page_of(file), docname)
        title = html.escape(file)
        body = (
            f'<h1 class="ruin-file">{title}</h1>'
            f'<p>Only the names in the <a href="{back}">reference</a> are public.</p>'
        )
        context = {"title": title, "body": body + _listing(file)}
        yield _page_of(file), context, "page.html"


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_directive("reference-summary", Summary)
    app.add_css_file("reference.css")
    app.connect("doctree-resolved", _decorate)
    app.connect("html-collect-pages", _source_pages)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
