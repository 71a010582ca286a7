"""The built book, as a reader with no network sees it."""

import re
from functools import cache
from pathlib import Path
from urllib.parse import unquote, urlparse
from urllib.request import url2pathname

import nbformat
import pytest

from ..book.links import dead_links
from .site import CHAPTERS, PAGES, PHONE, ROOT, open_folds, visit


def local(url):
    return Path(url2pathname(urlparse(url).path))


@cache
def anchors(path):
    return set(re.findall(r'\bid="([^"]*)"', path.read_text("utf-8")))


PROSE = """() => {
  const copy = document.querySelector("article.bd-article").cloneNode(true);
  copy.querySelectorAll("pre, code, script, svg, mjx-container").forEach(node => node.remove());
  return copy.textContent;
}"""


@pytest.mark.parametrize("name", PAGES)
def test_a_page_is_clean_light_and_well_linked(page, name):
    visit(page, name)
    assert page.locator(".math:not(:has(mjx-container))").count() == 0
    assert page.locator("mjx-merror").count() == 0
    assert not re.search(r"\$|\\[a-z(]|```|\s\*\*[A-Z]", page.evaluate(PROSE))
    assert page.problems == []

    assert page.locator("article :is(img, image)").count() == 0  # so the file is all its weight
    assert local(page.url).stat().st_size < 3e6

    for link in set(page.eval_on_selector_all("a[href]", "all => all.map(a => a.href)")):
        if link.startswith("https://"):
            assert link in (ROOT / "book" / "references.md").read_text("utf-8"), link
            continue
        assert local(link).exists(), link
        if fragment := unquote(urlparse(link).fragment):
            assert fragment in anchors(local(link)), link


LOWEST_CONTRAST = """() => {
  const parts = colour => colour.match(/[\\d.]+/g).map(Number);
  const light = colour => {
    const [r, g, b] = parts(colour).map(v => ((v / 255 + 0.055) / 1.055) ** 2.4);
    return 0.2126 * r + 0.7152 * g + 0.0722 * b + 0.05;
  };
  const ground = node => {
    const colour = getComputedStyle(node).backgroundColor;
    return (parts(colour)[3] ?? 1) > 0.5 ? colour : ground(node.parentElement);
  };
  const nodes = document.querySelectorAll(
    "article :is(p, td, th, li, caption, summary, pre, .ruin-verdict, .ruin-control button)");
  return Math.min(...[...nodes].map(node => {
    const ratio = light(getComputedStyle(node).color) / light(ground(node));
    return Math.max(ratio, 1 / ratio);
  }));
}"""


@pytest.mark.parametrize("name", PAGES)
def test_a_page_is_legible_on_a_phone_in_the_dark(page, name):
    page.set_viewport_size(PHONE)
    page.emulate_media(color_scheme="dark")
    visit(page, name)
    open_folds(page)
    assert page.evaluate("document.documentElement.dataset.theme") == "dark"
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    assert page.evaluate(LOWEST_CONTRAST) >= 4.5


# An equation is out of reach if it starts left of its box, and clipped if it ends right of it.
EQUATIONS = """() => [...document.querySelectorAll("article div.math")].map(box => {
  const edges = box.getBoundingClientRect();
  const parts = [...box.querySelectorAll("mjx-math mjx-c, mjx-labels")]
    .map(part => part.getBoundingClientRect()).filter(part => part.width);
  return {
    text: MathJax.startup.document.getMathItemsWithin(box)[0].math,
    left: edges.left - Math.min(...parts.map(part => part.left)),
    right: Math.max(...parts.map(part => part.right)) - edges.right,
    scroll: box.scrollWidth - box.clientWidth,
  };
})"""


