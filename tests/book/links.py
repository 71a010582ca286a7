"""A link checker that reads files as JupyterLab does: as plain Markdown, with no MyST."""

import json
import re

from markdown_it import MarkdownIt

MARKDOWN = MarkdownIt("commonmark").enable("table")


def _html(path):
    text = path.read_text("utf-8")
    if path.suffix == ".md":
        return MARKDOWN.render(text)
    parts = []
    for cell in json.loads(text)["cells"]:
        parts.append(f'<a id="cell-id={cell["id"]}"></a>')  # a link may name a cell
        if cell["cell_type"] == "markdown":
            parts.append(MARKDOWN.render("".join(cell["source"])))
        for output in cell.get("outputs", []):
            parts += output.get("data", {}).get("text/html", [])
    return "".join(parts)


def _links(html):
    return re.findall(r'<a [^>]*href="([^"]*)"', html)


def links(path):
    return _links(_html(path))


def dead_links(files):
    """The links in these files that lead neither to the web nor to just one place in them."""
    pages = {path.name: _html(path) for path in files}
    places = {name: re.findall(r'<a id="([^"]*)"', html) for name, html in pages.items()}

    def works(here, link):
        name, _, place = link.partition("#")
        name = name or here
        return name in pages and (not place or places[name].count(place) == 1)

    found = [(name, link) for name, html in pages.items() for link in _links(html)]
    local = [(name, link) for name, link in found if not re.match("https?://", link)]
    return [(name, link) for name, link in local if not works(name, link)]
