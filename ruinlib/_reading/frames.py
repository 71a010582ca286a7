"""From a pandas data frame to blocks of rows. Its rows are numbered by position, from 1."""

from collections.abc import Generator
from typing import Any, Protocol, runtime_checkable

from .blocks import BLOCK, Block
from .cells import as_cell
from .markup import Markup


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
        self.markup = Markup()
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
            columns = [_values(column.iloc[start : start + BLOCK]) for column in self._columns]
            yield Block.of_values(numbers, list(zip(*columns, strict=True)) or [()] * len(numbers))


def _name(label: Any) -> str:
    parts = label if isinstance(label, tuple) else [label]
    return " ".join(as_cell(part) for part in parts).strip()


def _values(column: Any) -> list[Any]:
    """A missing value is spelled out, so that a row of them is reported and not passed as blank."""
    if column.dtype.kind == "M":  # the day where the claim happened, whatever the time zone
        days = column.dt.tz_localize(None).to_numpy().astype("datetime64[D]")
        values = days.astype(str).tolist()
    else:
        values = column.tolist()
    pairs = zip(values, column.isna().tolist(), strict=True)
    return ["NA" if is_missing else value for value, is_missing in pairs]
