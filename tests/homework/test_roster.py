import csv
import io
import re

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from homework.errors import CourseError
from homework.roster import Student, read_roster

CLASS = [Student("Zoë Müller", "007"), Student("Zoë Müller", "8"), Student("O'Neil, Seán", "9")]


def roster(tmp_path, text, encoding="utf-8"):
    path = tmp_path / "class.csv"
    path.write_bytes(text.encode(encoding))
    return read_roster(path)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("delimiter", ",;\t")
def test_a_roster_reads_as_any_spreadsheet_saves_it(tmp_path, delimiter, encoding):
    text = io.StringIO()
    rows = [["Risk theory, spring"], [], ["Group", "Student ID", "Full name"]]
    rows += [["A", student.id, student.name] for student in CLASS]
    csv.writer(text, delimiter=delimiter).writerows([*rows, ["", "", ""]])
    assert roster(tmp_path, text.getvalue(), encoding) == CLASS


def test_a_workbook_is_a_roster_too(tmp_path):
    book = openpyxl.Workbook()
    for row in [("Last name", "First name", "ID number"), ("Müller", "Zoë", 1001)]:
        book.active.append(row)
    book.save(tmp_path / "class.xlsx")
    assert read_roster(tmp_path / "class.xlsx") == [Student("Zoë Müller", "1001")]


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("Student 1\nStudent 2\n", ["Student 1", "Student 2"]),
        ('"Müller, Zoë"\n李雷\n', ["Müller, Zoë", "李雷"]),
        ("Name\nMüller, Zoë\nLi\n", ["Müller, Zoë", "Li"]),
        ("sep=;\nNom;Prénom\nMüller;Zoe\u0308\n", ["Zoë Müller"]),
        ('name,email\n"Two\nlines",a@example.org\n', ["Two lines"]),
        ("email\na@example.org\n", ["a@example.org"]),
    ],
)
def test_names_are_found_in_the_usual_layouts(tmp_path, text, names):
    assert [student.name for student in roster(tmp_path, text)] == names


def test_equal_names_without_ids_stay_apart_even_where_case_is_ignored(tmp_path):
    students = roster(tmp_path, "Name\nKim Lee\nKim Lee\nKIM LEE\n")
    assert len({student.handle.lower() for student in students}) == 3


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "lists no students"),
        ("Name,ID\n", "lists no students"),
        ("Name,ID\nA,1\nB,1\n", "Row 3 .* repeats the ID '1' of 'A'"),
        ("Name,Group\nA,1\n,2\n", "Row 3 .* has no name"),
        ("1001;Zoë\n1002;Seán\n", "no title that says which"),
    ],
)
def test_a_bad_roster_is_refused_with_its_cause(tmp_path, text, message):
    with pytest.raises(CourseError, match=message):
        roster(tmp_path, text)


@given(st.text(min_size=1) | st.sampled_from(["../../x", "CON", "-rf", "$(a)", "𝒜" * 300]))
def test_any_name_gives_a_harmless_file_name(name):
    handle = Student(name, "").handle
    assert not re.search(r"^-|[\x00-,./:-@\[-`{-\x7f]", handle)
    assert len(handle.encode()) < 180
