"""The wheel and the notebooks, as a reader takes them from the built site."""

import re
import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).parents[2]


def download(page, served, link, folder):
    page.goto(f"{served}/book/running.html")
    with page.expect_download() as started:
        page.get_by_role("link", name=link, exact=True).click()
    path = folder / started.value.suggested_filename
    started.value.save_as(path)
    return path


def test_the_bundle_is_the_instructors_folder_with_the_wheel_of_the_install_line(
    page, served, tmp_path
):
    bundle = download(page, served, "the notebooks", tmp_path)
    folder = zipfile.Path(bundle, f"{bundle.stem}/")
    subprocess.run([sys.executable, ROOT / "tools" / "coursework.py", tmp_path], check=True)
    expected = list((tmp_path / "instructor").iterdir())
    assert {path.name for path in folder.iterdir()} == {path.name for path in expected}
    for path in expected:
        if path.suffix != ".whl":  # which holds the time of its making
            assert (folder / path.name).read_bytes() == path.read_bytes()
    line = page.locator("#on-your-computer pre").inner_text().splitlines()[0]
    assert line in (folder / "README.md").read_text("utf-8")
    assert (folder / re.search(r"ruinlib-.*\.whl", line)[0]).exists()


def test_the_wheel_installs_by_the_line_on_the_page(page, served, tmp_path):
    download(page, served, re.compile("the library.s wheel"), tmp_path)
    _, *arguments = page.locator("#the-library-alone pre").inner_text().split()
    offline = ["--no-index", "--no-deps", "--no-compile", "--target", "installed"]
    subprocess.run([sys.executable, *arguments, *offline], cwd=tmp_path, check=True)
    program = "import ruinlib.notebook as n; n.use_style(); print(n.__file__)"
    where = subprocess.check_output(
        [sys.executable, "-c", program], cwd=tmp_path / "installed", text=True
    )
    assert Path(where.strip()).is_relative_to(tmp_path.resolve())
