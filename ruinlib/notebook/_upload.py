"""A widget that takes a file of claims, and shows its report."""

import html
import tempfile
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .._foundations.errors import RuinWarning
from .._reading.reader import Claims, read_claims
from .._reading.selecting import parse_where
from .._text.formats import NO_MATHJAX
from .._text.result import analyze
from ._report import report
from ._static import is_static
from ._widgets import live_bundle

_FIRST_LOADING = 0.2  # as in the book's examples
_LOADING_STEP = 0.05  # what one click on the box's arrows adds

# The options of `analyze` that have a box, with its label and its hint.
_TERMS = {
    "premium": ("Premium", "for a year, in place of the loading"),
    "claims_per_year": ("Claims a year", "if there are no dates"),
    "target": ("Target", "chance of ruin: 0.005"),
    "maximum": ("Maximum", "the most that a claim can cost"),
    "inflation": ("Inflation", "in a year, such as 0.03"),
    "limit": ("Limit", "for reinsurance of each claim"),
}


@dataclass(frozen=True, repr=False)
class Uploader:
    """An upload button. Its `options` go to `read_claims`, and override the boxes."""

    options: dict[str, Any]

    def answer(
        self,
        content: bytes,
        loading: float,
        amount: str,
        date: str,
        group_by: str = "",
        where: str = "",
        **terms: str,
    ) -> str:
        """The report on a file as HTML, or the reason why there is none.

        The `terms` are options of `analyze` as they were typed. A premium replaces the loading.
        """
        try:
            options = {name: _number(name, text) for name, text in terms.items() if text.strip()}
            if "premium" not in options:
                options["loading"] = loading
            claims = self._read(content, amount, date, group_by, where)
            return report(analyze(claims, **options))._repr_html_()
        except ValueError as error:
            lines = "<br>".join(map(html.escape, str(error).splitlines()))
            return f'<p class="{NO_MATHJAX}">{lines}</p>'

    def _read(self, content: bytes, amount: str, date: str, group_by: str, where: str) -> Claims:
        """Read an uploaded file. A column whose name is empty is left for the reader to find."""
        columns: dict[str, Any] = {
            "amount": _items(amount) or None,
            "date": date or None,
            "group_by": _items(group_by) or None,
            "where": parse_where(_items(where)),
        }
        options = columns | self.options
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "claims")
            path.write_bytes(content)
            with warnings.catch_warnings(action="ignore", category=RuinWarning):  # in the notes
                return read_claims(path, **options)

    def widget(self) -> Any:
        """The button and its boxes, above a report that follows every change in them."""
        import ipywidgets

        upload = ipywidgets.FileUpload(description="Choose a file")
        loading = ipywidgets.FloatText(_FIRST_LOADING, step=_LOADING_STEP, description="Loading")
        amount = _box("Amount", "column, or several with ; between")
        date = _box("Date", "column, if not found")
        group_by = _box("Group by", "column that identifies a claim")
        where = _box("Where", "line=fire; year=2024")
        boxes = [amount, date, group_by, where]
        terms = {name: _box(*words) for name, words in _TERMS.items()}
        view = ipywidgets.HTML()

        def update(change: object) -> None:
            if upload.value:
                view.value = "<p>Working…</p>"
                content = _content(upload.value)
                columns = [box.value for box in boxes]
                typed = {name: box.value for name, box in terms.items()}
                view.value = self.answer(content, loading.value, *columns, **typed)

        for control in [upload, loading, *boxes, *terms.values()]:
            control.observe(update, names="value")
        more = ipywidgets.VBox([*boxes[1:], *terms.values()])
        return ipywidgets.VBox([upload, loading, amount, more, view])

    def __repr__(self) -> str:
        return "An upload button appears here when you run this notebook in Jupyter."

    def _repr_mimebundle_(self, **kwargs: Any) -> dict[str, Any]:
        if is_static():  # a page has no kernel, so it shows only the text
            return {}
        return live_bundle(self.widget())


def _content(files: Any) -> bytes:
    """The uploaded file. ipywidgets 7 gives a dictionary of files, and version 8 a tuple."""
    (file,) = files.values() if isinstance(files, dict) else files
    return bytes(file["content"])


def _items(text: str) -> list[str]:
    """What was typed in a box, parted at semicolons."""
    return [item.strip() for item in text.split(";") if item.strip()]


def _number(name: str, text: str) -> Any:
    try:
        return float(text)
    except ValueError:
        raise ValueError(f"{name} must be a number, such as 2500 or 0.03; got {text!r}.") from None


def _box(description: str, hint: str) -> Any:
    """A box for an option, which may be left empty."""
    import ipywidgets

    return ipywidgets.Text(description=description, placeholder=hint, continuous_update=False)


def upload_claims(**options: Any) -> Uploader:
    """Show a button that reads and analyses a file. It needs a running kernel.

    Parameters
    ----------
    **options
        Keywords for `read_claims`, such as ``decimal=","``.

    Returns
    -------
    Uploader
        It shows itself when it is the last value in a cell.

    Examples
    --------
    >>> upload_claims(decimal=",")
    An upload button appears here when you run this notebook in Jupyter.
    """
    return Uploader(options)
