"""What a workbook knows beyond its values: hidden rows, cells without a value, and its true size.

python-calamine does not tell these. A sheet's XML is searched and not parsed, since parsing it in
Python would take several times as long as all the rest of the reading.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from xml.etree import ElementTree

OLD_OFFICE_SIGNATURE = b"\xd0\xcf\x11\xe0"  # begins an .xls, or a workbook with a password
ZIP_SIGNATURE = b"PK\3\4"  # begins an .xlsx or an .ods, which are zip archives

_BYTES_OF_A_CELL = 32  # in calamine's memory, for each cell of the rectangle that holds the values

# In an .xlsx: the attribute that hides a row, that of a cell with an error, and a formula's end
# with no value after it.
_HIDDEN = re.compile(rb"""hidden=["'](?:1|true)["']""")
_ERROR = re.compile(rb"""t=["']e["']""")
_UNSAVED = re.compile(rb"(?:</f>|<f\b[^<>]*/>)\s*(?:<v\s*/>|<v></v>)?\s*</c>")
# The opening tag of a row with its number, and that of a cell with its column and row.
_ROW = re.compile(rb"""<row\b[^>]*?\br=["'](\d+)""")
_CELL = re.compile(rb"""<c\b[^>]*?\br=["']([A-Z]+)(\d+)[^>]*>""")
# The column of a cell that is not empty, and the number of a cell's shared text.
_FILLED_COLUMN = re.compile(rb'<c r="([A-Z]+)[^>]*+(?<!/)>')
_SHARED_TEXT = re.compile(rb't="s"[^>]*>\s*<v>(\d+)')

# In an .ods: the opening tags of a sheet, a row and a cell; their repeats; and what hides a row.
_ODS_SHEET = re.compile(rb"<table:table\s")
_ODS_ROW = re.compile(rb"<table:table-row(?=[\s/>])")
_ODS_CELL = re.compile(rb"<table:(?:covered-)?table-cell")
_ODS_ROWS = re.compile(rb"""number-rows-repeated=["'](\d+)""")
_ODS_COLUMNS = re.compile(rb"""number-columns-repeated=["'](\d+)""")
_ODS_HIDDEN = re.compile(rb"""visibility=["'](?:collapse|filter)""")


class TooLargeError(Exception):
    """The workbook unpacks to more than the limit."""


@dataclass
class Markup:
    """Of one sheet. A cell is given by its row from 1, and its column from 0."""

    hidden: list[range] = field(default_factory=list)
    unsaved: list[tuple[int, int]] = field(default_factory=list)  # formulas without a value
    errors: list[tuple[int, int]] = field(default_factory=list)


def markup_of(data: bytes, most_bytes: int) -> Callable[[str], Markup]:
    """A function from a sheet's name to its markup. Either may raise `TooLargeError`."""
    if data.startswith(OLD_OFFICE_SIGNATURE):
        return partial(_xls_markup, data)
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(member.file_size for member in archive.infolist()) > most_bytes:
        raise TooLargeError
    if damaged := archive.testzip():  # which also shows that the stated sizes are true
        raise ValueError(f"{damaged} is damaged")
    if "content.xml" in archive.namelist():
        return _ods_markups(archive.read("content.xml"), most_bytes).__getitem__
    if "xl/workbook.xml" not in archive.namelist():
        raise ValueError("a zip archive, but not an .xlsx or an .ods")
    return partial(_xlsx_markup, archive, most_bytes)


def _xls_markup(data: bytes, name: str) -> Markup:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, on_demand=True, logfile=io.StringIO()
    )
    sheet = book.sheet_by_name(name)
    markup = Markup([range(k + 1, k + 2) for k, row in sheet.rowinfo_map.items() if row.hidden])
    for k in range(sheet.nrows):
        kinds = enumerate(sheet.row_types(k))
        markup.errors += [(k + 1, j) for j, kind in kinds if kind == xlrd.XL_CELL_ERROR]
    return markup


def _xlsx_markup(archive: zipfile.ZipFile, most_bytes: int, name: str) -> Markup:
    xml = _without_prefix(archive.read(_xlsx_member(archive, name)))
    if max(_bytes_of_grid(xml), _bytes_of_shared_texts(archive, xml, most_bytes)) > most_bytes:
        raise TooLargeError

    markup = Markup()
    for found in _HIDDEN.finditer(xml):
        if row := _ROW.match(xml, xml.rfind(b"<", 0, found.start())):
            markup.hidden.append(range(int(row[1]), int(row[1]) + 1))
    for found in _ERROR.finditer(xml):
        if cell := _CELL.match(xml, xml.rfind(b"<", 0, found.start())):
            markup.errors.append((int(cell[2]), _column_index(cell[1])))
    for found in _UNSAVED.finditer(xml) if b"<f" in xml else []:
        cell = _CELL.match(xml, xml.rfind(b"<c ", 0, found.start()))
        if cell and b't="str"' not in cell[0]:  # an empty text is a value
            markup.unsaved.append((int(cell[2]), _column_index(cell[1])))
    return markup


