"""The rows under the header, gathered into the few columns that matter."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from .._foundations.checks import Array
from .amounts import AmountCells
from .blocks import Block, Coded, Coder
from .columns import Column
from .dates import without_times
from .sieve import Sieve, Suspect


@dataclass
class Body:
    """The rows that give an amount, and the numbers of the others.

    Attributes
    ----------
    rows, places
        For each row that is kept: its number, and its place in the columns that follow.
    amounts, dates, texts, ids
        The columns that matter. Of the IDs only a hash is kept, which shows whether they repeat.
    suspects
        The rows that may be totals, by their numbers.
    remarks, doubtful_remarks
        The rows that are not in the table. The doubtful ones are those with a figure in them.
    """

    rows: Array
    places: Array
    amounts: list[AmountCells]
    dates: dict[Column, Coded]
    texts: dict[Column, Coded]
    ids: Array
    suspects: dict[int, Suspect]
    remarks: list[int]
    doubtful_remarks: list[int]

    def keep(self, is_kept: Array) -> None:
        self.rows = self.rows[is_kept]
        self.places = self.places[is_kept]


class _TextCells:
    """Gathers a column of texts, a batch at a time."""

    def __init__(self) -> None:
        self._coder: Coder[str] = Coder()
        self._codes: list[Array] = []

    def add(self, cells: list[str]) -> None:
        self._codes.append(self._coder.code(cells))

    def coded(self) -> Coded:
        return Coded(self._coder.items, np.concatenate(self._codes))


def gather_body(
    blocks: Iterable[Block],
    sieve: Sieve,
    dates: list[Column],
    texts: list[Column],
    ids: Column | None,
) -> Body:
    """Go through the blocks, and keep no more of each than is needed."""
    amount_cells = [AmountCells() for _ in sieve.amounts]
    date_cells = {column: _TextCells() for column in dates}
    text_cells = {column: _TextCells() for column in texts}
    hashes = [np.empty(0, int)]
    numbers, verdicts = [], []
    for block in blocks:
        are_numbers = [
            cells.add(block.column(column.index))
            for column, cells in zip(sieve.amounts, amount_cells, strict=True)
        ]
        for column, cells in date_cells.items():
            cells.add(without_times(block.column(column.index)))
        for column, cells in text_cells.items():
            cells.add(block.column(column.index))
        if ids:
            hashes.append(np.fromiter(map(hash, block.column(ids.index)), int))
        numbers.append(block.numbers)
        verdicts.append(sieve.sift(block, has_number=np.any(are_numbers, axis=0)))

    places = np.flatnonzero(np.concatenate(verdicts))
    places = places[: places.size - sieve.count_footnotes()]
    return Body(
        rows=np.concatenate(numbers)[places],
        places=places,
        amounts=amount_cells,
        dates={column: cells.coded() for column, cells in date_cells.items()},
        texts={column: cells.coded() for column, cells in text_cells.items()},
        ids=np.concatenate(hashes),
        suspects=sieve.suspects,
        remarks=sieve.remarks,
        doubtful_remarks=sieve.doubtful_remarks,
    )
