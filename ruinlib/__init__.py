"""Ruin theory: adjustment coefficients, ruin probabilities and their estimators.

Everything public is in this namespace, apart from the notebook helpers in
`ruinlib.notebook`.
"""

from ._abscissa.diagnosis import TailDiagnosis, diagnose_tail
from ._abscissa.hill import estimate_abscissa, estimate_tail_index, hill, hill_limits
from ._abscissa.interest import EmbrechtsSchmidli
from ._abscissa.tails import abscissa_of_convergence, mean_excess, tail_ratio
from ._adjustment.arma import ARMA
from ._adjustment.blocks import block_curve
from ._adjustment.counts import PoissonAR1, PoissonMA1
from ._adjustment.estimators import estimate_adjustment
from ._adjustment.markov import MarkovModulated
from ._adjustment.nonlinear import NonlinearAR
from ._claims.analysis import analyze
from ._claims.reader import Claims, read_claims
from ._claims.result import Analysis
from ._classical.models import CramerLundberg, SparreAndersen
from ._foundations.errors import DivergenceError, NoCoefficientError, RuinWarning
from ._foundations.estimate import Estimate
from ._foundations.laws.phase_type import PhaseType
from ._foundations.replication import replicate
from ._stable.model import AggregatedAR1
from ._trapping.crossings import estimate_crossings
from ._trapping.fitting import FittedGrowthFragmentation
from ._trapping.model import GrowthFragmentation

__version__ = "0.1.0"

__all__ = [
    "ARMA",
    "AggregatedAR1",
    "Analysis",
    "Claims",
    "CramerLundberg",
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
    "RuinWarning",
    "SparreAndersen",
    "TailDiagnosis",
    "abscissa_of_convergence",
    "analyze",
    "block_curve",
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
