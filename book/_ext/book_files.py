"""The book's sources, as the editions for JupyterLab need them."""

import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import nbformat
import yaml

import ruinlib

WHEEL = f"ruinlib-{ruinlib.__version__}-py3-none-any.whl"
INSTALL = f'python -m pip install "./{WHEEL}[notebook]" jupyterlab'
LOOK_UP_PAGES = ["notation", "glossary", "references"]  # these read well unbuilt


class EditionError(Exception):
    """An edition cannot be written. The message says what to do."""


def _files(entry: Any) -> Iterator[str]:
    """The files under an entry of the table of contents, in order."""
    if "file" in entry:
        yield entry["file"]
    for level in ("parts", "chapters", "sections"):
        for child in entry.get(level, []):
            yield from _files(child)


class Book:
    """The chapters, in reading order, and the site's address if the publisher gave one."""

    def __init__(self, root: Path) -> None:
        self.root = root
        contents = yaml.safe_load((root / "_toc.yml").read_text("utf-8"))
        paths = [(root / name).with_suffix(".ipynb") for name in _files(contents)]
        self.chapters = [path.stem for path in paths if path.exists()]
        settings = yaml.safe_load((root / "_config.yml").read_text("utf-8"))
        self.site = (settings.get("html", {}).get("baseurl") or "").rstrip("/")

    def notebook(self, chapter: str) -> Any:
        return nbformat.read(self.root / "book" / f"{chapter}.ipynb", as_version=4)

    def text(self, page: str) -> str:
        return (self.root / "book" / f"{page}.md").read_text("utf-8")

    def online(self, page: str, place: str = "") -> str | None:
        if not self.site:
            return None
        return f"{self.site}/book/{page}.html" + (f"#{place}" if place else "")

    def mention_site(self) -> str:
        address = self.online("index")
        return f"[the book's site]({address})" if address else "the book's site"


def build_wheel(root: Path, folder: Path) -> Path:
    """Build with the installed setuptools, so with no network, and from a clean copy."""
    with tempfile.TemporaryDirectory() as copy:
        litter = shutil.ignore_patterns("__pycache__", ".*")
        shutil.copytree(root / "ruinlib", Path(copy, "ruinlib"), ignore=litter)
        for name in ("pyproject.toml", "README.md", "LICENSE"):
            shutil.copy(root / name, copy)
        program = "from setuptools import build_meta; build_meta.build_wheel('dist')"
        build = subprocess.run(
            [sys.executable, "-c", program], cwd=copy, capture_output=True, text=True
        )
        if build.returncode:
            raise EditionError(
                f"{build.stderr}\nThe wheel could not be built. It needs the setuptools "
                "of requirements.txt: try pip install -r requirements.txt"
            )
        for old in folder.glob("ruinlib-*.whl"):
            old.unlink()
        shutil.copy(Path(copy, "dist", WHEEL), folder)
    return folder / WHEEL
