"""Recognise and validate the things that a user may give as a law."""

from typing import Any, TypeAlias

import numpy as np
from scipy import stats

from ..checks import observations
from .base import Atoms, Law
from .derived import Affine
from .phase_type import PhaseType
from .scipy_law import SciPyLaw

LawLike: TypeAlias = Any  # SciPy's distributions share no public base class


def as_law(source: LawLike, name: str = "law") -> Law:
    """Adapt a SciPy distribution or an array of observations. Errors call it `name`."""
    if isinstance(source, Law):
        return source
    if isinstance(source, PhaseType):
        return source._law
    if isinstance(source, stats.rv_continuous | stats.rv_discrete):
        if source.numargs:
            raise ValueError(
                f"{name} must be a frozen distribution: give it its parameters, "
                f"as in stats.{source.name}({source.shapes})."
            )
        source = source()
    if isinstance(source, type):
        raise TypeError(f"{name} must be a distribution with its parameters, not the class itself.")
    if type(source).__name__ in ("Normal", "StandardNormal"):  # which has a closed form
        source = stats.norm(source.mean(), source.standard_deviation())
    if hasattr(source, "support"):
        ends = np.array(source.support(), dtype=float)
        if ends.shape != (2,):
            raise ValueError(f"{name} must be one distribution; its parameters are arrays.")
        if np.isnan(ends).any():
            raise ValueError(f"{name} has parameters that are not valid for its family.")
        if hasattr(source, "dist"):
            return _from_frozen(source)
        discrete = any(kind.__name__ == "DiscreteDistribution" for kind in type(source).__mro__)
        return SciPyLaw(source, discrete=discrete)
    if not hasattr(source, "__len__") or isinstance(source, str):
        raise TypeError(
            f"{name} must be a scipy.stats distribution, a PhaseType or a 1-D array of "
            f"observations; got {source!r:.60}."
        )
    return Atoms(observations(name, source))


def as_positive_law(source: LawLike, name: str) -> Law:
    """Adapt a law of amounts or durations, which cannot be negative or always zero."""
    law = as_law(source, name)
    if law.support[0] < 0:
        raise ValueError(f"{name} must not be negative, but can be as low as {law.support[0]:g}.")
    if law.mean == 0:
        raise ValueError(f"{name} must be positive at times, but are always zero.")
    return law


def _from_frozen(frozen: Any) -> Law:
    family = frozen.dist
    names = family.shapes.replace(",", " ").split() if family.shapes else []
    given = dict(zip([*names, "loc", "scale"], frozen.args, strict=False)) | frozen.kwds
    loc, scale = float(given.get("loc", 0)), float(given.get("scale", 1))
    if hasattr(family, "xk"):
        return Atoms(family.xk + loc, family.pk)
    shapes = tuple(given[shape] for shape in names)
    builtin = type(family) is type(getattr(stats, family.name, None))
    standard = SciPyLaw(
        family(*shapes),
        discrete=isinstance(family, stats.rv_discrete),
        name=family.name if builtin else "",
        shapes=shapes,
    )
    return Affine(standard, loc, scale)
