"""The value at risk of Solvency II: the loss over a year that is exceeded once in 200 years.

It looks at the surplus only at the year's end. The year's total has the transform
exp(rate * (transform of one claim - 1)), which we invert by the FFT.
"""

import math

import numpy as np
from scipy import fft

from .portfolio import Risk, amount_exceeded
from .rough import on_lattice

CHANCE = 0.005
_POINTS = 2**18
_DEVIATIONS = 8  # ordinary claims never add up to so many from their mean
_LARGE_CLAIMS = 3  # nor do so many large ones come in a year, as far as this quantile can tell
_PADDING = 4  # keeps what wraps around far below the chance


def year_end_loss(risk: Risk) -> float:
    """The 99.5% quantile of a year's claims less its premium. A profit is negative."""
    values, shares = risk.law.values, risk.law.counts / risk.law.counts.sum()
    large = max(amount_exceeded(risk.law, CHANCE / 2 / risk.rate), risk.law.mean)
    ordinary = np.minimum(values / large, 1)
    mean = large * risk.rate * (shares @ ordinary)
    deviation = large * math.sqrt(risk.rate * (shares @ ordinary**2))

    # The quantile lies within `reach` of `lowest`. So larger claims can be cut to that.
    lowest = max(mean - _DEVIATIONS * deviation, 0)
    reach = 2 * _DEVIATIONS * deviation + _LARGE_CLAIMS * large
    step = _PADDING * reach / _POINTS
    law = risk.law._replace(values=np.minimum(values, reach), counts=shares)
    transform = fft.rfft(on_lattice(law, step, _POINTS))
    totals = fft.irfft(np.exp(risk.rate * (transform - 1)), _POINTS)

    first = int(lowest / step)  # the FFT gives the total only up to a multiple of its length
    below = np.cumsum(np.roll(totals, -first))
    return float((first + np.argmax(below >= 1 - CHANCE)) * step - risk.premium)
