"""Ruin theory: adjustment coefficients, ruin probabilities and their estimators.

Everything public is in this namespace, apart from the notebook helpers in
`ruinlib.notebook`. It is loaded at its first use, so that ``ruinlib --help``
need not wait for SciPy.
"""

import typing as _typing

__version__ = "0.2.0"

__all__ = [
    "ARMA",
    "AggregatedAR1",
    "Analysis",
    "ClaimLaw",
    "Claims",
    "CramerLundberg",
    "DependenceDiagnosis",
    "DivergenceError",
    "EmbrechtsSchmidli",
    "Estimate",
    "FittedGrowthFragmentation",
    "GrowthFragmentation",
    "MarkovModulated",
    "NoCoefficientError",
    "NonlinearAR",
    "PhaseType",
    "PoissonAR1",
    "PoissonMA1",
    "RuinModel",
    "RuinWarning",
    "SparreAndersen",
    "TailDiagnosis",
    "abscissa_of_convergence",
    "analyze",
    "block_curve",
    "diagnose_dependence",
    "diagnose_tail",
    "estimate_abscissa",
    "estimate_adjustment",
    "estimate_crossings",
    "estimate_tail_index",
    "hill",
    "hill_limits",
    "mean_excess",
    "read_claims",
    "replicate",
    "tail_ratio",
]

if _typing.TYPE_CHECKING:
    from ._public import *  # noqa: F403
else:

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from . import _public

        for public in __all__:
            globals().setdefault(public, getattr(_public, public))
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
