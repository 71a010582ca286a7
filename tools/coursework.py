"""Write the book as two folders for JupyterLab: the students', and the instructor's.

Usage: python tools/coursework.py FOLDER
"""

import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "book" / "_ext"))  # the site's bundle comes from the same code

from book_files import Book, EditionError, build_wheel  # noqa: E402
from folders import EDITIONS, write_folder  # noqa: E402


def write(folder: Path) -> None:
    book = Book(ROOT)
    with tempfile.TemporaryDirectory() as scratch:
        wheel = build_wheel(ROOT, Path(scratch))
        for edition in EDITIONS:
            write_folder(book, edition, wheel, folder / edition)
            print(f"Wrote {folder / edition}")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    try:
        write(Path(sys.argv[1]))
    except (EditionError, OSError) as error:
        sys.exit(str(error))
