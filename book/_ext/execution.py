"""Give each page the outputs of its code, fresh or from the cache, in place of myst-nb's runner.

The code runs as it is on disk, before Sphinx reads anything. So other extensions find the outputs
in a chapter's JSON at ``source-read``, and are free to move its cells about.
"""

import json
import math
from pathlib import Path
from typing import Any

import chapter_runs
import nbformat
from chapter_runs import Run
from myst_nb.core.read import (
    is_myst_markdown_notebook,
    read_myst_markdown_notebook,
    standard_nb_read,
)
from sphinx.application import Sphinx
from sphinx.util import logging

import ruinlib

LIBRARY = Path(ruinlib.__file__).parent
# Other extensions listen to source-read at 500. They get a chapter with its outputs, and a
# Markdown notebook while it is still Markdown.
EARLY, LATE = 100, 900

logger = logging.getLogger(__name__)
_runs: dict[str, Run] = {}


def _read_markdown(env: Any, text: str, path: Path) -> Any:
    return read_myst_markdown_notebook(
        text, config=env.myst_config, add_source_map=True, path=path
    )


def _notebook(env: Any, path: Path) -> Any:
    """The page as a notebook, or None if it is plain text."""
    text = path.read_text(encoding="utf-8-sig")
    if path.suffix == ".ipynb":
        return nbformat.reads(text, as_version=4)
    return _read_markdown(env, text, path) if is_myst_markdown_notebook(text) else None


def _every_page(app: Sphinx, env: Any, *changes: set[str]) -> list[str]:
    """Sphinx cannot tell which pages rest on the library or on a chapter, so it rereads all."""
    return sorted(env.found_docs)


def _prune(cache: Path, root: Path) -> None:
    """An entry is named after its page, and goes when the page does."""
    for entry in list(cache.rglob("*.*")):
        page = root / entry.relative_to(cache).with_suffix("")
        if entry.is_file() and not page.exists():
            entry.unlink()


def _execute(app: Sphinx, env: Any, docnames: list[str]) -> None:
    root = Path(app.srcdir)
    cache = Path(app.outdir).parent / "outputs"
    _prune(cache, root)

    def fingerprint() -> str:
        others = [root / "requirements.txt", Path(chapter_runs.__file__)]
        return chapter_runs.fingerprint(LIBRARY, others)

    basis = fingerprint()
    _runs.clear()
    for docname in docnames:
        source = Path(env.doc2path(docname))
        if notebook := _notebook(env, source):
            entry = cache / f"{source.relative_to(root)}.json"
            _runs[docname] = Run(source, notebook, entry, basis)

    def expected_seconds(run: Run) -> float:
        guess = app.config.expected_seconds.get(run.source.stem, math.inf)
        return run.result.get("seconds", guess)

    due = [run for run in _runs.values() if not run.is_current]
    due.sort(key=expected_seconds, reverse=True)
    logger.info(
        f"running the code of {len(due)} pages; {len(_runs) - len(due)} are cached"
    )
    chapter_runs.execute_all(
        due,
        timeout=app.config.nb_execution_timeout,
        may_save=lambda: fingerprint() == basis,
        say=logger.info,
    )
    if due and fingerprint() != basis:
        logger.warning(
            "The library changed while the chapters ran. Build the book again."
        )

    # Markdown has no room for outputs, so myst-nb will get those pages as JSON too.
    for run in _runs.values():
        env.mystnb_config.custom_formats[str(run.source)] = (
            standard_nb_read,
            {},
            False,
        )


def _fill_chapter(app: Sphinx, docname: str, source: list[str]) -> None:
    run = _runs.get(docname)
    if run and run.source.suffix == ".ipynb":
        notebook = nbformat.reads(source[0], as_version=4)
        run.fill(notebook)
        source[0] = json.dumps(notebook)


def _fill_markdown(app: Sphinx, docname: str, source: list[str]) -> None:
    run = _runs.get(docname)
    if run and run.source.suffix != ".ipynb":
        notebook = _read_markdown(app.env, source[0], run.source)
        run.fill(notebook)
        source[0] = json.dumps(notebook)


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_config_value("expected_seconds", {}, "")
    app.connect("env-get-outdated", _every_page)
    app.connect("env-before-read-docs", _execute)
    app.connect("source-read", _fill_chapter, priority=EARLY)
    app.connect("source-read", _fill_markdown, priority=LATE)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
