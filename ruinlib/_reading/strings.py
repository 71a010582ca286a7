"""Many short texts, held as the places where they start and end in one run of UTF-8."""

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Generic, NamedTuple, TypeVar

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._foundations.checks import Array
from .cells import MISSING

T = TypeVar("T")

_WIDEST = 128  # bytes of a text that go into a matrix: beyond any amount, date or ID
_WORD = 8  # bytes in a 64-bit integer
_PADDING = b"\n" * (_WIDEST + _WORD)  # after the last text, so that it too fills a row of a matrix
_MIXER = np.uint64(0x9E3779B97F4A7C15)  # 2**64 over the golden ratio: odd, with well-mixed bits

# For each byte: whether it is a space, and whether it begins or ends one of Unicode's other spaces.
_OTHER_SPACES = [chr(k).encode() for k in range(0x80, 0x3001) if chr(k).isspace()]
_IS_SPACE = np.array([k < 0x80 and chr(k).isspace() for k in range(256)])
_BEGINS_SPACE = np.isin(np.arange(256), [space[0] for space in _OTHER_SPACES])
_ENDS_SPACE = np.isin(np.arange(256), [space[-1] for space in _OTHER_SPACES])


@dataclass(frozen=True)
class Strings:
    """Text i is `data[starts[i]:ends[i]]`."""

    data: bytes
    starts: Array
    ends: Array

    @classmethod
    def of(cls, texts: list[str]) -> "Strings":
        """The texts stripped, and with a space for any line break within them."""
        joined = "\n".join([*texts, ""])
        if joined.count("\n") > len(texts):
            joined = "".join(text.replace("\n", " ") + "\n" for text in texts)
        return cls.of_lines(joined.encode(errors="replace"))

    @classmethod
    def of_lines(cls, data: bytes) -> "Strings":
        """The lines stripped. Each must end with a line break."""
        ends = np.flatnonzero(np.frombuffer(data, np.uint8) == ord("\n"))
        starts = np.append(0, ends + 1)[:-1]
        return cls(data + _PADDING, starts, ends).stripped()

    def __len__(self) -> int:
        return self.starts.size

    def at(self, places: Array | slice) -> "Strings":
        return Strings(self.data, self.starts[places], self.ends[places])

    def byte(self, place: int) -> Array:
        """One byte of each text, counted from its end if negative. Mind those that are shorter."""
        return self._bytes[(self.ends if place < 0 else self.starts) + place]

    @property
    def _bytes(self) -> Array:
        return np.frombuffer(self.data, np.uint8)

    def texts(self) -> list[str]:
        spans = zip(self.starts.tolist(), self.ends.tolist(), strict=True)
        return [self.data[start:end].decode() for start, end in spans]

    def stripped(self) -> "Strings":
        starts, ends = self.starts.copy(), self.ends.copy()
        for edges, step, inside in [(starts, 1, 0), (ends, -1, -1)]:
            moving = np.flatnonzero(_IS_SPACE.take(self._bytes.take(edges + inside)))
            while moving.size:
                moving = moving[starts[moving] < ends[moving]]
                edges[moving] += step
                moving = moving[_IS_SPACE[self._bytes[edges[moving] + inside]]]
        if not self.data.isascii():
            may_have_more = _BEGINS_SPACE[self._bytes[starts]] | _ENDS_SPACE[self._bytes[ends - 1]]
            for i in np.flatnonzero(may_have_more):
                text = self.data[starts[i] : ends[i]].decode()
                starts[i] = ends[i] - len(text.lstrip().encode())
                ends[i] = starts[i] + len(text.strip().encode())
        return replace(self, starts=starts, ends=ends)

    def matrix(self) -> Array:
        """A row of bytes for each text, which ends with at least one zero. Long texts are cut."""
        lengths = np.minimum(self.ends - self.starts, _WIDEST).astype(np.uint8)
        width = (int(lengths.max(initial=0)) // _WORD + 1) * _WORD
        rows = sliding_window_view(self._bytes, width)[self.starts]
        masks = np.tri(width, k=-1, dtype=np.uint8)  # row n has n ones
        return rows * masks.take(lengths, axis=0)

    def encoded(self) -> list[bytes]:
        """Each text in UTF-8."""
        found = rows_as_bytes(self.matrix()).tolist()
        for i in np.flatnonzero(self.ends - self.starts > _WIDEST):
            found[i] = self.data[self.starts[i] : self.ends[i]]
        return found

    def hashes(self) -> Array:
        """A 64-bit number for each text. Among a million, two share one with a chance of 1e-7."""
        hashes = np.zeros(len(self), np.uint64)
        for words in self.matrix().view(np.uint64).T[::-1]:  # so the zeros at the end add nothing
            hashes = (hashes ^ (hashes >> np.uint64(32))) * _MIXER
            hashes = (hashes ^ (hashes >> np.uint64(32))) * _MIXER + words
        return hashes

    def is_missing(self) -> Array:
        """Whether each text is a word for no value, in one of its usual spellings."""
        last = self.byte(-1)
        may_be = (last < ord("0")) | (last > ord("9")) | (self.starts == self.ends)
        found = np.zeros(len(self), dtype=bool)
        if may_be.any():
            found[may_be] = np.isin(self.at(may_be).hashes(), _MISSING_HASHES)
        return found


_SPELLINGS = [spell(word) for word in MISSING for spell in (str.lower, str.upper, str.title)]
_MISSING_HASHES = np.unique(Strings.of([*_SPELLINGS, "NaN", "NaT"]).hashes())


def rows_as_bytes(matrix: Array) -> Array:
    """The rows of a matrix of bytes, as NumPy's own strings."""
    return np.ascontiguousarray(matrix).view(f"S{matrix.shape[1]}").ravel()


class Coder(Generic[T]):
    """Numbers the different items from 0, so that a long column need not be kept as text."""

    def __init__(self) -> None:
        self._codes: dict[T, int] = defaultdict(itertools.count().__next__)
        self.items: list[T] = []  # in the order of their codes

    def code(self, items: Iterable[T]) -> Array:
        codes = np.fromiter(map(self._codes.__getitem__, items), np.int32)
        n_new = len(self._codes) - len(self.items)
        self.items += reversed(list(itertools.islice(reversed(self._codes), n_new)))
        return codes


class Coded(NamedTuple):
    """A column of texts: the different ones, and the place of each cell among them."""

    texts: list[str]
    codes: Array

    def at(self, places: Array) -> "Coded":
        """Some of the cells, and only the texts that those have."""
        codes = self.codes[places]
        is_present = np.bincount(codes, minlength=len(self.texts)) > 0
        new_codes = np.cumsum(is_present) - 1
        return Coded(list(itertools.compress(self.texts, is_present)), new_codes[codes])

    def passes(self, test: Callable[[str], bool]) -> Array:
        """Whether each cell passes a test."""
        return np.array([test(text) for text in self.texts], dtype=bool)[self.codes]
