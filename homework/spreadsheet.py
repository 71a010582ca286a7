"""The gradebook as a workbook, which shows the marks and takes the lecturer's own.

A hidden sheet remembers what was last written in each mark's cell. A cell that differs from it
has been changed by the lecturer. The workbook is edited in place, by the titles of its columns
and the students' handles, so it may be sorted, and given more columns or sheets.
"""

import math
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Font, PatternFill

from .assignment import Part, Sheet, parts
from .errors import CourseError
from .gradebook import Mark, Place
from .judging import Result

FORMAT = 1
_MARKS, _MEMORY = "Marks", "Last written"
_KEY = "Student"
_WIDTHS = {"Name": 26, "ID": 12, "Total": 12, "To mark": 9, "Comment": 30, "Notes": 60, _KEY: 32}
_WAITING = PatternFill("solid", fgColor="FFF2B3")


def _title(part: Part) -> str:
    return f"{part['label']} (of {part['points']})"


def _put_text(cell: Any, text: str) -> None:
    """As text, whatever it looks like: never a formula, a date or a number."""
    cell.value = ILLEGAL_CHARACTERS_RE.sub(" ", text)
    cell.data_type, cell.number_format = "s", "@"


class Spreadsheet:
    """The workbook at `path`, or a new one."""

    def __init__(self, path: Path, sheets: list[Sheet]) -> None:
        self.path, self.sheets = path, sheets
        if not path.exists():
            self.book = openpyxl.Workbook()
            self.book.active.title = _MARKS
            self.book.create_sheet(_MEMORY).append(["format", FORMAT])
            self.shown = self.book[_MARKS]
        else:
            self.book = self._load(data_only=False)
            self.shown = self._load(data_only=True)[_MARKS]  # formulas, as their results
        self.table = self.book[_MARKS]
        memory = self.book[_MEMORY].iter_rows(min_row=2, max_col=4, values_only=True)
        self.last = {(handle, label): Mark(*mark) for handle, label, *mark in memory}
        self.columns = {cell.value: cell.column for cell in self.table[1] if cell.value}
        self.rows = self._find_rows()

    def _load(self, data_only: bool) -> Any:
        try:
            book = openpyxl.load_workbook(self.path, data_only=data_only)
            is_known = _MARKS in book and book[_MEMORY]["B1"].value <= FORMAT
        except (zipfile.BadZipFile, KeyError, TypeError):
            is_known = False
        if not is_known:
            raise CourseError(
                f"{self.path} is damaged, is from a later release, or lacks its sheet "
                f"{_MARKS!r} or {_MEMORY!r}. Move it away, and a new one will be written."
            )
        return book

    def _find_rows(self) -> dict[str, int]:
        needed = [_KEY, *map(_title, parts(self.sheets[0]))]
        if self.last and (lost := [title for title in needed if title not in self.columns]):
            raise CourseError(f"The first row of {self.path} has lost the title {lost[0]!r}.")
        rows: dict[str, int] = {}
        for row in range(2, self.table.max_row + 1):
            handle = self.table.cell(row, self.columns[_KEY]).value
            if handle and rows.setdefault(handle, row) != row:
                raise CourseError(
                    f"{self.path} has {handle} twice, in rows {rows[handle]} and {row}."
                )
        return rows

    def _entries(self) -> Iterator[tuple[Place, float | None]]:
        """What stands in each mark's cell."""
        for sheet in self.sheets:
            if row := self.rows.get(sheet["handle"]):
                for part in parts(sheet):
                    yield (sheet["handle"], part["label"]), self._entry(row, part)

    def _entry(self, row: int, part: Part) -> float | None:
        column = self.columns[_title(part)]
        cell = self.table.cell(row, column)
        if cell.value is None or not str(cell.value).strip():
            return None
        try:
            points = float(str(self.shown.cell(row, column).value).replace(",", "."))
        except ValueError:
            points = math.nan
        if not 0 <= points <= part["points"]:
            raise CourseError(
                f"Cell {cell.coordinate} of {self.path} holds {cell.value!r}, and not a mark "
                f"from 0 to {part['points']}. No mark was changed."
            )
        return points

    def edits(self) -> dict[Place, float | None]:
        """What the lecturer has typed since the last marking. None gives a part back."""
        last = {place: mark.points for place, mark in self.last.items()}
        return {place: points for place, points in self._entries() if points != last.get(place)}

    def earlier(self) -> dict[Place, float | None]:
        return {place: mark.points for place, mark in self.last.items() if mark.is_own}

    def comment(self, handle: str) -> str:
        return str(self._cell(handle, "Comment").value or "")

    def _cell(self, handle: str, title: str) -> Any:
        """The cell, in a new row or column if need be."""
        if title not in self.columns:
            self.columns[title] = self.table.max_column + 1 if self.columns else 1
            head = self.table.cell(1, self.columns[title], title)
            head.font = Font(bold=True)
            self.table.column_dimensions[head.column_letter].width = _WIDTHS.get(title, 10)
        row = self.rows.setdefault(handle, self.table.max_row + 1)
        return self.table.cell(row, self.columns[title])

    def _write_row(self, result: Result, marks: dict[Place, Mark]) -> None:
        handle = result.sheet["handle"]
        own = [(part, marks[handle, part["label"]]) for part in parts(result.sheet)]
        _put_text(self._cell(handle, "Name"), result.sheet["name"])
        _put_text(self._cell(handle, "ID"), result.sheet["id"])
        for part, mark in own:
            cell = self._cell(handle, _title(part))
            cell.value = mark.points
            cell.font = Font(bold=mark.is_own)
            cell.fill = _WAITING if mark.points is None else PatternFill()
        self._cell(handle, "Total").value = sum(mark.points or 0 for _, mark in own)
        self._cell(handle, "To mark").value = sum(mark.points is None for _, mark in own)
        self._cell(handle, "Comment")
        _put_text(self._cell(handle, "Notes"), " ".join(result.troubles + result.doubts))
        _put_text(self._cell(handle, _KEY), handle)

    def write(self, results: list[Result], marks: dict[Place, Mark]) -> None:
        for result in results:
            self._write_row(result, marks)
        self.table.freeze_panes = "B2"
        del self.book[_MEMORY]
        memory = self.book.create_sheet(_MEMORY)
        memory.sheet_state = "hidden"
        memory.append(["format", FORMAT])
        for place, mark in marks.items():
            memory.append([*place, mark.points, int(mark.is_own)])
        draft = self.path.with_suffix(".draft")
        self.book.save(draft)
        try:
            draft.replace(self.path)
        except PermissionError:
            draft.unlink()
            raise CourseError(f"Close {self.path} in your spreadsheet, and mark again.") from None
