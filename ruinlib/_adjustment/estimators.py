"""The front door to the estimators of the adjustment coefficient."""

from dataclasses import dataclass
from typing import Literal

from numpy.typing import ArrayLike

from .._foundations.checks import choice, count
from .._foundations.estimate import Estimate
from .blocks import monotone_block, normalise, root_stderr, sample_root
from .series import block_sums


@dataclass(frozen=True, repr=False)
class AdjustmentEstimate(Estimate):
    block: int


def estimate_adjustment(
    x: ArrayLike, *, method: Literal["blocks"] = "blocks", block: int | None = None
) -> AdjustmentEstimate:
    """Estimate the adjustment coefficient from consecutive increments."""
    choice("method", method, ["blocks"])
    data, unit = normalise(x)
    r = monotone_block(data) if block is None else count("block", block)
    z = block_sums(data, r)
    root = sample_root(z)
    return AdjustmentEstimate(root / unit, root_stderr(z, root) / unit, r)
