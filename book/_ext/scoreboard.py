"""Fill the scoreboard from the chapters that this build has just executed.

A page asks for a table with ``{scoreboard} totals``, ``{scoreboard} differences``,
or ``{scoreboard}`` and a paper's short name.
"""

import json
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.errors import ExtensionError
from sphinx.util.docutils import SphinxDirective

from ruinlib.notebook._tables import markup
from ruinlib.notebook._verdicts import papers, reported


class Placeholder(nodes.General, nodes.Element):
    """Stands in for a table until every chapter has been read."""


class Scoreboard(SphinxDirective):
    required_arguments = 1

    def run(self) -> list[nodes.Node]:
        return [Placeholder(part=self.arguments[0])]


def _verdicts(app: Sphinx, paper: str) -> list[dict[str, str]]:
    """Each recorded entry, with what the chapter found and a link to where."""
    executed = Path(app.outdir).parent / "jupyter_execute" / "book" / f"{paper}.ipynb"
    found = {}
    for cell in json.loads(executed.read_text(encoding="utf-8"))["cells"]:
        for output in cell.get("outputs", []):
            table = output.get("metadata", {}).get("text/html", {})
            for key, (*_, ours, band, verdict) in table.get("verdicts", {}).items():
                ours += f" (99% band {band})" * bool(band)
                found[key] = {
                    "ours": ours,
                    "verdict": verdict,
                    "link": f"{paper}.html#{table['anchor']}",
                }
    entries = reported(paper)
    if missing := entries.keys() - found.keys():
        raise ExtensionError(
            f"The chapter {paper} gave no verdict on {sorted(missing)}."
        )
    return [entry | found[key] for key, entry in entries.items()]


def _table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    head = "".join(f'<th scope="col">{title}</th>' for title in header)
    body = "".join(
        "<tr>" + "".join(f"<td>{cell}</td>" for cell in row) + "</tr>\n" for row in rows
    )
    table = f'<table class="ruin-table"><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>'
    return f'<div class="ruin-scoreboard">{table}</div>'


def _cells(entry: dict[str, str], last: str) -> list[str]:
    link = f'<a href="{entry["link"]}">{markup(entry["where"])}</a>'
    return [link, *(markup(entry[key]) for key in ("what", "reported", "ours", last))]


def _render(app: Sphinx, part: str) -> str:
    columns = ["Where", "What", "Reported", "Ours"]
    if part in papers():
        return _table(
            [*columns, "Verdict"], (_cells(e, "verdict") for e in _verdicts(app, part))
        )
    order = [name.removeprefix("book/") for name in app.env.collect_relations()]
    found = {
        f'<a href="{paper}.html">{markup(app.env.titles[f"book/{paper}"].astext())}</a>': _verdicts(
            app, paper
        )
        for paper in sorted(papers(), key=order.index)
    }
    if part == "totals":
        kinds = ["reproduced", "confirmed", "differs"]
        counts = {
            title: Counter(e["verdict"] for e in entries)
            for title, entries in found.items()
        }
        counts["All"] = sum(counts.values(), Counter())
        rows = (
            [title, *(count[kind] for kind in kinds)] for title, count in counts.items()
        )
        return _table(["Chapter", "Reproduced", "Confirmed", "Differs"], rows)
    return "".join(
        f"<p><strong>{title}</strong></p>" + _table([*columns, "Why"], differing)
        for title, entries in found.items()
        if (
            differing := [
                _cells(e, "why") for e in entries if e["verdict"] == "differs"
            ]
        )
    )


def _fill(app: Sphinx, tree: Any, docname: str) -> None:
    for node in list(tree.findall(Placeholder)):
        node.replace_self(nodes.raw("", _render(app, node["part"]), format="html"))


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_directive("scoreboard", Scoreboard)
    app.connect("doctree-resolved", _fill)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
