"""The Volterra equations that ruin with general claims reduces to:

    f(y) = rate(y) * (source(y) + integral from start to y of f(v) P(Y > y - v) dv).

We solve from the left by collocation, one panel at a time, and halve a panel
until f is resolved on it. Every term is positive, so tiny values keep their
relative accuracy. Panels can double in width, so a range of many orders of
magnitude is cheap. The integrals are split at the law's breaks, so it may have atoms.
"""

import math

import numpy as np

from .checks import Array
from .laws import Law
from .panels import ORDER, Function, Panels, collocate, gauss, roughness


class Volterra:
    """The solution so far, which `step` extends by one panel. Edges are forced at `stops`."""

    def __init__(
        self,
        law: Law,
        rate: Function,
        source: Function,
        *,
        start: float,
        width: float,
        stops: Array,
    ) -> None:
        self._law, self._rate, self._source, self._width = law, rate, source, width
        self._jump = min(law.mean, 4 * law.spread + law.support[0])
        breaks = law.breaks[law.breaks > 0]
        self._breaks = np.append(
            breaks, breaks[-1] * 3.0 ** np.arange(1, 300) * math.isinf(law.support[1])
        )
        self._breaks = self._breaks[self._breaks > 0]
        corners = law.corners[law.corners > 0][:6]
        kinks = np.concatenate([corners, np.add.outer(corners, corners).ravel(), 3 * corners])
        self._stops = np.unique(np.concatenate([stops, start + kinks, [math.inf]]))
        self._tolerance = 1e-5 if law.discrete else 1e-8  # f has a kink at every atom
        self.edges, self.values = np.array([start]), np.empty(0)
        self.factor = 1.0  # on the source

    @property
    def end(self) -> float:
        return float(self.edges[-1])

    @property
    def panels(self) -> Panels:
        return Panels(self.edges)

    def rescale(self, factor: float) -> None:
        """Multiply the source and the solution by a factor, to stay clear of overflow."""
        self.factor *= factor
        self.values = self.values * factor

    def step(self) -> None:
        """Add the widest panel on which the solution is resolved."""
        left = self.end
        stop = float(self._stops[np.searchsorted(self._stops, left * (1 + 1e-9), side="right")])
        tolerance = self._tolerance * (1 + self.edges.size / 100) ** 4  # rough laws must end too
        for _ in range(12):
            panels = Panels(np.append(self.edges, min(left + self._width, stop)))
            width, values = float(panels.widths[-1]), self._collocate(panels)
            error = roughness(values) / (tolerance * abs(values).min() + 1e-300)
            factor = min(max(0.85 * (error + 1e-9) ** (-1 / 8), 0.3), 3.0)
            if error <= 1 or width < 1e-6 * left:
                self._width = max(width * factor, self._width * (width < 0.99 * self._width))
                break
            self._width = width * factor
        self.edges, self.values = panels.edges, np.append(self.values, values)

    def _collocate(self, panels: Panels) -> Array:
        y = panels.nodes[-ORDER:, None]
        start, breaks = panels.edges[0], self._breaks[self._breaks < y[-1]]
        middle, edges = (y + start) / 2, np.tile(panels.edges, (ORDER, 1))
        # The far half is measured from the start and the near half from y, so no digits are lost.
        far = np.sort(np.hstack([edges, y - breaks, middle]).clip(start, middle))
        near = np.hstack([y - edges, np.tile(breaks, (ORDER, 1)), y - middle])
        near = np.sort(near.clip(0, y - middle))
        cuts = np.vstack([far, near])
        line, cut = np.nonzero(np.diff(cuts) > 0)
        x, weights = gauss(cuts[line, cut], cuts[line, cut + 1])
        row, is_near = line % ORDER, (line >= ORDER)[:, None]
        v, z = np.where(is_near, y[row] - x, x), np.where(is_near, x, y[row] - x)
        kernel = panels.row(
            v.ravel(), (weights * self._law.sf(z)).ravel(), row.repeat(ORDER), ORDER
        )
        rate = self._rate(y[:, 0])
        known = rate * (self.factor * self._source(y[:, 0]) + kernel[:, :-ORDER] @ self.values)
        wide = self.values.size and panels.widths[-1] > 20 * self._jump
        before = self.values[-ORDER:] if wide else None
        return collocate(rate[:, None] * kernel[:, -ORDER:], known, before)
