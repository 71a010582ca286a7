"""A law as some hundreds of uniform cells, which makes it easy to reweight and to draw from.

The cells are evenly spaced in the logit of the distribution function, so a far tail is as
sharp as the body. Each has the mass, the mean and the variance of the piece that it replaces.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from ..._foundations.checks import Array
from ..._foundations.laws import Law
from ..._foundations.panels import sums_from_the_right

_STEP = 0.1  # in the logit. A tail probability is then right to _STEP**2 / 12, or 0.1%
_SHARP = 26  # beyond this logit (a chance of 5e-12), the cells widen
_WIDENING = 4  # logits in which their step grows by _STEP
_LOWEST = -30  # isf(1 - q) has no digits left beyond this logit
_LOWEST_IN_SUM = -8  # small totals of claims cause no ruin, so one cell holds them all
_HIGHEST = 250  # a tilt near the end of the m.g.f.'s domain reaches this far
_HIGHEST_IF_HEAVY = 45  # no tilt goes there, and further quantiles might overflow
_SLICES = 50  # quantiles in a cell, from which its mean and variance are found
_BODY = 0.05  # the body of a law leaves this much in each tail

_LARGE_ATOM = 0.004  # in the logit: a smaller atom can be smoothed over, within the accuracy
_MOST_ATOMS = 1000  # that stay apart. The work of a sum grows with the square of this
_SAME_VALUE = 1e-13  # relative: sums of the same atoms in another order differ by this


class Cells(NamedTuple):
    """A mixture of uniform laws, in increasing order. A cell with no width is an atom."""

    centres: Array
    widths: Array
    masses: Array

    @property
    def heads(self) -> Array:
        """The mass below each centre."""
        return np.cumsum(self.masses) - self.masses / 2

    @property
    def tails(self) -> Array:
        """The mass above each centre."""
        return sums_from_the_right(self.masses) - self.masses / 2


def cells_of(law: Law) -> Cells:
    """The cells of any law."""
    if law.discrete:
        values, log_masses = law.rule
        seen = log_masses > -_HIGHEST
        return _merged(values[seen], np.zeros(seen.sum()), np.exp(log_masses[seen]), _LOWEST)

    highest = _HIGHEST_IF_HEAVY if law.has_heavy_tail else _HIGHEST
    first, last = _place(np.array([_LOWEST, highest])).tolist()
    logits = _logit_at(np.arange(first, last, 1 / _SLICES))
    cuts = np.concatenate([[-np.inf], (logits[1:] + logits[:-1]) / 2, [np.inf]])
    masses = np.where(logits < 0, np.diff(special.expit(cuts)), -np.diff(special.expit(-cuts)))
    values = law.isf(special.expit(-logits))
    seen = np.isfinite(values)
    cells = _merged(values[seen], np.zeros(seen.sum()), masses[seen], _LOWEST)
    if 0 in law.domain:  # the mean of a heavy tail may lie beyond the cells, or nowhere
        return cells
    # At a low loading, even a tiny error in the mean would matter. The body makes up for it.
    in_body = (cells.widths > 0) & (np.minimum(cells.heads, cells.tails) > _BODY)
    if in_body.any():
        error = cells.masses @ cells.centres - law.mean
        cells.centres[in_body] -= error / cells.masses[in_body].sum()
    return cells


def sum_of(first: Cells, second: Cells) -> Cells:
    """The cells of the sum of two independent claims."""
    values = np.add.outer(first.centres, second.centres).ravel()
    squared_widths = np.add.outer(first.widths**2, second.widths**2).ravel()
    masses = np.outer(first.masses, second.masses).ravel()
    seen = masses > np.exp(-_HIGHEST)
    return _merged(values[seen], squared_widths[seen], masses[seen], _LOWEST_IN_SUM)


def _place(logits: Array) -> Array:
    """How many cells lie between the median and each logit."""
    beyond = np.maximum(logits - _SHARP, 0)
    return (np.minimum(logits, _SHARP) + _WIDENING * np.log1p(beyond / _WIDENING)) / _STEP


def _logit_at(places: Array) -> Array:
    """The inverse of `_place`."""
    beyond = np.maximum(places * _STEP - _SHARP, 0)
    return np.minimum(places * _STEP, _SHARP) + _WIDENING * np.expm1(beyond / _WIDENING)


def _merged(values: Array, squared_widths: Array, masses: Array, lowest: float) -> Cells:
    """Merge many small pieces into cells. Those below the logit `lowest` make one."""
    order = np.argsort(values, kind="stable")
    pieces = Cells(values[order], np.sqrt(squared_widths[order]), masses[order] / masses.sum())
    differs = np.diff(pieces.centres) > _SAME_VALUE * abs(pieces.centres[1:])
    pieces = _joined(pieces, differs)
    are_atoms = pieces.widths <= _SAME_VALUE * abs(pieces.centres)
    pieces.widths[are_atoms] = 0
    if pieces.centres.size <= _MOST_ATOMS:
        return pieces

    heads, tails = pieces.heads, pieces.tails
    logits = np.log(heads / tails)
    cuts = np.diff(np.floor(_place(np.maximum(logits, lowest)))) > 0
    cuts |= _wide_gaps(pieces.centres, cuts) & (logits[1:] > lowest)

    sizes = np.where(are_atoms & (logits < _SHARP), pieces.masses / tails, 0)
    stays_apart = sizes > max(_LARGE_ATOM, np.sort(sizes)[-_MOST_ATOMS])
    return _joined(pieces, cuts | stays_apart[1:] | stays_apart[:-1])


def _wide_gaps(values: Array, cuts: Array) -> Array:
    """Which gaps take up most of their cell. A cell must not spread mass over such a hole."""
    gaps = np.where(cuts, 0, np.diff(values))
    cell = np.cumsum(cuts)
    return np.asarray(gaps > np.bincount(cell, gaps)[cell] / 2)


def _joined(pieces: Cells, cuts: Array) -> Cells:
    """Join each piece to the next, unless `cuts` is true between them."""
    cell = np.append(0, np.cumsum(cuts))
    masses = np.bincount(cell, pieces.masses)
    shares = pieces.masses / masses[cell]
    firsts = pieces.centres[np.append(True, cuts)]
    centres = firsts + np.bincount(cell, shares * (pieces.centres - firsts[cell]))
    # A uniform law's variance is its squared width over 12.
    squared_widths = pieces.widths**2 + 12 * (pieces.centres - centres[cell]) ** 2
    return Cells(centres, np.sqrt(np.bincount(cell, shares * squared_widths)), masses)
