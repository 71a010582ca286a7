"""The built book, as a reader with no network sees it."""

from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
SITE = ROOT / "_build" / "html"
PAGES = sorted(p.stem for p in (ROOT / "book").iterdir() if p.suffix in (".md", ".ipynb"))
CHAPTERS = sorted(path.stem for path in ROOT.glob("book/*.ipynb"))


def visit(page, name):
    page.goto((SITE / "book" / f"{name}.html").as_uri())
    if page.locator(".math").count():
        page.wait_for_function("window.MathJax?.startup?.promise")
        page.evaluate("MathJax.startup.promise")


@pytest.mark.parametrize("name", PAGES)
def test_a_page_loads_cleanly_with_its_mathematics(page, name):
    visit(page, name)
    assert page.locator(".math:not(:has(mjx-container))").count() == 0
    assert page.locator("mjx-merror").count() == 0
    assert page.problems == []


@pytest.mark.parametrize("name", CHAPTERS)
def test_every_slider_changes_its_picture_from_the_keyboard(page, name):
    visit(page, name)
    explorers = page.locator(".ruin-explorer").all()
    assert explorers
    for explorer in explorers:
        for slider in explorer.get_by_role("slider").all():
            picture = explorer.locator("img")
            before = picture.get_attribute("src")
            there, back = "ArrowRight", "ArrowLeft"
            if slider.input_value() == slider.get_attribute("max"):
                there, back = back, there
            slider.press(there)
            assert picture.get_attribute("src") != before
            assert slider.get_attribute("aria-valuetext") in picture.get_attribute("alt")
            slider.press(back)
            assert picture.get_attribute("src") == before


def test_the_danish_estimates_stand_in_the_page(page):
    visit(page, "adjustment")
    for estimate in ("0.1643023", "0.1482391"):
        assert page.get_by_role("cell", name=estimate).is_visible()
