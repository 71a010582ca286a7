"""What people read after marking: a page for each student, and the written answers to mark."""

import re
from html import escape
from typing import Any

from nbformat import NotebookNode, v4

from .assignment import Part, parts
from .gradebook import Mark, Place
from .judging import Judgement, Result
from .notebooks import count_points, new_notebook, plain, worked

_PAGE = """<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<title>{title}</title>
<style>
body {{ font: 1rem/1.5 system-ui, sans-serif; max-width: 52rem; margin: auto; padding: 1rem; }}
h1, p {{ overflow-wrap: anywhere; white-space: pre-line; }}
table {{ border-collapse: collapse; width: 100%; }}
th, td {{ border-bottom: 1px solid #8886; padding: .3rem .8rem .3rem 0; text-align: left; }}
th[colspan] {{ padding-top: 1.2rem; }}
td:last-child {{ white-space: nowrap; }}
</style></head>
<body><h1>{title}</h1>
{paragraphs}
<table><tr><th>Part</th><th>Your answer</th><th>The answer</th><th>Remark</th><th>Points</th></tr>
{rows}
</table></body></html>
"""


def _row(part: Part, judgement: Judgement, mark: Mark) -> str:
    remark = "Marked by your lecturer." if mark.is_own else judgement.remark or "Not marked yet."
    cells = [
        f"{part['label']}: {part.get('quantity', 'in writing')}",
        "" if judgement.value is None else f"{judgement.value:,.6g}",
        f"{part['answer']:,.6g}" if "answer" in part else "",
        f"{remark} {mark.comment}",
        f"{'?' if mark.points is None else format(mark.points, 'g')} of {part['points']}",
    ]
    return "<tr>" + "".join(f"<td>{escape(cell)}</td>" for cell in cells) + "</tr>"


def feedback_page(homework: str, result: Result, marks: dict[Place, Mark], comment: str) -> str:
    """A student's marks. It says nothing of any other student."""
    sheet = result.sheet
    own = {part["label"]: marks[sheet["handle"], part["label"]] for part in parts(sheet)}
    total = sum(mark.points or 0 for mark in own.values())
    waiting = sum(part["points"] for part in parts(sheet) if own[part["label"]].points is None)
    summary = f"You have {total:g} of {sum(part['points'] for part in parts(sheet))} points"
    summary += f", with {waiting} still to be marked." if waiting else "."
    rows = []
    for number, task in enumerate(sheet["tasks"], 1):
        rows.append(f'<tr><th colspan="5">{number}. {escape(task["title"])}</th></tr>')
        rows += [_row(p, result.judgements[p["label"]], own[p["label"]]) for p in task["parts"]]
    texts = [summary, comment, " ".join(result.troubles)]
    return _PAGE.format(
        title=escape(f"Homework {homework}: {sheet['name']}"),
        paragraphs="\n".join(f"<p>{escape(text)}</p>" for text in texts if text),
        rows="\n".join(rows),
    )


def _quoted(cell: Any) -> Any:
    """A student's cell, to read and not to run. It keeps its mathematics and pasted pictures."""
    if cell.cell_type == "code":
        return v4.new_markdown_cell(re.sub(r"^", "    ", cell.source, flags=re.MULTILINE))
    # With a space after it, "<" opens no HTML, and means the same in a formula.
    text = re.sub(r"<(?=\S)", "< ", cell.source)
    text = re.sub(r"!\[(?![^\]]*\]\(attachment:)", "! [", text)  # no picture from elsewhere
    return v4.new_markdown_cell(text, attachments=cell.get("attachments", {}))


def written_answers(homework: str, results: list[Result]) -> NotebookNode:
    """Every written answer, question by question, under its solution and its rubric."""
    first = results[0].sheet
    cells = [v4.new_markdown_cell(f"# Written answers: {plain(homework)}")]
    for task in first["tasks"]:
        for part in (part for part in task["parts"] if "rubric" in part):
            title = f"## {part['label']}. {task['title']} ({count_points(part['points'])})"
            whose = f"*With the numbers of {plain(first['name'])}.*"
            texts = [title, whose, task["story"], part["question"], "**Solution.**", worked(part)]
            cells.append(v4.new_markdown_cell("\n\n".join(texts)))
            for result in results:
                answer = result.written.get(part["label"], [])
                if answer == []:
                    continue
                who = plain(f"{result.sheet['name']} {result.sheet['id']}".strip())
                lost = "" if answer else "The question's cell is gone. Look in their notebook."
                cells.append(v4.new_markdown_cell(f"### {part['label']}: {who}\n\n{lost}"))
                cells += map(_quoted, answer or [])
    return new_notebook(cells)
