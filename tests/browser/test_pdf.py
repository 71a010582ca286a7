"""The book on paper: the PDF, and a page that a reader prints."""

import re
import runpy
import unicodedata
from pathlib import Path

from pypdf import PdfReader

ROOT = Path(__file__).parents[2]
SITE = ROOT / "_build" / "html"
PAGES = [path.stem for path in (ROOT / "book").iterdir() if path.suffix in (".md", ".ipynb")]
HEAD = 51  # points: the top margin, by which a bookmark lands above its heading
FOOT = 62  # points: the bottom margin, which holds the page number
HEADING = 20  # points: the largest heading's baseline is 18 below its top

tool = runpy.run_path(str(ROOT / "tools" / "pdf.py"))

STICKING_OUT = """width => [...document.querySelectorAll("table, caption, pre, code, mjx-math")]
  .filter(node => {
    const box = node.getBoundingClientRect();
    const overflows = node.matches("pre") && node.scrollWidth > node.clientWidth + 1;
    return box.left < -1 || box.right > width + 1 || overflows;
  })
  .map(node => node.closest("section").id + ": " + node.tagName)"""


def count(page, selector):
    return page.evaluate(
        "s => [...document.querySelectorAll(s)].filter(node => node.checkVisibility()).length",
        selector,
    )


def check_the_bound_pages(page):
    site = "".join((SITE / "book" / f"{name}.html").read_text("utf-8") for name in PAGES)
    explorers = site.count('class="ruin-explorer"')
    assert count(page, ".pdf-chapter") == len(PAGES)
    assert count(page, ".ruin-picture > svg") == count(page, ".ruin-setting") == explorers > 0
    assert count(page, ".ruin-solution[open]") == site.count('class="ruin-solution"') > 0
    assert count(page, "input, button, details:not([open]), .ruin-fold, mjx-merror") == 0
    assert count(page, ".math:not(:has(mjx-math))") == 0 < count(page, "mjx-math")
    assert page.evaluate(STICKING_OUT, tool["TEXT_WIDTH"]) == []
    lost = """[...document.querySelectorAll("a[href^='#']")].map(link => link.getAttribute("href"))
      .filter(place => !document.getElementById(place.slice(1)))"""
    assert page.evaluate(lost) == []
    assert page.problems == []


def check_the_links(pdf):
    links = [link.get_object() for page in pdf.pages for link in page.get("/Annots", [])]
    outward = [link["/A"]["/URI"] for link in links if "/A" in link]
    assert outward
    assert all(address.startswith("https://") for address in outward)
    inward = {link["/Dest"] for link in links if "/A" not in link}
    assert "/api--ruinlib.CramerLundberg" in inward
    assert inward <= pdf.named_destinations.keys()
    assert len(pdf.pages[1]["/Annots"]) > 20  # the contents


def bookmarks(outline):
    for item in outline:
        yield from bookmarks(item) if isinstance(item, list) else [item]


def texts_by_height(page):
    found = []

    def note(text, frame, place, font, size):
        if text.strip():
            found.append((place[5] * frame[3] + frame[5], text))

    page.extract_text(visitor_text=note)
    return found


def letters(text):
    return re.sub(r"\W", "", unicodedata.normalize("NFKC", text))


def check_the_headings(pdf, headings):
    """Each is on the page that its bookmark and the contents name, with some text below it."""
    _, *marks = bookmarks(pdf.outline)
    assert [mark.title for mark in marks] == [heading["title"] for heading in headings]
    indices = [pdf.get_destination_page_number(mark) for mark in marks]
    assert indices == sorted(indices)
    contents = letters("".join(page.extract_text() for page in pdf.pages[1 : indices[0]]))
    texts = {index: texts_by_height(pdf.pages[index]) for index in set(indices)}
    for mark, index in zip(marks, indices, strict=True):
        top = mark.top - HEAD
        near = "".join(text for y, text in texts[index] if 0 < top - y < HEADING)
        foot = [text.strip() for y, text in texts[index] if y < FOOT]
        assert str(index + 1) in foot
        assert any(FOOT < y < top - HEADING for y, _ in texts[index]), mark.title
        if mark.title.isascii():  # formulae are set in other characters
            assert letters(mark.title)[:6] in letters(near), mark.title
    for mark, index, heading in zip(marks, indices, headings, strict=True):
        if heading["level"] == 0:
            assert letters(f"{mark.title}{index + 1}") in contents


def test_the_whole_book_prints_as_one_pdf(page, tmp_path):
    """One test, so that the book is printed once however the tests are shared out."""
    headings = tool["bind"](page, SITE)
    check_the_bound_pages(page)
    tool["write"](page, headings, tmp_path / "book.pdf")
    pdf = PdfReader(tmp_path / "book.pdf")
    assert pdf.metadata.title == "Modern Ruin Theory"
    assert "Modern Ruin Theory" in pdf.pages[0].extract_text()
    check_the_links(pdf)
    check_the_headings(pdf, headings)


def test_a_reader_prints_the_solutions_in_black_on_white_and_no_controls(page):
    page.emulate_media(color_scheme="dark")
    page.goto((SITE / "book" / "classical.html").as_uri())
    state = "[document.documentElement.dataset.theme, !!document.querySelector('details[open]')]"
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    page.emulate_media(media="print")
    assert page.evaluate(state) == ["light", True]
    assert count(page, "article :is(input, button, details:not([open]))") == 0
    assert count(page, "h1") == 1
    assert count(page, ".ruin-setting") == count(page, ".ruin-explorer") > 0
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    assert page.evaluate(state) == ["dark", False]
