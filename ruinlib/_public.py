"""Where each public name lives."""

from ._adjustment.blocks import block_curve
from ._adjustment.dependence import DependenceDiagnosis, diagnose_dependence
from ._adjustment.estimators import estimate_adjustment
from ._classical.interest import EmbrechtsSchmidli
from ._classical.models import CramerLundberg, SparreAndersen
from ._dependent.arma import ARMA
from ._dependent.counts import PoissonAR1, PoissonMA1
from ._dependent.markov import MarkovModulated
from ._dependent.nonlinear import NonlinearAR
from ._foundations.errors import DivergenceError, NoCoefficientError, RuinWarning
from ._foundations.estimate import Estimate
from ._foundations.laws.phase_type import PhaseType
from ._foundations.laws.public import ClaimLaw
from ._foundations.model import RuinModel
from ._foundations.replication import replicate
from ._reading.reader import Claims, read_claims
from ._stable.model import AggregatedAR1
from ._tails.abscissa import abscissa_of_convergence, mean_excess, tail_ratio
from ._tails.diagnosis import TailDiagnosis, diagnose_tail
from ._tails.estimators import estimate_abscissa, estimate_tail_index
from ._tails.hill import hill, hill_limits
from ._text.result import Analysis, analyze
from ._trapping.model import FittedGrowthFragmentation, GrowthFragmentation
from ._trapping.surveys import estimate_crossings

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
