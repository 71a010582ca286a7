"""The build's runner and its cache, on a book of a few lines and a library of one number."""

import importlib
import io
import json
import os
import signal
import sys
import threading
import time
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from sphinx.application import Sphinx
from sphinx.util.docutils import docutils_namespace, patch_docutils

EXTENSIONS = Path(__file__).parents[2] / "book" / "_ext"
READ_NUMBER = "print('number', open('library/number.toml').read())"
FRONT = "---\nfile_format: mystnb\n---\n# Front\n\n```{code-cell}\nprint('front', 6 * 7)\n```\n"

# Sphinx's extensions use parts of Sphinx and docutils that are on their way out.
pytestmark = pytest.mark.filterwarnings(
    "ignore::DeprecationWarning", "ignore::PendingDeprecationWarning"
)


class Book:
    def __init__(self, root):
        self.root = root
        self.library = root / "library"
        self.library.mkdir()
        (self.library / "number.toml").write_text("17")
        (root / "requirements.txt").write_text("numpy==1")
        (root / "conf.py").write_text(
            "extensions = ['myst_nb', 'execution']\n"
            "nb_execution_mode = 'off'\n"
            "exclude_patterns = ['_build']\n"
            "html_theme = 'basic'\n"
        )
        (root / "index.md").write_text("# Front\n")

    def write(self, name, *code, prose="# Title", tags=()):
        cells = [new_code_cell(text, metadata={"tags": list(tags)}) for text in code]
        notebook = new_notebook(cells=[new_markdown_cell(prose), *cells], metadata={"orphan": True})
        nbformat.write(notebook, self.root / f"{name}.ipynb")

    def build(self, on_read=None, **settings):
        """Build as `jupyter-book build` does without `--all`, and return the log."""
        out, log = self.root / "_build", io.StringIO()
        with patch_docutils(self.root), docutils_namespace():
            app = Sphinx(
                self.root, self.root, out / "html", out / "trees", "html", settings, log, log
            )
            if on_read:
                app.connect("source-read", on_read)
            app.build()
        return log.getvalue()

    def page(self, name):
        return (self.root / "_build" / "html" / f"{name}.html").read_text("utf-8")

    def cached(self):
        return sorted(path.name for path in self.root.glob("_build/outputs/*"))


@pytest.fixture
def runs(monkeypatch):
    monkeypatch.syspath_prepend(EXTENSIONS)
    return importlib.import_module("chapter_runs")


@pytest.fixture
def book(tmp_path, monkeypatch, runs):
    book = Book(tmp_path)
    monkeypatch.setattr("execution.LIBRARY", book.library)
    return book


@pytest.mark.slow
def test_only_a_change_of_code_or_library_runs_a_page_again(book):
    (book.root / "index.md").write_text(FRONT)
    book.write("one", READ_NUMBER)
    assert "code of 2 pages" in book.build()

    book.write("one", READ_NUMBER, prose="# New words", tags=["new-tag"])
    (book.root / "index.md").write_text(FRONT + "\nMore words.\n")
    seen = {}
    log = book.build(on_read=lambda app, name, source: seen.update({name: source[0]}))
    assert "code of 0 pages" in log
    assert "WARNING" not in log
    assert all(text in book.page("one") for text in ("New words", "tag_new-tag", "number 17"))
    assert all(text in book.page("index") for text in ("More words", "front 42"))
    assert json.loads(seen["one"])["cells"][1]["outputs"][0]["text"] == "number 17\n"

    (book.root / "index.md").write_text(FRONT.replace("6 * 7", "6 * 8"))
    assert "code of 1 pages" in book.build()
    assert "front 48" in book.page("index")

    (book.root / "index.md").write_text("# Front\n")
    (book.library / "number.toml").write_text("18")
    book.build()
    assert "number 18" in book.page("one")
    assert "number 18" in (book.root / "_build/jupyter_execute/one.ipynb").read_text("utf-8")
    assert book.cached() == ["index.md.json", "one.ipynb.json"]

    (book.root / "one.ipynb").unlink()
    book.build()
    assert "one.ipynb.json" not in book.cached()


def test_the_fingerprint_follows_files_pins_and_installed_versions(book, runs, monkeypatch):
    pins, added = book.root / "requirements.txt", book.library / "sub" / "slider.js"
    installed = book.root / "site" / "thing-1.dist-info" / "METADATA"
    for path in (added, installed):
        path.parent.mkdir(parents=True)
    monkeypatch.setattr(sys, "path", [str(book.root / "site")])
    installed.write_text("Name: thing\nVersion: 1\n")
    seen = [runs.fingerprint(book.library, [pins])]
    for change in (
        added.touch,
        lambda: added.rename(added.with_suffix(".mplstyle")),
        (book.library / "number.toml").unlink,
        lambda: pins.write_text("numpy==2"),
        lambda: installed.write_text("Name: thing\nVersion: 2\n"),
    ):
        change()
        seen.append(runs.fingerprint(book.library, [pins]))
    assert len(set(seen)) == len(seen)

    (book.library / "__pycache__").mkdir()
    (book.library / "__pycache__" / "a.pyc").touch()
    assert runs.fingerprint(book.library, [pins]) == seen[-1]


def test_failures_are_named_and_only_sound_pages_are_kept(book, runs, monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "8")
    book.write("broken", "x = 0", "1 / x")
    book.write("noisy", "import warnings; warnings.warn('doubtful')")
    book.write(
        "sound",
        f"import os; assert os.environ['{runs.STATIC_FLAG}']",
        "assert os.environ['OPENBLAS_NUM_THREADS'] == '1'",
    )
    with pytest.raises(SystemExit) as failure:
        book.build()
    failure.match(r"(?s)broken.ipynb: code cell 2 of 2 failed.*ZeroDivisionError")
    failure.match(r"(?s)noisy.ipynb: code cell 1 of 1 wrote to stderr.*UserWarning: doubtful")
    assert book.cached() == ["sound.ipynb.json"]


def test_the_longest_starts_first_and_a_library_edited_meanwhile_is_not_cached(
    book, runs, monkeypatch
):
    monkeypatch.setattr(runs.joblib, "cpu_count", lambda: 1)
    monkeypatch.setattr(runs, "REPORT_SECONDS", 0.02)
    book.write("brief", "1")
    book.write("long", "open('library/new.py', 'w').close()", "import time; time.sleep(0.3)")
    log = book.build(expected_seconds={"brief": 1, "long": 9})
    assert log.index("long.ipynb: cell 2 of 2") < log.index("brief.ipynb: ran 1 cells")
    assert "The library changed while the chapters ran" in log
    assert book.cached() == []


@pytest.mark.skipif(os.name != "posix", reason="sends a POSIX signal")
def test_an_interrupt_ends_the_kernel_and_caches_nothing(book):
    mark = book.root / "pid"
    book.write(
        "endless",
        "import os, pathlib, time\n"
        "pathlib.Path('draft').write_text(str(os.getpid()))\n"
        "os.rename('draft', 'pid')\n"
        "time.sleep(25)\n"
        "os.remove('pid')",
    )

    def press_control_c():
        while not mark.exists():
            time.sleep(0.05)
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=press_control_c, daemon=True).start()
    try:
        with pytest.raises(KeyboardInterrupt):
            book.build()
    finally:
        signal.signal(signal.SIGINT, before)
    with pytest.raises(ProcessLookupError):
        os.kill(int(mark.read_text()), 0)
    assert book.cached() == []
