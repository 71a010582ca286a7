"""Link the library's names, in prose and in code, to their entries in the reference."""

import html
import re
from collections.abc import Callable
from typing import Any

from docutils import nodes
from library_names import Link, Page, Reference
from sphinx import addnodes
from sphinx.application import Sphinx

PYTHON = {"ipython3", "python"}
# Code in these is a link already, or would make a link within a link in the contents.
LEFT_ALONE = (nodes.reference, nodes.title, addnodes.desc)
_TOKEN = re.compile(r'<span class="\w+">([^<]*)</span>|<[^>]*>|([^<]+)')


class LinkedCode(nodes.literal_block):
    """A block of code whose `links` give an address for some of its characters' places."""


def _write_code(writer: Any, node: LinkedCode) -> None:
    """Highlight the block as usual, and then wrap the linked tokens. The text is unchanged."""
    try:
        writer.visit_literal_block(node)
    except nodes.SkipNode:
        head, pre, code = writer.body.pop().partition("<pre>")
    place = 0

    def wrap(token: re.Match[str]) -> str:
        nonlocal place
        text = html.unescape(token[1] or token[2] or "")
        address = node["links"].get((place, text))
        place += len(text)
        if address is None:
            return token[0]
        return f'<a class="ruin-name" href="{address}">{token[0]}</a>'

    writer.body.append(head + pre + _TOKEN.sub(wrap, code))
    raise nodes.SkipNode


def _may_link(literal: Any) -> bool:
    before = literal.parent.children[: literal.parent.index(literal)]
    tags = "".join(node.astext() for node in before if isinstance(node, nodes.raw))
    if tags.count("<a ") > tags.count("</a>"):
        return False
    node = literal
    while node := node.parent:
        if isinstance(node, LEFT_ALONE):
            return False
    return True


def _link_inline(
    literal: Any, links: list[Link], address: Callable[[str], str]
) -> None:
    text = literal.astext()
    if re.fullmatch(r"[\w.]+", text):  # `CramerLundberg.reinsure` is one link
        last = [link for link in links if link.start + len(link.name) == len(text)]
        links = [Link(0, text, link.entry) for link in last] or links
    parts: list[nodes.Node] = []
    done = 0
    for start, name, entry in links:
        parts.append(nodes.Text(text[done:start]))
        parts.append(
            nodes.reference(
                "", name, refuri=address(entry), internal=True, classes=["ruin-name"]
            )
        )
        done = start + len(name)
    literal[:] = [*parts, nodes.Text(text[done:])]


def _link(app: Sphinx, tree: Any, docname: str) -> None:
    entries = app.env.domaindata["py"]["objects"]

    def address(entry: str) -> str:
        page = app.builder.get_relative_uri(docname, entries[entry].docname)
        return f"{page}#{entries[entry].node_id}"

    blocks = [
        block
        for block in tree.findall(nodes.literal_block)
        if block.get("language") in PYTHON and block.rawsource == block.astext()
    ]
    literals = [node for node in tree.findall(nodes.literal) if _may_link(node)]
    page = Page(
        Reference(entries),
        cells=[block.astext() for block in blocks],
        inline=[literal.astext() for literal in literals],
    )
    for block in blocks:
        code = block.astext()
        linked = LinkedCode(code, code, **block.attributes)
        linked["links"] = {
            (start, name): address(entry) for start, name, entry in page.in_cell(code)
        }
        block.parent.replace(block, linked)
    for literal in literals:
        if links := page.in_prose(literal.astext()):
            _link_inline(literal, links, address)


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_node(LinkedCode, html=(_write_code, None))
    app.connect("doctree-resolved", _link, priority=900)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
