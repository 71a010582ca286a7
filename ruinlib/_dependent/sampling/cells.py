"""A distribution cut into narrow cells, so that any reweighting of it is quick to sample."""

from typing import NamedTuple

import numpy as np
from scipy import special

from ..._foundations.checks import Array
from ..._foundations.laws import Law
from ..._foundations.panels import gauss

_LOGITS = np.arange(-34, 30, 0.1)  # of the tail at the edges, so it changes by a tenth in a cell
_SLOTS = 2048  # in the guide table of a sampler
_NEVER = -70  # the log mass of an atom that no tilt of ours could make likely


class Cells(NamedTuple):
    """Uniform distributions, or atoms, in increasing order. Each has its cell's mass and mean."""

    centres: Array
    widths: Array
    log_masses: Array

    @classmethod
    def of(cls, law: Law) -> "Cells":
        if law.discrete:
            values, log_masses = (part[law.rule[1] > _NEVER] for part in law.rule)
            return cls(values, np.zeros(values.size), log_masses)
        edges = np.union1d(law.isf(special.expit(_LOGITS)), law.breaks)
        tails = law.sf(edges)
        tails[0] = 1
        masses, (x, weights) = -np.diff(tails), gauss(edges[:-1], edges[1:])
        areas = ((law.sf(x) - tails[1:, None]) * weights).sum(axis=1)
        full = masses > 0
        lengths = np.diff(edges)[full]
        offsets = (areas[full] / masses[full]).clip(0, lengths)
        widths = 2 * np.minimum(offsets, lengths - offsets)
        return cls(edges[:-1][full] + offsets, widths, np.log(masses[full]))

    def values(self, cells: Array, rng: np.random.Generator) -> Array:
        """A draw from each of these cells."""
        return self.centres[cells] + self.widths[cells] * (rng.random(cells.shape) - 0.5)


class RowSampler:
    """The inverse distribution function of each row of a table of probabilities."""

    def __init__(self, probabilities: Array) -> None:
        n_rows, self._size = probabilities.shape
        rows = np.arange(n_rows)[:, None]
        cumulative = np.cumsum(probabilities, axis=1)
        self._cuts = (rows + cumulative / cumulative[:, -1:]).ravel()
        # A slot of the guide table holds its column, or -1 if it spans more than one.
        passed = np.bincount(np.ceil(self._cuts * _SLOTS).astype(int)).astype(np.int32)
        self._guide = passed[:-1].cumsum(dtype=np.int32) % self._size
        self._guide[passed[1:] > 0] = -1

    def columns(self, rows: Array, uniforms: Array) -> Array:
        columns = self._guide[rows * _SLOTS + (uniforms * _SLOTS).astype(int)]
        unsure = np.flatnonzero(columns < 0)
        places = rows.ravel()[unsure] + uniforms.ravel()[unsure]
        columns.ravel()[unsure] = np.searchsorted(self._cuts, places) % self._size
        return columns
