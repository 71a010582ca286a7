"""The ways to look something up: the reference, the links to it, and the search."""

import inspect
import json
import pkgutil
import re
from functools import cache
from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

import pytest
from bs4 import BeautifulSoup
from playwright.sync_api import expect

import ruinlib
import ruinlib.notebook

ROOT = Path(__file__).parents[2]
SITE = ROOT / "_build" / "html"


def visit(page, name):
    page.goto((SITE / "book" / f"{name}.html").as_uri())


@cache
def parsed(address):
    path = Path(url2pathname(urlparse(address).path))
    assert path.stat().st_size < 3e6
    return BeautifulSoup(path.read_text("utf-8"), "html.parser")


def test_the_summary_gives_every_public_name_its_docstring(page):
    visit(page, "api")
    rows = page.eval_on_selector_all(
        ".ruin-summary dt",
        "all => all.map(dt => [dt.firstChild.hash.slice(1), dt.nextElementSibling.textContent])",
    )
    summary = dict(rows)
    for module in (ruinlib, ruinlib.notebook):
        for name in module.__all__:
            first = inspect.getdoc(getattr(module, name)).split("\n\n")[0]
            shown = summary[f"{module.__name__}.{name}"].replace("’", "'").replace("()", "")
            assert shown.split() == first.replace("`", "").replace("()", "").split()


def test_every_entry_leads_to_its_own_source(page):
    visit(page, "api")
    entries = page.eval_on_selector_all(
        "dt.sig", "all => all.map(dt => [dt.id, dt.querySelector('.ruin-source').href])"
    )
    assert "ruinlib.ARMA.cgf" in dict(entries)  # an inherited method
    for entry, address in entries:
        file, place = address.split("#")
        item = pkgutil.resolve_name(entry)
        source = inspect.getsource(getattr(item, "fget", getattr(item, "func", item)))
        assert parsed(file).find(id=place).get_text().strip() == source.strip(), entry
    page.locator('[id="ruinlib.ARMA.cgf"] .ruin-source').click()
    expect(page.locator(":target")).to_contain_text("def cgf(")
    expect(page.locator(":target")).to_be_in_viewport()
    assert page.problems == []


def test_names_in_prose_and_in_code_lead_to_the_reference(page):
    visit(page, "estimator")
    page.locator("p code a", has_text="diagnose_dependence").first.click()
    page.wait_for_url("**/api.html#ruinlib.diagnose_dependence")
    visit(page, "classical")
    page.locator("pre a:visible", has_text="CramerLundberg").first.click()
    page.wait_for_url("**/api.html#ruinlib.CramerLundberg")


def test_copying_a_linked_cell_gives_its_plain_code(page, served):
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.goto(f"{served}/book/classical.html")
    cell = page.locator(".cell > .cell_input:has(a.ruin-name):visible").first
    cell.hover()
    cell.locator(".copybtn").click()
    notebook = json.loads((ROOT / "book" / "classical.ipynb").read_text("utf-8"))
    copied = page.evaluate("navigator.clipboard.readText()").strip()
    assert "\n" in copied
    assert any(copied in "".join(cell["source"]) for cell in notebook["cells"])


def arrive_from_search(page, served, query, chapter):
    page.goto(f"{served}/search.html?q={query}")
    page.locator(f"#search-results a[href*='/{chapter}.html?']:not([href*='#'])").first.click()
    passage = page.locator("article :focus")
    expect(passage).to_be_in_viewport(timeout=30_000)
    assert page.evaluate("scrollY") > 900
    return passage


@pytest.mark.parametrize(
    ("query", "chapter", "found"),
    [
        ("Mammitzsch", "adjustment", "Mammitzsch"),
        ("ladder heights", "classical", "ladder heights"),
        ("reinsuring", "classical", "(?i)reinsur"),  # only the stem is on the page
    ],
)
def test_search_leads_to_the_passage(page, served, query, chapter, found):
    assert re.search(found, arrive_from_search(page, served, query, chapter).inner_text())


def test_search_opens_the_fold_that_hides_its_hit(page, served):
    visit(page, "classical")
    word = page.evaluate("""() => {
      const article = document.querySelector("article.bd-article");
      const folded = [...article.querySelectorAll(".ruin-solution pre")].map(p => p.textContent);
      const once = word => article.textContent.toLowerCase().split(word.slice(0, 6)).length === 2;
      return folded.join(" ").match(/\\b[a-z_]{7,}\\b/g).find(once);
    }""")
    passage = arrive_from_search(page, served, word, "classical")
    expect(passage.locator(".highlighted")).to_have_text(word)
    assert page.locator(".ruin-solution[open]").count() == 1
