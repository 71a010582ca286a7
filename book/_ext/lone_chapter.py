"""A chapter for a reader who downloads it alone. What it cites is appended to it."""

import re
from functools import partial
from typing import Any

import nbformat
from book_files import INSTALL, LOOK_UP_PAGES, Book
from lab_links import anchor_name, anchors, relink, targets, with_anchors

NOTE = """\
*This chapter of "Modern Ruin Theory" needs Python 3.11 or later, and the library `ruinlib`, which \
is not on PyPI. Download the library's wheel from {running}. In the folder where you saved it, run*

```sh
{install}
```

*The terms and works that the chapter cites are at its end. The other chapters are on {site}.*"""

Cited = set[tuple[str, str]]  # pages, each with a place or with ""


def _depth(block: str) -> int:
    """The level of a heading, or 0 for a paragraph."""
    return len(block) - len(block.lstrip("#"))


def _entries(text: str) -> list[tuple[str, list[str]]]:
    """Cut a look-up page at each heading and label, into pieces with their anchors.

    A heading's piece also answers to every anchor below it. So an entry comes with the
    headings above it, which in the bibliography say how we know the work.
    """
    pieces = re.split(r"^(?=#+ |\([\w-]+\)=$)", text, flags=re.MULTILINE)
    entries: list[tuple[str, list[str]]] = []
    above: list[tuple[str, list[str]]] = []
    for piece in filter(str.strip, pieces):
        places = anchors(with_anchors(piece))
        if _depth(piece):
            above = [entry for entry in above if _depth(entry[0]) < _depth(piece)]
        for _, places_below in above:
            places_below += places
        entries.append((piece, places))
        if _depth(piece):
            above.append(entries[-1])
    return entries


def _excerpt(book: Book, page: str, cited: Cited) -> str:
    """The title of a look-up page and its cited entries, or "" if nothing there is cited."""
    wanted = {anchor_name(place) for name, place in cited if name == page}
    if not wanted:
        return ""
    (title, _), *entries = _entries(book.text(page))
    chosen = [piece for piece, places in entries if wanted.intersection(places)]
    return "".join([title, *chosen])


def _excerpts(book: Book, cited: Cited) -> dict[str, str]:
    """Entries cite other entries, so go on until nothing new is cited."""
    excerpts = {page: _excerpt(book, page, cited) for page in LOOK_UP_PAGES}
    further = {
        (name or page, place)
        for page, text in excerpts.items()
        for name, place in targets(text)
    }
    if further <= cited:
        return {page: text for page, text in excerpts.items() if text}
    return _excerpts(book, cited | further)


def _prefix(chapter: str, page: str) -> str:
    return chapter if page == chapter else f"{chapter}-{page}"


def _address(book: Book, chapter: str, here: str, page: str, place: str) -> str | None:
    page = page or here
    if page in LOOK_UP_PAGES or (page == chapter and place):
        return "#" + anchor_name(place or "top", _prefix(chapter, page))
    return book.online(page, place)


def _for_lab(book: Book, chapter: str, page: str, text: str) -> str:
    text = with_anchors(text, _prefix(chapter, page))
    return relink(text, partial(_address, book, chapter, page))


def _appendix(book: Book, chapter: str, page: str, excerpt: str) -> Any:
    title, _, entries = excerpt.partition("\n")
    text = _for_lab(book, chapter, page, f'{title}<a id="top"></a>\n{entries}')
    one_level_down = re.sub(r"^(?=#+ )", "#", text, flags=re.MULTILINE)
    return nbformat.v4.new_markdown_cell(one_level_down.strip(), id=f"cited-{page}")


def _note(book: Book) -> Any:
    running = '"Running the code"'
    if address := book.online("running"):
        running = f"[{running}]({address})"
    text = NOTE.format(
        running=f"the page {running} of the book's site",
        install=INSTALL,
        site=book.mention_site(),
    )
    return nbformat.v4.new_markdown_cell(text, id="how-to-run")


def lone_chapter(book: Book, chapter: str) -> Any:
    """The chapter's notebook, with its code and outputs untouched and no link to another file."""
    notebook = book.notebook(chapter)
    cited: Cited = set()
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cited |= targets(cell.source)
            cell.source = _for_lab(book, chapter, chapter, cell.source)
    notebook.cells.insert(1, _note(book))
    for page, excerpt in _excerpts(book, cited).items():
        notebook.cells.append(_appendix(book, chapter, page, excerpt))
    return notebook
