"""From a text file or a workbook, gzipped or not, to blocks of rows."""

import csv
import gzip
import io
import itertools
import re
import zlib
from collections.abc import Generator, Iterator
from pathlib import Path
from typing import IO, cast

from .blocks import Block
from .cells import shown
from .delimiters import SPACES, find_delimiter
from .encoding import find_encoding
from .listings import split_listing
from .markup import Markup
from .notes import Notes
from .splitting import split_text
from .workbooks import WORKBOOK_SIGNATURES, read_sheet

MOST_BYTES = 2 * 2**30  # every claim is held in memory, so a file's size must have a limit
SAMPLE = 2000  # rows from which the layout is inferred: far more than any titles, yet quick
_HEAD_BYTES = 4096  # from which the kind of file is told: binary files show themselves early
_CHUNK = 2**18  # characters or bytes read at a time: thousands of rows, which fit in the cache
_SHOWN_PATH_LENGTH = 200  # characters: a path is longer than a cell, and its end matters

_GZIP_SIGNATURE = b"\x1f\x8b"
_STRAY_MARKS = "\ufeff\x1a"  # a byte-order mark, and the end-of-file mark of DOS

# A first line that states the delimiter, as Excel allows: sep=;
_STATED_DELIMITER = re.compile(r'"?sep=(.)"?[ \t]*(?=\n)')


class File:
    """A file of rows.

    Attributes
    ----------
    delimiter, markup
        Of a text file and of a workbook. They are known once the first block has been read.
    names
        None, since the header is somewhere among the rows.
    """

    names: list[str] | None = None

    def __init__(
        self,
        path: Path,
        notes: Notes,
        *,
        encoding: str | None,
        delimiter: str | None,
        decimal: str | None,
        sheet: str | None,
    ) -> None:
        _check_file(path)
        self.delimiter = delimiter
        self.markup = Markup()
        self._path = path
        self._notes = notes
        self._encoding = encoding
        self._decimal = decimal
        self._sheet = sheet

    def blocks(self) -> Generator[Block, None, None]:
        with _open(self._path) as file:
            head = file.read(_HEAD_BYTES)
            if head.startswith(WORKBOOK_SIGNATURES):
                self.delimiter = None
                blocks, self.markup = read_sheet(file, self._sheet)
                yield from blocks
            else:
                yield from self._text_blocks(file, head)

    def _text_blocks(self, file: IO[bytes], head: bytes) -> Iterator[Block]:
        try:
            encoding = self._encoding or find_encoding(file, head, self._notes)
            file.seek(0)
            with io.TextIOWrapper(file, encoding=encoding) as text:
                yield from self._split(_chunks(text))
        except csv.Error as error:
            raise ValueError(f"The file cannot be split into cells: {error}.") from None
        except (UnicodeError, LookupError) as error:
            raise ValueError(
                f"The text cannot be decoded ({error}). Give encoding (--encoding)."
            ) from None

    def _split(self, chunks: Iterator[str]) -> Iterator[Block]:
        """Split at the delimiter: the one given, else one that the file states, else one found."""
        head = next(chunks, "\n")
        if stated := _STATED_DELIMITER.match(head):
            head = head[stated.end() :]  # its line break stays, so the rows keep their numbers
            self.delimiter = self.delimiter or stated[1]
        sample = head.split("\n", SAMPLE)[:SAMPLE]
        self.delimiter = self.delimiter or find_delimiter(sample, self._decimal)
        if self.delimiter == SPACES:
            return split_listing("".join([head, *chunks]).split("\n"))
        return split_text(itertools.chain([head], chunks), self.delimiter)


def _chunks(text: IO[str]) -> Iterator[str]:
    """Runs of whole lines, the last of which is given a line break if it lacks one."""
    while chunk := text.read(_CHUNK):
        chunk += text.readline()
        for mark in _STRAY_MARKS:
            chunk = chunk.replace(mark, "")
        yield chunk if chunk.endswith("\n") else chunk + "\n"


def _check_file(path: Path) -> None:
    name = shown(str(path), _SHOWN_PATH_LENGTH)
    if not path.exists():
        raise FileNotFoundError(f"There is no file {name}.")
    if not path.is_file():
        raise ValueError(f"{name} is not an ordinary file.")
    if path.stat().st_size > MOST_BYTES:
        raise ValueError(f"The file is larger than the limit of {MOST_BYTES / 2**30:g} GiB.")


def _open(path: Path) -> IO[bytes]:
    """The file's bytes, unpacked if it is gzipped."""
    with path.open("rb") as file:
        is_gzipped = file.read(len(_GZIP_SIGNATURE)) == _GZIP_SIGNATURE
    if not is_gzipped:
        return path.open("rb")
    _check_unpacked_size(path)
    return cast(IO[bytes], gzip.open(path))


def _check_unpacked_size(path: Path) -> None:
    """Count the bytes, since the size that a gzipped file states wraps round at 4 GiB."""
    try:
        with gzip.open(path) as file:
            while file.read(_CHUNK):
                if file.tell() > MOST_BYTES:
                    limit = f"{MOST_BYTES / 2**30:g} GiB"
                    raise ValueError(f"The file unpacks to more than the limit of {limit}.")
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise ValueError(f"The gzipped file is damaged or cut short: {error}.") from None
