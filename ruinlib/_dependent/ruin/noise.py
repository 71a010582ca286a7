"""Draws from reweighted laws, each with the log of its likelihood ratio, true law over new.

A light tail is reweighted by exp(t x). A heavy tail cannot be, and ruins by one big jump. So
its tilt acts on a *score*, which is x cut off at a high quantile, and about one draw on each
path is replaced by a jump from beyond that quantile.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ..._foundations.checks import Array
from .cells import Cells

Indices = NDArray[np.intp]

_MOST_JUMPS = 0.5  # the share of draws that are jumps, on the shortest paths

# A row is cut into equally likely slots. Most lie within one cell, and stand for one value.
_SLOTS_IN_ALL = 2**21  # which take 32 MB
_FEWEST_SLOTS, _MOST_SLOTS = 16, 2**13  # in a row. With the most, 2% of draws need a search
_SLOTS_IN_CELL = 4  # with fewer, too much of the cell's variance would be lost


class Jumps(NamedTuple):
    """The jumps that matter: those that a path sees with a chance between these two."""

    most: float
    least: float


class Source:
    """A law that is drawn about `draws` times on each path.

    Attributes
    ----------
    scores : ndarray
        What a tilt acts on, for each cell.
    jump_law : ndarray
        The chance of each cell in a jump. The log of its tail probability is about uniform.
    jump_rate : float
        The share of draws that are jumps.
    """

    def __init__(
        self,
        cells: Cells,
        jumps: Jumps | None = None,
        draws: float = 1,
        *,
        both_tails: bool = False,
    ) -> None:
        self.cells, self.scores = cells, cells.centres
        self.jump_law, self.jump_rate = cells.masses, 0.0
        self.has_jumps = jumps is not None
        if jumps is None:
            return
        self.jump_rate = min(1 / draws, _MOST_JUMPS)
        most, least = jumps.most * self.jump_rate, jumps.least * self.jump_rate
        rarity = np.minimum(cells.tails, cells.heads) if both_tails else cells.tails
        is_jump = rarity < min(most, rarity.max())
        if is_jump.any():
            ordinary = cells.centres[~is_jump]
            self.scores = cells.centres.clip(ordinary[0], ordinary[-1])
            chances = np.where(is_jump, cells.masses / (rarity + least), 0)
            self.jump_law = chances / chances.sum()

    def cgf(self, t: Array) -> Array:
        """log E[exp(t * score)]."""
        exponents = np.multiply.outer(t, self.scores) + np.log(self.cells.masses)
        return np.asarray(special.logsumexp(exponents, axis=-1))

    def tilted(self, t: Array) -> "Block":
        """One row for each tilt."""
        return Block(self, np.multiply.outer(t.ravel(), self.scores))


class Block(NamedTuple):
    """Some laws on the cells of one source. Row i reweights it by exp(log_factors[i])."""

    source: Source
    log_factors: Array


class Noise:
    """The rows of some blocks, numbered in order, from any of which each path can draw.

    All the rows stand end to end. Row i has its cumulative chances between i and i + 1, so one
    sorted search inverts them all. A table of slots spares most draws that search.
    """

    def __init__(self, blocks: Sequence[Block]) -> None:
        sources = [block.source for block in blocks]
        self._with_jumps = sources[0].has_jumps
        self._centres = np.concatenate([source.cells.centres for source in sources])
        self._widths = np.concatenate([source.cells.widths for source in sources])
        self._lay_out([_log_ratios(block) for block in blocks], sources)
        self._fill_slots()
        if self._with_jumps:
            self._prepare_jumps(blocks)

    def _lay_out(self, log_ratios: list[Array], sources: list[Source]) -> None:
        """Give each cell of each row an *entry*."""
        cumulative, shifts = [], []
        n_rows = n_entries = n_cells = 0
        for logs, source in zip(log_ratios, sources, strict=True):
            rows, cells = logs.shape
            chances = np.cumsum(np.exp(np.log(source.cells.masses) - logs), axis=1)
            numbers = n_rows + np.arange(rows)
            cumulative.append((numbers[:, None] + chances / chances[:, -1:]).ravel())
            shifts.append(n_entries + cells * np.arange(rows) - n_cells)
            n_rows, n_entries, n_cells = n_rows + rows, n_entries + logs.size, n_cells + cells
        self._cumulative = np.concatenate(cumulative)
        self._log_ratios = np.concatenate([logs.ravel() for logs in log_ratios])
        self._shifts = np.concatenate(shifts)  # from an entry of each row to its cell

    def _fill_slots(self) -> None:
        """Give each slot its entry and its value. That is NaN if the slot needs a search."""
        n_rows = self._shifts.size
        slots = np.clip(_SLOTS_IN_ALL / n_rows, _FEWEST_SLOTS, _MOST_SLOTS)
        self._slots = 2 ** math.floor(math.log2(slots))
        starts = np.arange(n_rows * self._slots) / self._slots
        entries = np.searchsorted(self._cumulative, starts, side="right")
        cells = entries - np.repeat(self._shifts, self._slots)
        bottoms, tops = np.append(0, self._cumulative)[entries], self._cumulative[entries]
        offsets = (starts + 0.5 / self._slots - bottoms) / (tops - bottoms) - 0.5
        values = self._centres[cells] + self._widths[cells] * offsets
        is_inside = starts + 1 / self._slots <= tops
        is_fine = (self._widths[cells] == 0) | ((tops - bottoms) * self._slots > _SLOTS_IN_CELL)
        self._slot_values = np.where(is_inside & is_fine, values, np.nan)
        self._slot_entries = entries

    def _prepare_jumps(self, blocks: Sequence[Block]) -> None:
        sources = [block.source for block in blocks]
        sizes = [len(block.log_factors) for block in blocks]
        self._source_of_row = np.repeat(np.arange(len(blocks)), sizes)
        self._rates = np.repeat([source.jump_rate for source in sources], sizes)
        self._scores = np.concatenate([source.scores for source in sources])
        self._jump_ratios = np.concatenate([s.jump_law / s.cells.masses for s in sources])
        cumulative = [np.cumsum(source.jump_law) for source in sources]
        self._jump_cumulative = np.concatenate([i + c / c[-1] for i, c in enumerate(cumulative)])

    def draw(
        self, rows: Indices, rng: np.random.Generator, influence: float = 1.0
    ) -> tuple[Array, Array]:
        """One draw from each of these rows, and its log likelihood ratio.

        The draws come as one row of values, and with jumps as a second row of scores. A draw
        with little `influence` on the surplus is less often a jump.
        """
        values, entries = self._reweighted(rows, rng)
        if not self._with_jumps:
            return values[None], self._log_ratios.take(entries)

        shifts = self._shifts.take(rows)
        cells = entries - shifts
        rates = influence * self._rates.take(rows)
        jumping = np.flatnonzero(rng.random(rows.size) < rates)
        keys = self._source_of_row[rows[jumping]] + rng.random(jumping.size)
        cells[jumping] = np.searchsorted(self._jump_cumulative, keys, side="right")
        values[jumping] = self._within(cells[jumping], rng)
        as_reweighted = (1 - rates) * np.exp(-self._log_ratios.take(cells + shifts))
        as_jump = rates * self._jump_ratios.take(cells)
        return np.array([values, self._scores.take(cells)]), -np.log(as_reweighted + as_jump)

    def _reweighted(self, rows: Indices, rng: np.random.Generator) -> tuple[Array, Indices]:
        """The values, and their entries."""
        slots = rows * self._slots + rng.integers(self._slots, size=rows.size)
        values, entries = self._slot_values.take(slots), self._slot_entries.take(slots)
        unsettled = np.isnan(values).nonzero()[0]
        shares = rng.random(unsettled.size, np.float32)  # too coarse to round up to the next slot
        keys = (slots[unsettled] + shares) / self._slots
        entries[unsettled] = found = np.searchsorted(self._cumulative, keys, side="right")
        values[unsettled] = self._within(found - self._shifts[rows[unsettled]], rng)
        return values, entries

    def _within(self, cells: Indices, rng: np.random.Generator) -> Array:
        offsets = rng.random(cells.size) - 0.5
        return np.asarray(self._centres[cells] + self._widths[cells] * offsets)


def _log_ratios(block: Block) -> Array:
    """For each row and cell, the log of the true chance over the reweighted one."""
    log_masses = np.log(block.source.cells.masses)
    totals = special.logsumexp(block.log_factors + log_masses, axis=1, keepdims=True)
    return np.asarray(totals - block.log_factors)
