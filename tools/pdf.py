"""Print the built site as one PDF, with contents and bookmarks.

Usage: python tools/pdf.py SITE

The pages are bound into one document in Chromium (see pdf.js), so that their links stay
inside it. How they look on paper is set by book/_static/print.css.
"""

import io
import os
import shutil
import sys
from pathlib import Path
from typing import TypedDict

from playwright.sync_api import Browser, Page, sync_playwright
from pypdf import PdfReader, PdfWriter
from pypdf.generic import Fit

NAME = "modern-ruin-theory.pdf"
TEXT_WIDTH = 642  # pixels: A4, less the margins of print.css


class Heading(TypedDict):
    id: str
    title: str
    level: int  # 0 for a chapter, 1 for a section, 2 for a subsection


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


def _page_numbers(pdf: PdfReader, headings: list[Heading]) -> dict[str, int]:
    places = pdf.named_destinations
    numbers = {}
    for heading in headings:
        index = pdf.get_destination_page_number(places[f"/{heading['id']}"])
        assert index is not None
        numbers[heading["id"]] = index + 1
    return numbers


def _with_bookmarks(pdf: PdfReader, headings: list[Heading]) -> PdfWriter:
    writer = PdfWriter(clone_from=pdf)
    places, numbers = pdf.named_destinations, _page_numbers(pdf, headings)
    writer.add_outline_item("Contents", 1)
    latest = {}  # the last bookmark at each level
    for heading in headings:
        latest[heading["level"]] = writer.add_outline_item(
            heading["title"],
            numbers[heading["id"]] - 1,
            parent=latest.get(heading["level"] - 1),
            fit=Fit.xyz(top=places[f"/{heading['id']}"].top),
            is_open=False,
        )
    writer.page_mode = "/UseOutlines"
    return writer


def write(browser: Browser, site: Path, target: Path) -> None:
    page = browser.new_page(offline=True)
    try:
        headings = bind(page, site)
        # Only a first printing can tell the page numbers that the contents must show.
        numbers = _page_numbers(_print(page), headings)
        page.evaluate("numbers => fillContents(numbers)", numbers)
        pdf = _print(page)
    finally:
        page.close()
    if _page_numbers(pdf, headings) != numbers:
        raise RuntimeError("Filling in the contents moved the pages that they list.")
    _with_bookmarks(pdf, headings).write(target)


def main(site: Path) -> None:
    if not (site / "book" / "index.html").is_file():
        sys.exit(f"There is no built book in {site}. Run `make book` first.")
    program = os.environ.get("CHROMIUM") or shutil.which("chromium")
    if program is None:
        sys.exit("Install Chromium, or set CHROMIUM to the path of a browser built on it.")
    with sync_playwright() as driver:
        write(driver.chromium.launch(executable_path=program), site, site / NAME)
    print(f"Wrote {site / NAME}")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]).resolve())
