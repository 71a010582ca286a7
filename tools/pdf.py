"""Print the built site as one PDF, with contents and bookmarks.

Usage: python tools/pdf.py SITE

The pages are bound into one document in Chromium (see pdf.js), so that their links stay
inside it. How they look on paper is set by book/_static/print.css.
"""

import io
import logging
import os
import shutil
import sys
from pathlib import Path
from typing import Any, NamedTuple, TypedDict

from playwright.sync_api import Page, sync_playwright
from pypdf import PdfReader, PdfWriter
from pypdf.generic import Fit, IndirectObject

NAME = "modern-ruin-theory.pdf"
TEXT_WIDTH = 642  # pixels: A4, less the margins of print.css

# pypdf warns that its copy of the book holds more objects than Chromium wrote, which does no harm.
logging.getLogger("pypdf._writer").setLevel(logging.ERROR)


class Heading(TypedDict):
    id: str
    title: str
    level: int  # 0 for a chapter, 1 for a section, 2 for a subsection


class Place(NamedTuple):
    page: int  # from 0
    top: Any  # the height on that page


def bind(page: Page, site: Path) -> list[Heading]:
    """Turn the page into the whole book, typeset and fitted to the paper."""
    page.set_viewport_size({"width": TEXT_WIDTH, "height": 900})
    page.emulate_media(media="print", color_scheme="light")
    # The glossary lends its style sheets and MathJax, which a page without formulae may lack.
    page.goto((site / "book" / "glossary.html").as_uri())
    page.add_style_tag(path=Path(__file__).with_suffix(".css"))
    page.add_script_tag(path=Path(__file__).with_suffix(".js"))
    sources = {path.name: path.read_text("utf-8") for path in site.glob("book/*.html")}
    return page.evaluate("sources => bindBook(sources)", sources)


def _print(page: Page) -> PdfReader:
    return PdfReader(io.BytesIO(page.pdf(prefer_css_page_size=True, print_background=True)))


def _find(headings: list[Heading], pdf: PdfReader) -> dict[str, Place]:
    """Chromium records where each link leads, and the contents link to every heading."""
    destinations = pdf.named_destinations
    places = {}
    for heading in headings:
        destination = destinations[f"/{heading['id']}"]
        index = pdf.get_destination_page_number(destination)
        assert index is not None
        places[heading["id"]] = Place(index, destination.top)
    return places


def _add_bookmarks(book: PdfWriter, headings: list[Heading], places: dict[str, Place]) -> None:
    book.add_outline_item(title="Contents", page_number=1)
    latest: dict[int, IndirectObject] = {}  # the last bookmark at each level
    for heading in headings:
        place = places[heading["id"]]
        latest[heading["level"]] = book.add_outline_item(
            title=heading["title"],
            page_number=place.page,
            parent=latest.get(heading["level"] - 1),
            fit=Fit.xyz(top=place.top),
            is_open=False,
        )
    book.page_mode = "/UseOutlines"


def write(page: Page, headings: list[Heading], target: Path) -> None:
    """Print the bound book. Only then are the page numbers known, so reprint the contents."""
    printed = _print(page)
    places = _find(headings, printed)
    numbers = {name: place.page + 1 for name, place in places.items()}
    page.evaluate("numbers => keepOnlyContents(numbers)", numbers)
    front = _print(page).pages
    if len(front) != places[headings[0]["id"]].page:
        raise RuntimeError("Filling in the contents changed their number of pages.")

    book = PdfWriter(clone_from=printed)
    for old, new in zip(book.pages, front, strict=False):
        old.replace_contents(None)  # its links stay
        old.merge_page(new)
        old.compress_content_streams()
    _add_bookmarks(book, headings, places)
    book.write(target)


def main(site: Path) -> None:
    if not (site / "book" / "index.html").is_file():
        sys.exit(f"There is no built book in {site}. Run `make book` first.")
    program = os.environ.get("CHROMIUM") or shutil.which("chromium")
    if program is None:
        sys.exit("Install Chromium, or set CHROMIUM to the path of a browser built on it.")
    with sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=program).new_page(offline=True)
        print("Typesetting and printing the book ...", flush=True)
        write(page, bind(page, site), site / NAME)
    print(f"Wrote {site / NAME}")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]).resolve())
