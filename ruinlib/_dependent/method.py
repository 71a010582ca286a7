"""What a dependent model asks of the method that computes its ruin probability."""

from abc import ABC, abstractmethod

from .._foundations.checks import Array

SMALLEST = 1e-9  # below this probability, the accuracy is absolute
CLEARLY = 5  # errors: a value this far from the target of a search need not be improved

Result = tuple[Array, Array]  # probabilities, and their absolute errors


class Method(ABC):
    """The backward recursion, or importance sampling."""

    accuracy: float  # relative
    span: float  # of which every total loss is a multiple, or 0

    @abstractmethod
    def ruin(self, u: Array, horizons: Array, w: float, target: float | None = None) -> Result:
        """psi(u[i], horizons[i]). A value that is clearly not the `target` may stay rough.

        `w` is w^d if the horizons are infinite and it exists, and otherwise 0.
        """

    @abstractmethod
    def settled(self, w: float, period: float, limit: float) -> tuple[float, float]:
        """A capital beyond which psi(u) exp(w u) only repeats itself, and the relative error of
        taking it to do so. A capital above `limit` may be given as infinite."""
