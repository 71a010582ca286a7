"""From a pandas data frame to blocks of rows. Its rows are numbered by position, from 1."""

import itertools
from collections.abc import Generator
from typing import Any, Protocol, runtime_checkable

from .blocks import BLOCK, Block
from .cells import as_cell


@runtime_checkable
class DataFrame(Protocol):
    """A pandas data frame, known by its methods so that we need not import pandas."""

    def itertuples(self) -> Any: ...

    def select_dtypes(self) -> Any: ...


class Frame:
    """A data frame as a source of rows, with the attributes of a `File`.

    `names` is None if pandas made up most of them. The header may then be among the rows.
    """

    delimiter: str | None = None

    def __init__(self, frame: Any) -> None:
        self.hidden_rows: list[range] = []
        self._columns = [frame.iloc[:, k] for k in range(frame.shape[1])]
        self._length = len(frame)
        names = [_name(label) for label in frame.columns]
        is_numbered = list(frame.columns) == list(range(len(names)))
        n_unnamed = sum(name.startswith("Unnamed: ") for name in names)
        is_made_up = is_numbered or n_unnamed >= max(len(names) - 1, 2)

        # An index counts if it has a name or holds dates. It comes last, to keep the positions.
        for k in range(frame.index.nlevels):
            level = frame.index.get_level_values(k)
            is_time = level.inferred_type in ("datetime64", "datetime", "date", "period")
            if (level.name is not None or is_time) and level.name not in list(frame.columns):
                self._columns.append(level.to_series())
                names.append("index" if level.name is None else _name(level.name))
        self.names = None if is_made_up and len(names) == frame.shape[1] else names

    def blocks(self) -> Generator[Block, None, None]:
        for start in range(0, self._length, BLOCK):
            numbers = range(start + 1, min(start + BLOCK, self._length) + 1)
            columns = [_cells(column.iloc[start : start + BLOCK]) for column in self._columns]
            cells = itertools.chain.from_iterable(zip(*columns, strict=True))
            yield Block(numbers, [len(columns)] * len(numbers), cells)


def _name(label: Any) -> str:
    parts = label if isinstance(label, tuple) else [label]
    return " ".join(str(as_cell(part)) for part in parts).strip()


def _cells(column: Any) -> list[str]:
    """A missing value is spelled out, so that a row of them is reported and not passed as blank."""
    pairs = zip(column.tolist(), column.isna().tolist(), strict=True)
    return ["NA" if is_missing else as_cell(value) for value, is_missing in pairs]
