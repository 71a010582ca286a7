"""One parameter of an explorer, and the values that it may take."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np

_ROUNDING_ERROR = 1e-12  # relative to a slider's step: what np.linspace leaves in place of zero
_FIRST_GROUPED = 10_000  # smaller numbers, such as years, take no comma


@dataclass(frozen=True)
class Slider:
    """One parameter of an explorer. Numbers are chosen with a slider, and words with buttons.

    Parameters
    ----------
    label : str
        What the reader sees.
    values : sequence
        The positions: numbers or words. A static page stores a frame for each.
    start : optional
        The first position shown. The default is the middle one.
    continuous : bool
        Under a kernel, let the slider take any number between the ends of
        `values`. It keeps to whole numbers if they are integers, and is
        logarithmic if they are spaced so.

    Raises
    ------
    ValueError
        If there are fewer than two values, if `start` is not among them, or if
        those of a continuous slider are not finite numbers in increasing order.

    Examples
    --------
    >>> Slider("Loading", [0.1, 0.2, 0.5], start=0.1, continuous=True)
    Slider(label='Loading', values=[0.1, 0.2, 0.5], start=0.1, continuous=True)
    """

    label: str
    values: Sequence[Any]
    start: Any = None
    _: KW_ONLY
    continuous: bool = False

    def __post_init__(self) -> None:
        if len(self.values) < 2:
            raise ValueError(f"The slider {self.label!r} needs at least two values.")
        if self.continuous and not self._is_a_range:
            raise ValueError(
                f"The slider {self.label!r} is continuous, "
                "so its values must be finite numbers in increasing order."
            )
        if self.start is not None and as_text(self.start) not in self._texts:
            raise ValueError(f"start={self.start!r} is not a value of the slider {self.label!r}.")

    @property
    def _is_numeric(self) -> bool:
        return all(isinstance(v, Real) and not isinstance(v, bool) for v in self.values)

    @property
    def _is_a_range(self) -> bool:
        if not self._is_numeric or not all(map(math.isfinite, self.values)):
            return False
        return bool(np.all(np.diff(self.values) > 0))

    @property
    def _is_whole(self) -> bool:
        return all(isinstance(value, Integral) for value in self.values)

    @property
    def _stops(self) -> list[Any]:
        """The values. Those of a continuous slider are rounded to what the reader sees."""
        if not self.continuous:
            return list(self.values)
        if self._is_whole:
            return [int(value) for value in self.values]
        noise = _ROUNDING_ERROR * np.diff(self.values).min()
        return [float(f"{value:.6g}") if abs(value) > noise else 0.0 for value in self.values]

    @property
    def _texts(self) -> list[str]:
        return [as_text(value) for value in self._stops]

    @property
    def _first(self) -> int:
        """The index of the value that is shown first."""
        if self.start is None:
            return len(self.values) // 2
        return self._texts.index(as_text(self.start))


class Redraw(Slider):
    """A button that draws a new random sample, by passing the next seed: 1, 2, 3 and so on.

    Parameters
    ----------
    stored : int
        How many samples a static page holds, before it starts again. Under a
        kernel they never run out.

    Raises
    ------
    ValueError
        If `stored` is not a whole number of at least 2.

    Examples
    --------
    >>> from ruinlib.notebook import explore
    >>> def draw(ax, seed):
    ...     ax.plot(np.random.default_rng(seed).normal(size=100).cumsum())
    >>> explore(draw, alt="A random walk.", seed=Redraw(5))
    Explorer: A random walk. Here Sample = 1.
    """

    def __init__(self, stored: int) -> None:
        if not isinstance(stored, Integral) or stored < 2:
            raise ValueError(f"stored must be a whole number of at least 2; got {stored!r}.")
        super().__init__("Sample", range(1, stored + 1), start=1)


def as_text(value: Any) -> str:
    """A value as the reader sees it. Floats are rounded, so that 0.3 finds 0.1 + 0.2."""
    if not isinstance(value, float | Integral) or isinstance(value, bool):
        return str(value)
    grouping = "," if abs(float(value)) >= _FIRST_GROUPED else ""
    return format(value, grouping + (".6g" if isinstance(value, float) else "d"))
