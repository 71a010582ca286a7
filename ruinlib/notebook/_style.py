"""The book's plot style."""

from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib.figure import Figure

from ._figures import figure_html
from ._static import is_static

STYLE = Path(__file__).with_name("book.mplstyle")


def use_style() -> None:
    """Give all later figures the book's look, with colours safe for colour-blind readers.

    Examples
    --------
    >>> with matplotlib.rc_context():  # only so that this example leaves no trace
    ...     use_style()
    """
    matplotlib.style.use(STYLE)
    if is_static():
        _show_figures_as_vectors()


def _show_figures_as_vectors() -> None:
    from IPython.core.getipython import get_ipython

    shell: Any = get_ipython()
    if shell is not None:
        shell.run_line_magic("matplotlib", "inline")  # else it starts later, and undoes the rest
        matplotlib.style.use(STYLE)
        formatters = shell.display_formatter.formatters
        formatters["image/png"].pop(Figure, None)
        formatters["text/html"].for_type(Figure, figure_html)
