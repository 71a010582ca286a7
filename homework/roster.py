"""Read a class list as a spreadsheet saves it, and give each student a name for files."""

import codecs
import csv
import hashlib
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from python_calamine import CalamineError, CalamineWorkbook

from .errors import CourseError

TAG_LENGTH = 8  # hexadecimal digits: two of 1,000 students share them in one class in 8,000
_LONGEST_STEM = 40  # letters, so that a file's name fits any file system
_TITLE_ROWS = 10  # how far down the row of titles may be
_DELIMITERS = ",;\t"
# The titles of columns, without accents, spaces or capitals. Of several IDs, the first is taken.
_TITLES = {
    "name": ["name", "fullname", "studentname", "student", "names", "students", "nom", "nombre"],
    "first": ["firstname", "givenname", "forename", "first", "prenom", "vorname"],
    "last": ["lastname", "familyname", "surname", "last", "nachname", "apellidos"],
    "id": [
        *("id", "studentid", "idnumber", "studentnumber", "studentno", "matrikelnummer"),
        *("username", "login", "email", "emailaddress"),
    ],
}


class Student(NamedTuple):
    name: str
    id: str  # from the roster. If it has none, empty, or "#2" for the second of equal names

    @property
    def tag(self) -> str:
        """What tells students apart. With an ID, it survives a correction of the name."""
        identity = self.id if self.id and self.id[0] != "#" else self.name + self.id
        return hashlib.sha256(identity.encode()).hexdigest()[:TAG_LENGTH]

    @property
    def handle(self) -> str:
        """A name for files, which holds nothing that a shell or a path would act on."""
        letters = "".join(c if unicodedata.category(c)[0] in "LMN" else " " for c in self.name)
        stem = "-".join(letters[:_LONGEST_STEM].split()) or "student"
        return f"{stem}-{self.tag}"


def read_roster(path: Path) -> list[Student]:
    """The students, in the file's order."""
    rows = [[_clean(cell) for cell in row] for row in _rows(path)]
    numbered = [(number, row) for number, row in enumerate(rows, 1) if any(row)]
    columns, numbered = _find_columns(path, numbered)

    students: dict[str, Student] = {}
    seen: Counter[str] = Counter()
    for number, row in numbered:
        cells = {kind: row[i] if i < len(row) else "" for kind, i in columns.items()}
        if "first" in cells:  # then a column called "name" holds the family name
            name = f"{cells['first']} {cells.get('last', cells.get('name', ''))}".strip()
        else:
            name = cells.get("name", cells.get("last", ""))
        identifier = cells.get("id", "")
        if not name and not identifier:
            raise CourseError(f"Row {number} of {path} has no name.")
        if not identifier:
            seen[name] += 1
            identifier = f"#{seen[name]}" if seen[name] > 1 else ""
        student = Student(name or identifier, identifier)
        if student.tag in students:
            raise CourseError(
                f"Row {number} of {path} repeats the ID {student.id!r} of "
                f"{students[student.tag].name!r}. Each student needs an ID of their own."
            )
        students[student.tag] = student
    if not students:
        raise CourseError(f"{path} lists no students.")
    return list(students.values())


def _find_columns(
    path: Path, rows: list[tuple[int, list[str]]]
) -> tuple[dict[str, int], list[tuple[int, list[str]]]]:
    """The place of each column that we use, and the rows under the titles."""
    for index, (_, row) in enumerate(rows[:_TITLE_ROWS]):
        if columns := _columns(row):
            return columns, rows[index + 1 :]
    if any(any(row[1:]) for _, row in rows):
        raise CourseError(
            f"{path} has several columns, and no title that says which holds the names. "
            'Use "Name", or "First name" and "Last name", and if possible "ID".'
        )
    return {"name": 0}, rows


def _columns(row: list[str]) -> dict[str, int]:
    """The titles that we know in this row, each with its place."""
    plain = [re.sub(r"[^a-z0-9]", "", unicodedata.normalize("NFD", cell.lower())) for cell in row]
    return {
        kind: next(plain.index(title) for title in titles if title in plain)
        for kind, titles in _TITLES.items()
        if set(titles) & set(plain)
    }


def _rows(path: Path) -> Sequence[Sequence[object]]:
    if not path.is_file():
        raise CourseError(f"There is no roster at {path}.")
    try:
        if path.suffix.lower() in (".xlsx", ".xls", ".ods"):
            return CalamineWorkbook.from_path(str(path)).get_sheet_by_index(0).to_python()
        text = _decode(path.read_bytes())
        if hint := re.match(r"sep=(.)\r?\n", text):  # which Excel understands, and some sites write
            return _split(text[hint.end() :], hint[1])
        tables = [_split(text, delimiter) for delimiter in _DELIMITERS]
    except (CalamineError, csv.Error, UnicodeError) as error:
        raise CourseError(f"{path} cannot be read as a roster: {error}") from None
    return max(tables, key=_titles_found)


def _split(text: str, delimiter: str) -> list[list[str]]:
    return list(csv.reader(io.StringIO(text, newline=""), delimiter=delimiter))


def _titles_found(table: list[list[str]]) -> tuple[int, int, int]:
    """The right delimiter lays bare the most titles, and gives the fewest rows an odd length."""
    rows = [row for row in table if row] or [[]]
    titles = max(rows[:_TITLE_ROWS], key=lambda row: len(_columns(row)))
    return len(_columns(titles)), -sum(len(row) != len(titles) for row in rows), len(titles)


def _decode(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("cp1252")  # Excel's plain CSV, in western Europe and the Americas


def _clean(cell: object) -> str:
    """A cell as one line of text. A workbook holds the ID 1001 as a float."""
    text = str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)
    text = "".join(" " if unicodedata.category(c) == "Cc" else c for c in text)
    return " ".join(unicodedata.normalize("NFC", text).split())
