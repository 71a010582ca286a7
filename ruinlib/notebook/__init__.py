"""Helpers for notebooks: explorers, tables, verdicts, self-checks, reports and the plot style.

Live widgets need the ``notebook`` extra. ``import ruinlib`` loads none of this.
"""

from ._answers import check_answer
from ._explorer import explore
from ._report import report
from ._slider import Redraw, Slider
from ._style import use_style
from ._tables import table
from ._upload import upload_claims
from ._verdicts import Check, compare

__all__ = [
    "Check",
    "Redraw",
    "Slider",
    "check_answer",
    "compare",
    "explore",
    "report",
    "table",
    "upload_claims",
    "use_style",
]
