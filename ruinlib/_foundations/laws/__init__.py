"""The one adapter for laws: `as_law` turns whatever the user has into a `Law`."""

from .adapter import LawLike, as_law, as_positive_law
from .base import Atoms, Law, Sampler
from .derived import retained

__all__ = ["Atoms", "Law", "LawLike", "Sampler", "as_law", "as_positive_law", "retained"]
