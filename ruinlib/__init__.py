"""Ruin theory: adjustment coefficients, ruin probabilities and their estimators.

Everything public is in this namespace, apart from the notebook helpers in
`ruinlib.notebook`.
"""

from ._adjustment.arma import ARMA
from ._adjustment.blocks import block_curve
from ._adjustment.estimators import estimate_adjustment
from ._adjustment.nonlinear import NonlinearAR
from ._foundations.errors import DivergenceError, NoCoefficientError, RuinWarning
from ._foundations.estimate import Estimate
from ._foundations.replication import replicate

__version__ = "0.1.0"

__all__ = [
    "ARMA",
    "DivergenceError",
    "Estimate",
    "NoCoefficientError",
    "NonlinearAR",
    "RuinWarning",
    "block_curve",
    "estimate_adjustment",
    "replicate",
]
