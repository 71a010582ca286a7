"""A Matplotlib figure as compact SVG, which takes its ink and paper from the page around it."""

import io
import re
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import matplotlib
from matplotlib.backends.backend_svg import RendererSVG
from matplotlib.figure import Figure
from matplotlib.textpath import text_to_path

POINTS = 72  # to the inch

# Each colour keeps its own value wherever the page does not define the variable.
_THEMED = {
    "#000000": "currentColor",
    "#ffffff": "var(--ruin-paper,var(--jp-layout-color0,#fff))",
    "#e8e8e8": "#8883",  # the grid, as a faint grey that suits any ground
    "#0072b2": "var(--ruin-blue,#0072b2)",
}
_COLOUR = re.compile("|".join(_THEMED))
_FONTS = "'DejaVu Sans',Verdana,sans-serif"  # Matplotlib measured the first; Verdana is as wide
_DEFAULT_FONT = re.compile(r"font-family: 'DejaVu Sans'[^;]*;? ?")
_PAST_A_TENTH = re.compile(r"(?<=\.\d)\d+")  # of a point, which is finer than any screen
_COMMAND = re.compile(r"\s*([MLCQz])\s*")
_REFERABLE = {"clipPath", "path", "pattern", "image", "linearGradient", "filter"}


class _Renderer(RendererSVG):
    """Words stay text. Formulas become outlines, since another font would misplace their parts."""

    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        self._text2path = text_to_path  # shared, so that a formula is parsed once for all frames

    def draw_text(self, *args: Any, **options: Any) -> None:
        matplotlib.rcParams["svg.fonttype"] = "path" if options.get("ismath") else "none"
        super().draw_text(*args, **options)


def svg(figure: Figure, alt: str, name: str) -> str:
    """The figure as an element for a page. No two pictures shown together may share a `name`."""
    with matplotlib.rc_context({"svg.hashsalt": name}):  # of the ids, which a page holds in common
        root = ElementTree.fromstring(_drawn(figure))
    for element in root.iter():
        _tidy(element)
    _prune(root)
    root.attrib = {
        "viewBox": root.attrib["viewBox"],
        "role": "img",
        "aria-label": alt,
        "fill": "currentColor",
        "stroke-linejoin": "round",
        "style": f"display:block;width:100%;font-family:{_FONTS}",
    }
    return ElementTree.tostring(root, encoding="unicode")


def _drawn(figure: Figure) -> str:
    """The figure as an SVG file."""
    file, dpi = io.StringIO(), figure.dpi
    renderer = _Renderer(*(POINTS * figure.get_size_inches()), file)
    figure.set_dpi(POINTS)
    try:
        figure.draw(renderer)
    finally:
        figure.set_dpi(dpi)
    renderer.finalize()
    return file.getvalue()


def _tidy(element: Element) -> None:
    """Drop namespaces, idle digits and white space, and let the colours follow the theme."""
    element.tag = element.tag.rpartition("}")[2]
    element.tail = None
    if len(element):
        element.text = None
    attributes = {key.rpartition("}")[2]: value for key, value in element.attrib.items()}
    if element.tag not in _REFERABLE:
        attributes.pop("id", None)
    if element.tag == "text" and attributes.get("transform", "").startswith("rotate(-0 "):
        del attributes["transform"]
    for key in {"d", "x", "y"}.intersection(attributes):
        attributes[key] = _PAST_A_TENTH.sub("", attributes[key])
    if "d" in attributes:
        attributes["d"] = _COMMAND.sub(r"\1", attributes["d"]).strip()
    if "style" in attributes:
        style = _DEFAULT_FONT.sub("", attributes["style"])
        attributes["style"] = _COLOUR.sub(lambda match: _THEMED[match[0]], style)
    element.attrib = attributes


def _prune(parent: Element) -> None:
    """Remove what draws nothing, and say once what all the members of a group have in common."""
    children: list[Element] = []
    for child in parent:
        if child.tag in ("metadata", "style"):  # a style sheet would apply to the whole page
            continue
        _prune(child)
        if child.tag == "g" and not child.attrib:
            children.extend(child)
        else:
            children.append(child)
    parent[:] = children

    styles = {child.get("style") if child.tag == "use" else None for child in children}
    if parent.tag == "g" and parent.attrib and len(styles) == 1 and None not in styles:
        for child in children:
            parent.set("style", child.attrib.pop("style"))
