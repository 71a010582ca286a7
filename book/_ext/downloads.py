"""Put the library's wheel and a bundle of the notebooks at the root of the site.

``running.md`` offers them. It is a Jinja template, filled in here with their names and with the
repository's address.
"""

import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import jinja2
from sphinx.application import Sphinx
from sphinx.errors import ExtensionError

import ruinlib

PAGE = "book/running"
BUNDLE = "modern-ruin-theory"
PDF = "modern-ruin-theory.pdf"
WHEEL = f"ruinlib-{ruinlib.__version__}-py3-none-any.whl"
INSTALL = f'python -m pip install "./{WHEEL}[notebook]" jupyterlab'
# These pages read well unbuilt.
LOOK_UP_PAGES = ["glossary.md", "notation.md", "references.md"]

README = """\
# Modern Ruin Theory: the notebooks

You need Python 3.11 or later. In this folder, and best in a virtual environment:

```sh
{install}
jupyter lab
```

The chapters, in the book's order:

{chapters}

The [glossary](glossary.md), [notation](notation.md) and [references](references.md) are
here too. The book's other pages are on its site.
"""


def build_wheel(root: Path, folder: Path) -> None:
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
            raise ExtensionError(
                f"{build.stderr}\nThe wheel could not be built. It needs the setuptools "
                "of requirements.txt: try pip install -r requirements.txt"
            )
        for old in folder.glob("ruinlib-*.whl"):
            old.unlink()
        shutil.copy(Path(copy, "dist", WHEEL), folder)


def _chapters(app: Sphinx) -> dict[Path, str]:
    """Each notebook with its title, in the book's order."""
    paths = {name: Path(app.env.doc2path(name)) for name in app.env.collect_relations()}
    return {
        path: app.env.titles[name].astext()
        for name, path in paths.items()
        if path.suffix == ".ipynb"
    }


def _write(app: Sphinx, error: Exception | None) -> None:
    if error or app.builder.format != "html":
        return
    root, site = Path(app.srcdir), Path(app.outdir)
    build_wheel(root, site)
    chapters = _chapters(app)
    listing = "\n".join(
        f"1. [{title}]({path.name})" for path, title in chapters.items()
    )
    look_up = [root / "book" / name for name in LOOK_UP_PAGES]
    with zipfile.ZipFile(site / f"{BUNDLE}.zip", "w", zipfile.ZIP_DEFLATED) as bundle:
        for path in [*chapters, *look_up, site / WHEEL, root / "LICENSE"]:
            bundle.write(path, f"{BUNDLE}/{path.name}")
        readme = README.format(install=INSTALL, chapters=listing)
        bundle.writestr(f"{BUNDLE}/README.md", readme)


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
