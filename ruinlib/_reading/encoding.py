"""Which encoding a text file is in."""

import codecs
import re
from typing import IO

from .notes import Notes

_BYTE_ORDER_MARKS = {  # UTF-32 comes first, since its little-endian mark begins with UTF-16's
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
# A control character below the tab, which text does not have.
_BINARY_BYTE = re.compile(rb"[\x00-\x08]")

# In UTF-16, every second byte of digits and Latin letters is zero. A clear majority is taken as
# proof, which leaves room for other alphabets.
_UTF16_ZERO_SHARE = 0.6
_CHUNK = 2**20  # bytes decoded at a time, so that a large file is never all in memory


def find_encoding(file: IO[bytes], head: bytes, notes: Notes) -> str:
    """The encoding of a file whose first bytes are `head`. A guess is recorded in `notes`."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return encoding
    if _mostly_zero(head[1::2]):
        return "utf-16-le"
    if _mostly_zero(head[::2]):
        return "utf-16-be"
    if _BINARY_BYTE.search(head) or head.startswith(b"%PDF"):
        raise ValueError("This is not a text file or a workbook.")
    if _decodes(file, "utf-8"):
        return "utf-8"
    guess = "cp1252" if _decodes(file, "cp1252") else "latin-1"  # which accepts any bytes
    notes.add(f"Read the text as {guess}. If names look wrong, give encoding (--encoding).")
    return guess


def _mostly_zero(data: bytes) -> bool:
    return data.count(0) > _UTF16_ZERO_SHARE * len(data)


def _decodes(file: IO[bytes], encoding: str) -> bool:
    """Whether the whole file is valid in this encoding."""
    decoder = codecs.getincrementaldecoder(encoding)()
    file.seek(0)
    try:
        while chunk := file.read(_CHUNK):
            decoder.decode(chunk)
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return False
    return True
