"""An analysis with its plots, in a notebook or as one self-contained page."""

import base64
import html
import io
from dataclasses import dataclass

import matplotlib.style
from matplotlib.figure import Figure

from .._text.formats import as_html
from .._text.result import Analysis
from ._figures import figure_html
from ._plots import Plot, plots_for
from ._static import is_static
from ._style import STYLE

_FIGURE_SIZE = (7.5, 3.2)  # inches: about as wide as the page's text, and low enough to stack
_PAGE = """<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<style>
body {{ font: 1rem/1.5 system-ui, sans-serif; max-width: 48rem; margin: auto; padding: 1rem; }}
h1, p {{ overflow-wrap: anywhere; }}
table {{ border-collapse: collapse; margin: 1rem 0; }}
th, td {{ border-bottom: 1px solid #ddd; padding: .25rem 1.5rem .25rem 0; text-align: left; }}
</style></head>
<body><h1>{title}</h1>
{body}
</body></html>
"""


@dataclass(frozen=True, repr=False)
class Report:
    """An analysis that shows its plots wherever HTML can be shown."""

    analysis: Analysis

    def __repr__(self) -> str:
        return repr(self.analysis)

    def _ipython_display_(self) -> None:
        """Show each plot as an output of its own.

        A picture's bytes depend on the processor. Inside the HTML, they would stop nbval from
        comparing the report's numbers on another machine.
        """
        from IPython.display import HTML, Image, display

        page = self._repr_html_() if is_static() else as_html(self.analysis)
        display({"text/html": page, "text/plain": repr(self)}, raw=True)
        for plot in [] if is_static() else plots_for(self.analysis):
            with matplotlib.style.context(STYLE):
                figure, caption = _drawn(plot, self.analysis)
                display(Image(_png(figure), alt=caption), HTML(f"<p>{caption}</p>"))

    def _repr_html_(self) -> str:
        figures = [_figure(plot, self.analysis) for plot in plots_for(self.analysis)]
        return as_html(self.analysis) + "\n".join(figures)

    def to_html(self, title: str = "Ruin analysis") -> str:
        """Return the report as one page, which needs no other file.

        Parameters
        ----------
        title : str
            The page's title and heading, as plain text.

        Returns
        -------
        str
            The page. Save it as UTF-8.

        Examples
        --------
        >>> page = report(rl.analyze([1, 2, 6], loading=0.25)).to_html("Fire & theft")
        >>> "<h1>Fire &amp; theft</h1>" in page
        True
        """
        return _PAGE.format(title=html.escape(title), body=self._repr_html_())


def _drawn(plot: Plot, analysis: Analysis) -> tuple[Figure, str]:
    """One plot, and its caption."""
    figure = Figure(figsize=_FIGURE_SIZE)
    return figure, plot(figure.subplots(), analysis)


def _figure(plot: Plot, analysis: Analysis) -> str:
    """One plot and its caption as HTML, with the image inside it."""
    with matplotlib.style.context(STYLE):
        figure, caption = _drawn(plot, analysis)
        picture = figure_html(figure, caption) if is_static() else _image(figure, caption)
    start = '<figure class="ruin-figure" style="margin:1em 0">'
    return f"{start}{picture}<figcaption>{caption}</figcaption></figure>"


def _png(figure: Figure) -> bytes:
    png = io.BytesIO()
    figure.savefig(png, format="png", metadata={"Software": None})  # leaves out the version
    return png.getvalue()


def _image(figure: Figure, alt: str) -> str:
    """A bitmap, which survives e-mail, word processors and untrusted notebooks."""
    source = "data:image/png;base64," + base64.b64encode(_png(figure)).decode()
    return f'<img src="{source}" alt="{alt}" style="max-width:100%">'


def report(analysis: Analysis) -> Report:
    """Show an analysis together with plots of its tail, its capitals and its history.

    Parameters
    ----------
    analysis : Analysis
        What `analyze` gave.

    Returns
    -------
    Report
        It shows itself in a notebook, and its ``to_html(title)`` gives one self-contained page.

    Examples
    --------
    >>> page = report(rl.analyze([1, 2, 6], loading=0.25)).to_html()
    >>> page.count("<figure")  # without dates there is no history
    2
    """
    return Report(analysis)
