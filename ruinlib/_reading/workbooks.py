"""From an .xlsx, .xls or .ods workbook to blocks of rows. python-calamine reads the values."""

import io
import itertools
from collections.abc import Iterator
from typing import IO, Any

from .blocks import BLOCK, Block
from .cells import as_cell, shown
from .markup import OLD_OFFICE_SIGNATURE, ZIP_SIGNATURE, Markup, TooLargeError, markup_of
from .numbers import is_number

WORKBOOK_SIGNATURES = (ZIP_SIGNATURE, OLD_OFFICE_SIGNATURE)

MOST_UNPACKED_BYTES = 2**30  # a small archive can unpack to more than the memory holds
_ROWS_SEARCHED = 200  # for a number, in each sheet: well past any titles, yet quick
_SHOWN_ERROR_LENGTH = 90  # characters of another library's message: about a line
_NO_VALUE = "#N/A"  # stands for an error, or for a formula that was saved without its value


class _WhichSheetError(ValueError):
    """The user must choose the sheet."""


def read_sheet(file: IO[bytes], wanted: str | None) -> tuple[Iterator[Block], Markup]:
    """The rows of a sheet, and its markup.

    The sheet is the one with this name, or else the one visible sheet that has numbers.
    """
    import python_calamine

    try:
        sheet, markup = _load(file, wanted)
    except _WhichSheetError as question:
        raise ValueError(str(question)) from None
    except TooLargeError:
        raise ValueError(
            f"The workbook unpacks to more than the limit of {MOST_UNPACKED_BYTES / 2**30:g} GiB. "
            "Delete any stray cells far from the table, or save it as CSV."
        ) from None
    except python_calamine.PasswordError:
        raise ValueError("The workbook is locked. Save it without its password.") from None
    except (KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # damage fails in many ways, and Rust's panic is no Exception
        reason = shown(str(error), _SHOWN_ERROR_LENGTH)
        raise ValueError(f"This is not a readable workbook: {reason}.") from None
    return _blocks(_rows(sheet, markup)), markup


def _load(file: IO[bytes], wanted: str | None) -> tuple[Any, Markup]:
    import python_calamine

    if file.seek(0, io.SEEK_END) > MOST_UNPACKED_BYTES:
        raise TooLargeError
    file.seek(0)
    data = file.read()
    markup_of_sheet = markup_of(data, MOST_UNPACKED_BYTES)
    book = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))

    def load(name: str) -> tuple[Any, Markup]:
        markup = markup_of_sheet(name)  # first, since it refuses a sheet that is too large
        return book.get_sheet_by_name(name), markup

    names = [  # a hidden sheet can be had only by name
        sheet.name
        for sheet in book.sheets_metadata
        if sheet.typ == python_calamine.SheetTypeEnum.WorkSheet
        and (wanted or sheet.visible == python_calamine.SheetVisibleEnum.Visible)
    ]
    chosen = None
    if wanted is not None:
        found = [name for name in names if name.strip().lower() == wanted.strip().lower()]
    elif len(names) == 1:
        found = names
    else:
        found = []
        for name in names:
            if _has_numbers(*(loaded := load(name))):
                found.append(name)
                chosen = loaded  # only the last is held, since two would make a question
        # If none has numbers, take the first, and let the later stages say what it lacks.
        found = found or names[:1]
    if len(found) != 1:
        choices = ", ".join(map(shown, found or names))
        raise _WhichSheetError(
            f"Choose one of the workbook's sheets with sheet (--sheet): {choices}."
        )
    return chosen or load(found[0])


def _has_numbers(sheet: Any, markup: Markup) -> bool:
    rows = itertools.islice(_rows(sheet, markup), _ROWS_SEARCHED)
    return any(is_number(as_cell(value)) for _, values in rows for value in values)


def _rows(sheet: Any, markup: Markup) -> Iterator[tuple[int, list[Any]]]:
    """The rows from the first, with their cells from column A."""
    valueless: dict[int, list[int]] = {}
    for row, column in markup.unsaved + markup.errors:
        valueless.setdefault(row, []).append(column)

    margin = [""] * sheet.start[1] if sheet.start else []  # which calamine leaves out
    for number, values in enumerate(sheet.iter_rows() if sheet.start else [], start=1):
        cells = margin + values
        yield number, _marked(cells, valueless.pop(number)) if number in valueless else cells
    for number, columns in sorted(valueless.items()):  # below the last value
        yield number, _marked([], columns)


def _marked(cells: list[Any], columns: list[int]) -> list[Any]:
    """Mark the cells without a value, so that their row is not passed over as blank."""
    cells = cells + [""] * (max(columns) + 1 - len(cells))
    for column in columns:
        if cells[column] == "":
            cells[column] = _NO_VALUE
    return cells


def _blocks(rows: Iterator[tuple[int, list[Any]]]) -> Iterator[Block]:
    while batch := [(k, tuple(values)) for k, values in itertools.islice(rows, BLOCK)]:
        yield Block.of_values(*zip(*batch, strict=True))
