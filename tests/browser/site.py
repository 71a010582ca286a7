"""The pages of the last built book."""

from pathlib import Path

ROOT = Path(__file__).parents[2]
SITE = ROOT / "_build" / "html"
PAGES = sorted(p.stem for p in (ROOT / "book").iterdir() if p.suffix in (".md", ".ipynb"))
CHAPTERS = sorted(path.stem for path in ROOT.glob("book/*.ipynb"))
PHONE = {"width": 375, "height": 700}


def visit(page, name):
    """Open a page from its file, and wait for its mathematics and its explorers."""
    page.goto((SITE / "book" / f"{name}.html").as_uri())
    if page.locator(".math").count():
        page.wait_for_function("window.MathJax?.startup?.promise")
        page.evaluate("MathJax.startup.promise")
    page.evaluate("document.fonts.ready")
    page.wait_for_function("!document.querySelector('.ruin-explorer:not([data-ready])')")


def open_folds(page):
    page.evaluate("document.querySelectorAll('article details').forEach(d => d.open = true)")