@pytest.mark.parametrize("name", PAGES)
def test_equations_fit_a_desktop_and_open_at_their_left_end_on_a_phone(page, name):
    visit(page, name)
    open_folds(page)
    assert [e["text"] for e in page.evaluate(EQUATIONS) if max(e["left"], e["right"]) > 1] == []
    page.set_viewport_size(PHONE)
    for equation in page.evaluate(EQUATIONS):
        assert equation["left"] <= 1, equation
        assert equation["right"] <= equation["scroll"] + 1, equation
    cut_inline = """all => all
      .filter(span => span.scrollWidth > span.clientWidth + 4)
      .filter(span => getComputedStyle(span).overflowX == "hidden")
      .map(span => span.textContent)"""
    assert page.eval_on_selector_all("article span.math", cut_inline) == []


@pytest.mark.parametrize("name", CHAPTERS)
def test_a_chapter_shows_results_and_folds_the_rest(page, name):
    visit(page, name)
    first = page.locator("article :is(.cell_input, .ruin-figure, .ruin-explorer):visible").first
    assert "ruin-" in first.get_attribute("class")
    printed = "".join(page.locator("article .cell_output pre:visible").all_inner_texts())
    assert all(line.endswith(".") for line in printed.splitlines())  # sentences, and no raw data
    code = page.locator("article .cell_input pre:visible").all_inner_texts()
    assert not any("import numpy" in text or "plt.show" in text for text in code)
    # Verdicts, reports and tables of one column are labelled by their own titles.
    bare = ".ruin-table:has(th + th):not(.ruin-findings, .ruin-report *, :has(caption))"
    assert page.locator(bare).count() == 0
    for table in page.locator("article .cell_output table").all_text_contents():
        assert not re.search(r"\de[-+]\d", table)


@pytest.mark.parametrize("name", ["scoreboard", "adjustment"])
def test_verdicts_differ_in_colour_and_sign_and_come_first_on_a_phone(page, name):
    page.set_viewport_size(PHONE)
    visit(page, name)
    open_folds(page)
    badges = page.eval_on_selector_all(
        ".ruin-verdict",
        """all => all.map(badge => ({
          text: badge.textContent, colour: getComputedStyle(badge).backgroundColor,
          right: badge.getBoundingClientRect().right, first: !badge.closest("td").previousSibling,
        }))""",
    )
    assert all(badge["first"] and 0 < badge["right"] < PHONE["width"] for badge in badges)
    looks = {badge["text"].split()[1]: (badge["text"][0], badge["colour"]) for badge in badges}
    for part in zip(*(looks[kind] for kind in ("confirmed", "differs", "misprint")), strict=True):
        assert len(set(part)) == 3


def test_the_phone_menu_opens(page):
    page.set_viewport_size(PHONE)
    visit(page, "index")
    page.locator(".primary-toggle:visible").click()
    page.get_by_role("dialog").get_by_role("link", name="Poverty trapping").click()
    page.wait_for_url("**/trapping.html")


def test_search_finds_a_chapter(page, served):
    page.goto(f"{served}/book/index.html")
    page.locator(".search-button__button:visible").click()
    page.locator("input[type=search]:visible").fill("Mammitzsch")
    page.keyboard.press("Enter")
    page.locator("#search-results").get_by_role(
        "link", name="The adjustment coefficient under"
    ).first.wait_for()
    assert page.problems == []


@pytest.mark.parametrize("name", CHAPTERS)
def test_a_chapter_downloads_with_its_own_code_and_no_dead_link(page, name):
    visit(page, name)
    link = page.locator("a.btn-download-source-button").evaluate("a => a.href")
    downloaded, source = (
        [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
        for path in (local(link), ROOT / "book" / f"{name}.ipynb")
    )
    assert downloaded == source
    assert dead_links([local(link)]) == []


def test_a_solution_keeps_its_self_check_folded(page):
    visit(page, "classical")
    solution = page.locator("details.ruin-solution").first
    solution.locator("summary").first.click()
    assert "by the library" in solution.inner_text()
    assert "hint=" not in solution.inner_text()
    solution.get_by_text("Self-check").click()
    assert "hint=" in solution.inner_text()


def test_the_danish_estimates_stand_in_the_page(page):
    visit(page, "adjustment")
    for estimate in ("0.1643023", "0.1482391"):
        assert page.get_by_role("cell", name=estimate).is_visible()
