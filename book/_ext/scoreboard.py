"""Fill the scoreboard from the chapters that this build has just executed.

A page asks for a table with ``{scoreboard}`` and one word: ``totals``, a verdict such
as ``misprint``, or a paper's short name.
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

from ruinlib.notebook._records import DEPARTURES, VERDICTS, Record, papers, reported
from ruinlib.notebook._typeset import markup
from ruinlib.notebook._verdict_table import badge, findings_html


class Placeholder(nodes.General, nodes.Element):
    """Stands in for a table until every chapter has been read."""


class Scoreboard(SphinxDirective):
    required_arguments = 1

    def run(self) -> list[nodes.Node]:
        return [Placeholder(part=self.arguments[0])]


def _findings(app: Sphinx, paper: str) -> list[Record]:
    """Each record, with what the chapter found and a link to where."""
    executed = Path(app.outdir).parent / "jupyter_execute" / "book" / f"{paper}.ipynb"
    found = {}
    for cell in json.loads(executed.read_text(encoding="utf-8"))["cells"]:
        for output in cell.get("outputs", []):
            table = output.get("metadata", {}).get("text/html", {})
            for key, (*_, ours, band, foil, verdict) in table.get(
                "verdicts", {}
            ).items():
                found[key] = {
                    "ours": f"{ours} (99% band {band})" if band else ours,
                    "foil": foil or "none",
                    "verdict": verdict,
                    "link": f"{paper}.html#{table['anchor']}",
                }
    records = reported(paper)
    if missing := records.keys() - found.keys():
        raise ExtensionError(
            f"The chapter {paper} gave no verdict on {sorted(missing)}."
        )
    return [record | found[key] for key, record in records.items()]


def _listing(findings: Iterable[Record], fields: Sequence[str]) -> str:
    rows = (
        [
            badge(finding["verdict"]),
            f'<a href="{finding["link"]}">{markup(finding["where"])}</a>',
            *(markup(finding[field]) for field in fields),
        ]
        for finding in findings
    )
    header = ["Verdict", "Where", *(field.capitalize() for field in fields)]
    return findings_html(header, rows)


def _by_chapter(app: Sphinx) -> dict[str, list[Record]]:
    """All the findings, under a link to each chapter, in the book's order."""
    order = [name.removeprefix("book/") for name in app.env.collect_relations()]
    chapters = {}
    for paper in sorted(papers(), key=order.index):
        title = markup(app.env.titles[f"book/{paper}"].astext())
        chapters[f'<a href="{paper}.html">{title}</a>'] = _findings(app, paper)
    return chapters


def _totals(app: Sphinx) -> str:
    counts = {
        title: Counter(finding["verdict"] for finding in findings)
        for title, findings in _by_chapter(app).items()
    }
    counts["All"] = sum(counts.values(), Counter())
    rows = (
        [title, *(str(count[kind]) for kind in VERDICTS)]
        for title, count in counts.items()
    )
    header = ["Chapter", *(kind.capitalize() for kind in VERDICTS)]
    return f'<div class="ruin-totals">{findings_html(header, rows)}</div>'


def _departures(app: Sphinx, verdict: str) -> str:
    parts = []
    for title, findings in _by_chapter(app).items():
        if chosen := [finding for finding in findings if finding["verdict"] == verdict]:
            parts.append(f"<p><strong>{title}</strong></p>")
            parts.append(_listing(chosen, ["what", "reported", "why"]))
    return "".join(parts)


def _render(app: Sphinx, part: str) -> str:
    if part == "totals":
        return _totals(app)
    if part in DEPARTURES:
        return _departures(app, part)
    return _listing(_findings(app, part), ["what", "reported", "ours", "foil"])


def _fill(app: Sphinx, tree: Any, docname: str) -> None:
    for node in list(tree.findall(Placeholder)):
        tables = f'<div class="ruin-scoreboard">{_render(app, node["part"])}</div>'
        node.replace_self(nodes.raw("", tables, format="html"))


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_directive("scoreboard", Scoreboard)
    app.connect("doctree-resolved", _fill)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
