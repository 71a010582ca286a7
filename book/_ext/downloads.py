"""Write what a reader can download: the wheel, the notebooks' bundle, and each chapter alone.

``running.md`` offers the first two. It is a Jinja template, filled in here with their names and
with the repository's address.
"""

import shutil
import tempfile
from pathlib import Path

import jinja2
import nbformat
from book_files import INSTALL, WHEEL, Book, EditionError, build_wheel
from folders import write_folder
from lone_chapter import lone_chapter
from sphinx.application import Sphinx
from sphinx.errors import ExtensionError

PAGE = "book/running"
BUNDLE = "modern-ruin-theory"
PDF = "modern-ruin-theory.pdf"
SOURCES = "_sources/book"  # where the download button of a page leads


def _write(app: Sphinx, error: Exception | None) -> None:
    if error or app.builder.format != "html":
        return
    book, site = Book(Path(app.srcdir)), Path(app.outdir)
    try:
        wheel = build_wheel(book.root, site)
    except EditionError as failure:
        raise ExtensionError(str(failure)) from None
    with tempfile.TemporaryDirectory() as scratch:
        write_folder(book, "instructor", wheel, Path(scratch, BUNDLE))
        shutil.make_archive(str(site / BUNDLE), "zip", scratch, BUNDLE)
    for chapter in book.chapters:
        nbformat.write(lone_chapter(book, chapter), site / SOURCES / f"{chapter}.ipynb")


def _fill_page(app: Sphinx, docname: str, source: list[str]) -> None:
    if docname != PAGE:
        return
    options = app.config.html_theme_options
    source[0] = jinja2.Template(source[0], undefined=jinja2.StrictUndefined).render(
        bundle=f"{BUNDLE}.zip",
        wheel=WHEEL,
        install=INSTALL,
        pdf=PDF if Path(app.outdir, PDF).exists() else None,
        repository=options.get("repository_url"),
        branch=options.get("repository_branch"),
        colab=options.get("launch_buttons", {}).get("colab_url"),
    )


def setup(app: Sphinx) -> dict[str, bool]:
    # The page is filled in before others read its Markdown.
    app.connect("source-read", _fill_page, priority=100)
    app.connect("build-finished", _write)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
