"""Make the book's links work in JupyterLab, which reads plain Markdown.

JupyterLab knows no MyST labels, and names headings in a way of its own. So every place gets an
HTML anchor. It also looks for ``#place`` in all open files at once, and takes the first that it
finds. So the places in a notebook carry the name of their chapter.
"""

import re
import unicodedata
from collections.abc import Callable

# From the page and the place that a link names, to its new address or None. Either may be "".
Address = Callable[[str, str], str | None]

_CODE = r"^```.*?^```"  # matched first, so that what is inside stays as it is
_FLAGS = re.MULTILINE | re.DOTALL
_LINK = re.compile(
    rf"{_CODE}|\[(?P<text>[^\[\]]+)\]"
    r"\((?!\))(?:(?P<page>[\w-]+)\.(?:md|ipynb))?(?:#(?P<place>[\w-]+))?\)",
    _FLAGS,
)
_HEADING = re.compile(rf"{_CODE}|^#{{2,}} (?P<title>[^\n]+)", _FLAGS)
_LABEL = re.compile(r"^\(([\w-]+)\)=\n", re.MULTILINE)
_ANCHOR = re.compile(r'<a id="([\w-]+)"></a>')


def anchor_name(place: str, prefix: str = "") -> str:
    """Accents go, since a browser encodes them in a link and not in its anchor."""
    name = f"{prefix}-{place}" if prefix else place
    return unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()


def anchors(text: str) -> list[str]:
    return _ANCHOR.findall(text)


def with_anchors(text: str, prefix: str = "") -> str:
    """Give each label and section the anchor by which the site knows it."""
    text = _LABEL.sub(r'<a id="\1"></a>', text)
    taken = anchors(text)

    def mark(heading: re.Match[str]) -> str:
        if not heading["title"]:
            return heading[0]
        slug = re.sub(r"[^\w-]", "", heading["title"].lower().replace(" ", "-"))
        return heading[0] if slug in taken else f'{heading[0]}<a id="{slug}"></a>'

    text = _HEADING.sub(mark, text)
    return _ANCHOR.sub(lambda old: f'<a id="{anchor_name(old[1], prefix)}"></a>', text)


def targets(text: str) -> set[tuple[str, str]]:
    """The page and place of each link within the book."""
    links = [link for link in _LINK.finditer(text) if link["text"]]
    return {(link["page"] or "", link["place"] or "") for link in links}


def relink(text: str, address: Address) -> str:
    """Readdress each link within the book. One with no address becomes plain text."""

    def replace(link: re.Match[str]) -> str:
        if not link["text"]:
            return link[0]
        new = address(link["page"] or "", link["place"] or "")
        return f"[{link['text']}]({new})" if new else link["text"]

    return _LINK.sub(replace, text)
