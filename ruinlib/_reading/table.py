"""One pass through a source: find its columns, choose among them, and gather those that matter."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import Any, Literal

from .aggregates import claim_ids, sign_of_totals
from .blocks import Block
from .body import Body, gather_body
from .cells import Row
from .choosing import Choice, Name, asked_for, choose_amount, choose_date
from .columns import Column
from .delimiters import SPACES
from .entries import kinds_of_entry, valuation_dates
from .files import SAMPLE, File
from .frames import Frame
from .layout import find_layout, known_layout
from .notes import ask
from .sieve import Sieve


@dataclass(frozen=True)
class Wanted:
    """The options of `read_claims` that name columns."""

    amount: Name | Sequence[Name] | None
    date: Name | Literal[False] | None
    group_by: Name | Sequence[Name] | None
    where: Mapping[Any, Any]


@dataclass(frozen=True)
class Table:
    """The columns of a table, the part that each plays, and its body."""

    columns: list[Column]
    amount: Choice
    date: Choice
    keys: list[Column]  # of `group_by`
    conditions: list[tuple[Column, Any]]  # of `where`
    ids: Column | None  # of the claims, if the rows are not grouped
    currencies: list[Column]
    kinds: Column | None  # which tells recoveries from payments
    valuations: Column | None  # the dates on which the amounts were valued
    header_rows: list[int]  # one, or none
    body: Body

    def sign_of_totals(self) -> str | None:
        columns = [column for column in self.columns if column not in self.keys]
        return sign_of_totals(columns, self.amount.columns)


def read_table(source: File | Frame, wanted: Wanted) -> Table:
    with closing(source.blocks()) as blocks:
        head, sample = _sample(blocks)
        if not sample:
            raise ValueError(
                f"The {'file' if isinstance(source, File) else 'data frame'} is empty."
            )
        if source.names:
            layout = known_layout(source.names, sample)
        else:
            layout = find_layout(sample, is_listing=source.delimiter == SPACES)
        columns = layout.columns

        keys = [] if wanted.group_by is None else asked_for(columns, "group_by", wanted.group_by)
        conditions = [
            (asked_for(columns, "where", name)[0], value) for name, value in wanted.where.items()
        ]
        amount, date = _choose(columns, wanted, keys)
        if not amount.columns:
            raise ask([amount.question, date.question], [sign_of_totals(columns, [])])
        others = [column for column in columns if column not in amount.columns]
        ids = None if keys else claim_ids(others)
        currencies = [column for column in others if column.is_currencies]
        kinds = kinds_of_entry(others)
        valuations = valuation_dates(others, amount.columns)
        texts = [*keys, *dict(conditions), *currencies, *filter(None, [kinds, valuations])]

        sieve = Sieve(layout, amount.columns, next(iter(date.columns), None), source.delimiter)
        titles = sample[: layout.rows_above]
        header_rows = [titles.pop()[0]] if layout.header and titles else []
        title_rows = [number for number, cells in titles if not sieve.sort_title(number, cells)]
        rows = itertools.chain((block.without(header_rows + title_rows) for block in head), blocks)
        body = gather_body(rows, sieve, date.columns, texts, ids)
    return Table(
        columns,
        amount,
        date,
        keys,
        conditions,
        ids,
        currencies,
        kinds,
        valuations,
        header_rows,
        body,
    )


def _sample(blocks: Iterator[Block]) -> tuple[list[Block], list[Row]]:
    """The first blocks, and the first of their rows that are not blank."""
    head = []
    sample: list[Row] = []
    for block in blocks:
        if block.is_filled().any():
            head.append(block)
            sample += itertools.islice(block.filled_rows(), SAMPLE - len(sample))
        if len(sample) == SAMPLE:
            break
    return head, sample


def _choose(columns: list[Column], wanted: Wanted, keys: list[Column]) -> tuple[Choice, Choice]:
    """The columns of the amounts and of the dates. One that is asked for has no other part."""
    if isinstance(wanted.date, list | tuple):
        raise ValueError("date must name one column, or be False.")
    dates = []
    if wanted.date is not None and wanted.date is not False:
        dates = asked_for(columns, "date", wanted.date)

    if wanted.amount is None:
        amount = choose_amount([column for column in columns if column not in keys + dates])
    else:
        amount = Choice(asked_for(columns, "amount", wanted.amount))
        if both := [column for column in amount.columns if column in keys + dates]:
            raise ValueError(f"{both[0]} cannot be the amount, and also the date or group_by.")
    if wanted.date is None:
        taken = [] if amount.question else amount.columns
        return amount, choose_date([column for column in columns if column not in taken])
    return amount, Choice(dates)