def _xlsx_member(archive: zipfile.ZipFile, name: str) -> str:
    """The file in the archive that holds a sheet."""
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    sheet = next(sheet for sheet in sheets if sheet.get("name") == name)
    key = next(value for attribute, value in sheet.items() if attribute.endswith("}id"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(link.attrib["Target"] for link in links if link.get("Id") == key)
    return posixpath.normpath(posixpath.join("/xl", target)).lstrip("/")


def _without_prefix(xml: bytes) -> bytes:
    """Some programs write <x:row> for <row>."""
    root = re.search(rb"<(\w+:)?(?:worksheet|sst)\b", xml)
    if root is None or root[1] is None:
        return xml
    return xml.replace(b"<" + root[1], b"<").replace(b"</" + root[1], b"</")


def _column_index(letters: bytes) -> int:
    """A is 0, Z is 25, and AA is 26."""
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("A") + 1
    return number - 1


def _bytes_of_grid(xml: bytes) -> int:
    """The size of the rectangle of cells, which one stray value can make vast."""
    last = _CELL.match(xml, max(xml.rfind(b"<c ", 0, max(xml.rfind(b"</c>"), 0)), 0))
    columns = map(_column_index, set(_FILLED_COLUMN.findall(xml)))
    return _BYTES_OF_A_CELL * int(last[2]) * (max(columns, default=0) + 1) if last else 0


def _bytes_of_shared_texts(archive: zipfile.ZipFile, xml: bytes, most_bytes: int) -> int:
    """A bound on the size of the texts that are stored once, when each cell has its own copy."""
    if "xl/sharedStrings.xml" not in archive.namelist():
        return 0
    texts = _without_prefix(archive.read("xl/sharedStrings.xml")).split(b"<si")[1:]
    sizes = list(map(len, texts))
    bound = max(sizes, default=0) * xml.count(b't="s"')
    if bound <= most_bytes:
        return bound
    return sum(sizes[int(number)] for number in _SHARED_TEXT.findall(xml))


def _ods_markups(xml: bytes, most_bytes: int) -> dict[str, Markup]:
    """The markup of every sheet, since calamine loads them all at once."""
    markups = {}
    size = 0
    for sheet in _ODS_SHEET.split(xml)[1:]:
        markups[_ods_name(sheet[: sheet.find(b">")])], size_of_sheet = _ods_markup(sheet)
        size += size_of_sheet
    if size > most_bytes:
        raise TooLargeError
    return markups


def _ods_name(head: bytes) -> str:
    found = re.search(rb"""table:name=("[^"]*"|'[^']*')""", head)
    return ElementTree.fromstring(b"<a b=%s/>" % found[1]).attrib["b"] if found else ""


def _ods_markup(sheet: bytes) -> tuple[Markup, int]:
    """A sheet's markup, and its size once the rows and cells that repeat are written out."""
    markup = Markup()
    size = height = width = 0
    number = 1
    signs = [sign for sign in (b"rows-repeated=", b"formula=", b"visibility=") if sign in sheet]
    if sheet.find(b"columns-repeated=", sheet.find(b"<table:table-row")) >= 0:
        signs.append(b"columns-repeated=")
    for row in _ODS_ROW.split(sheet)[1:]:
        if not (signs and any(row.find(sign) >= 0 for sign in signs)):  # only its extent counts
            height, width = number, max(width, row.count(b"<table:table-cell"))
            number += 1
            continue
        tag = row[: row.find(b">")]
        repeats = _repeats(_ODS_ROWS, tag)
        if _ODS_HIDDEN.search(tag):
            markup.hidden.append(range(number, number + repeats))
        for column, copies, cell in _ods_cells(row):
            if b"value-type=" in cell:
                size += repeats * copies * len(cell)
                height, width = number + repeats - 1, max(width, column + copies)
            elif b":formula=" in cell and b"<text:p" not in cell:
                markup.unsaved.append((number, column))
        number += repeats
    return markup, max(size, _BYTES_OF_A_CELL * height * width)


def _ods_cells(row: bytes) -> Iterator[tuple[int, int, bytes]]:
    """The column of each cell, how many columns it fills, and its XML."""
    column = 0
    for cell in _ODS_CELL.split(row)[1:]:
        copies = _repeats(_ODS_COLUMNS, cell)
        yield column, copies, cell
        column += copies


def _repeats(pattern: re.Pattern[bytes], xml: bytes) -> int:
    found = pattern.search(xml)
    return int(found[1]) if found else 1
