"""What a publisher gets from the book's own settings, on a book of one tiny chapter."""

import html
import os
import re
import runpy
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path
from types import SimpleNamespace

import nbformat
import pytest
import yaml
from sphinx.errors import ConfigError

import ruinlib

ROOT = Path(__file__).parents[2]
OURS = ["downloads", "repository_links", "static_site"]


def build(root, site="", **repository):
    """Build with jupyter-book itself, whose default repository is its own. No code is run."""
    (root / "book").mkdir()
    for name in ("ruinlib", "book/_ext"):
        shutil.copytree(ROOT / name, root / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE", "book/running.md"):
        shutil.copy(ROOT / name, root / name)
    for name in ("command", "glossary", "notation", "references"):
        (root / "book" / f"{name}.md").write_text(f"# {name}\n\n## Flags\n")
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    front = yaml.safe_dump({"file_format": "mystnb"} | kernel)
    (root / "book" / "index.md").write_text(f"---\n{front}---\n# Front\n")
    text = "# A chapter\n\nSee [the flags](command.md#flags)."
    chapter = nbformat.v4.new_notebook(cells=[nbformat.v4.new_markdown_cell(text)], metadata=kernel)
    nbformat.write(chapter, root / "book" / "one.ipynb")
    pages = [{"file": f"book/{name}"} for name in ("one", "running", "command")]
    toc = {"format": "jb-book", "root": "book/index", "chapters": pages}
    (root / "_toc.yml").write_text(yaml.safe_dump(toc))

    config = yaml.safe_load((ROOT / "_config.yml").read_text("utf-8"))
    config["repository"] |= repository
    config["html"]["baseurl"] = site
    config["sphinx"] = {
        "local_extensions": {name: config["sphinx"]["local_extensions"][name] for name in OURS},
        "config": {"myst_heading_anchors": 2},
    }
    (root / "_config.yml").write_text(yaml.safe_dump(config))
    program = "from jupyter_book.cli.main import main; main()"
    return subprocess.run(
        [sys.executable, "-c", program, "build", ".", "-W", "-n"],
        cwd=root,
        env=os.environ | {"PYTHONUTF8": "1"},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
    )


def page(root, name):
    return html.unescape((root / "_build/html/book" / f"{name}.html").read_text("utf-8"))


def outside_links(root, name):
    return set(re.findall(r'<a [^>]*href="(https?://[^"]*)"', page(root, name)))


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    root = tmp_path_factory.mktemp("plain")
    result = build(root, url="")
    assert result.returncode == 0, result.stdout
    return root


@pytest.mark.slow
def test_with_no_repository_no_link_leaves_the_site(plain):
    for name in ("index", "one", "running"):
        assert outside_links(plain, name) == set()
        assert not re.search(r"Colab|Binder|theory\.pdf", page(plain, name))


@pytest.mark.slow
def test_the_site_tells_github_pages_to_serve_every_folder(plain):
    assert (plain / "_build/html/.nojekyll").is_file()


@pytest.mark.slow
def test_the_wheel_holds_the_whole_library(plain):
    (wheel,) = plain.glob("_build/html/*.whl")
    with zipfile.ZipFile(wheel) as archive:
        packed = {name for name in archive.namelist() if name.startswith("ruinlib/")}
    files = (path.relative_to(plain).as_posix() for path in plain.glob("ruinlib/**/*.*"))
    assert packed == {name for name in files if not re.search(r"__pycache__|/\.", name)}


@pytest.mark.slow
def test_the_bundle_holds_the_chapters_and_what_its_readme_names(plain):
    folder = zipfile.Path(plain / "_build/html/modern-ruin-theory.zip", "modern-ruin-theory/")
    assert "See the flags." in (folder / "01-one.ipynb").read_text("utf-8")
    readme = (folder / "README.md").read_text("utf-8")
    assert "1. [A chapter](01-one.ipynb)" in readme
    wheel = re.search(r'pip install "\./(.*)\[notebook\]"', readme)[1]
    for name in [wheel, *re.findall(r"\]\((.*?)\)", readme)]:
        assert (folder / name).exists()


@pytest.mark.slow
def test_the_download_button_gives_the_chapter_that_stands_alone(plain):
    assert 'href="../_sources/book/one.ipynb"' in page(plain, "one")
    text = (plain / "_build/html/_sources/book/one.ipynb").read_text("utf-8")
    assert "See the flags." in text
    assert next(plain.glob("_build/html/*.whl")).name in text


@pytest.mark.slow
def test_a_repository_gives_source_binder_and_colab_links(tmp_path):
    (tmp_path / "_build/html").mkdir(parents=True)
    (tmp_path / "_build/html/modern-ruin-theory.pdf").touch()
    site = "https://example.org/ruin/"
    result = build(tmp_path, site, url="https://github.com/OWNER/NAME.git", branch="trunk")
    assert result.returncode == 0, result.stdout
    alone = (tmp_path / "_build/html/_sources/book/one.ipynb").read_text("utf-8")
    assert f"[the flags]({site}book/command.html#flags)" in alone
    home = "https://github.com/OWNER/NAME"
    assert outside_links(tmp_path, "one") == {
        home,
        f"{home}/blob/trunk/book/one.ipynb?plain=1",
        "https://mybinder.org/v2/gh/OWNER/NAME/trunk?urlpath=lab/tree/book/one.ipynb",
        "https://colab.research.google.com/github/OWNER/NAME/blob/trunk/book/one.ipynb",
    }
    assert outside_links(tmp_path, "index") == {home, f"{home}/blob/trunk/book/index.md?plain=1"}
    assert 'href="running.html#in-colab"' in page(tmp_path, "one")
    running = page(tmp_path, "running")
    assert 'id="in-colab"' in running
    assert f'%pip install "git+{home}@trunk"' in running
    assert 'href="../modern-ruin-theory.pdf"' in running


@pytest.mark.parametrize("address", ["git@github.com:OWNER/NAME.git", "https://github.com/OWNER"])
def test_an_address_that_would_give_dead_links_is_refused(address):
    configure = runpy.run_path(str(ROOT / "book/_ext/repository_links.py"))["_configure"]
    with pytest.raises(ConfigError, match="must be empty, or have the form"):
        configure(None, SimpleNamespace(html_theme_options={"repository_url": address}))


def test_the_citation_gives_the_version_of_the_library():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))
    assert citation["version"] == ruinlib.__version__
