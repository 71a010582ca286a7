"""Helpers for notebooks: explorers, tables, verdicts, self-checks and the plot style.

They need the ``notebook`` extra. ``import ruinlib`` does not load them.
"""

from ._answers import check_answer
from ._explorer import Slider, explore
from ._style import use_style
from ._tables import table
from ._verdicts import compare

__all__ = ["Slider", "check_answer", "compare", "explore", "table", "use_style"]
