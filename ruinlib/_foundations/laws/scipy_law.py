"""What SciPy's continuous and discrete laws share: a formula if there is one, else their tails."""

from abc import abstractmethod
from functools import cached_property

import numpy as np

from ..checks import Array
from .base import Law
from .decay import Decay
from .families import Family
from .source import Source

_DIVERGENT = 1.01  # the sum or integral of x**-power diverges up to 1; the power has two decimals


class SciPyLaw(Law):
    """A law that comes from SciPy. A common family uses its closed forms."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self.name, self.shapes, self.support = source.name, source.shapes, source.support

    @property
    def _family(self) -> Family | None:
        """It is not kept, since its formula would not pickle."""
        return self._source.family

    @property
    @abstractmethod
    def _decays(self) -> tuple[Decay, Decay]:
        """How the lower and the upper tail fall."""

    @cached_property
    def domain(self) -> tuple[float, float]:
        if self._family:
            return self._family.domain
        return -self._decays[0].rate, self._decays[1].rate

    def _cgf(self, t: Array) -> Array:
        if self._family and self._family.cgf:
            return self._family.cgf(t)
        result = super()._cgf(t)
        for index, edge in enumerate(self.domain):
            if (t == edge).any() and self._decays[index].power < _DIVERGENT:
                result[t == edge] = np.inf
        return result
