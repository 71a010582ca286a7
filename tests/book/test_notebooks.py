"""Guards for what nbval cannot see."""

import ast
import itertools
import re
from pathlib import Path

import nbformat
import pytest

ROOT = Path(__file__).parents[2]
NOTEBOOKS = {path.stem: nbformat.read(path, 4) for path in sorted(ROOT.glob("book/*.ipynb"))}
chapters = pytest.mark.parametrize("cells", [n.cells for n in NOTEBOOKS.values()], ids=NOTEBOOKS)


def tagged(cell, tag):
    return tag in cell.metadata.get("tags", [])


@chapters
def test_every_cell_was_executed_in_order_and_none_is_exempt(cells):
    code = [cell for cell in cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    for cell in code:
        assert "nbval" not in f"{cell.source} {cell.metadata}".lower()
        for output in cell.outputs:
            assert output.output_type != "error"
            assert output.get("name") != "stderr"
        if "check_answer(" in cell.source:
            assert "".join(o.get("text", "") for o in cell.outputs).startswith("Correct.")


@chapters
def test_no_compared_output_holds_a_picture(cells):
    """A picture's bytes depend on the processor, and nbval passes over only PNG and JPEG."""
    for output in (output for cell in cells for output in cell.get("outputs", [])):
        for kind, text in output.get("data", {}).items():
            assert kind == "image/png" or not re.search("<img|<svg", str(text))


@chapters
def test_a_self_check_stands_alone_and_names_its_quantity_unit_and_hint(cells):
    for cell in cells:
        assert ("check_answer(" in cell.source) == tagged(cell, "self-check")
        if tagged(cell, "self-check"):
            assert tagged(cell, "solution")
            (statement,) = ast.parse(cell.source).body
            words = {word.arg: word.value.value for word in statement.value.keywords}
            assert list(words) == ["quantity", "unit", "hint"]
            assert all(words.values())


@chapters
def test_every_figure_has_a_caption_and_every_exercise_a_solution(cells):
    for cell, following in zip(cells, [*cells[1:], cells[0]], strict=True):
        assert ("plt.show()" in cell.source) == tagged(following, "caption"), cell.source
        assert not tagged(cell, "exercise") or tagged(following, "solution")


@chapters
def test_the_prose_is_plain_markdown(cells):
    for cell in cells:
        if cell.cell_type == "markdown":
            assert not re.search(r"```\{|:::|\{[\w:]+\}`|^\(\S+\)=", cell.source, re.MULTILINE)


@chapters
def test_a_drop_down_is_continued_only_from_its_start(cells):
    for before, cell in itertools.pairwise(cells):
        if tagged(cell, "dropdown-more"):
            assert tagged(before, "dropdown") or tagged(before, "dropdown-more")


@chapters
def test_a_slider_is_continuous_unless_it_holds_words(cells):
    for cell in cells:
        if "explore(" in cell.source:
            shown = cell.outputs[-1].data["text/plain"]
            for call in ast.walk(ast.parse(cell.source)):
                if isinstance(call, ast.Call) and getattr(call.func, "id", "") == "Slider":
                    label = re.escape(call.args[0].value)
                    is_number = re.search(rf"{label} = -?[\d.,e+-]+[,.]( |$)", shown)
                    assert bool(is_number) == ("continuous=True" in ast.unparse(call)), label


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_a_list_or_table_that_names_a_chapter_uses_its_title(name):
    title = NOTEBOOKS[name].cells[0].source.splitlines()[0].removeprefix("# ")
    texts = [path.read_text("utf-8") for path in [ROOT / "README.md", *ROOT.glob("book/*.md")]]
    texts += [cell.source for notebook in NOTEBOOKS.values() for cell in notebook.cells]
    link = rf"\[([^\]]+)\]\((?:book/)?{name}\.ipynb"
    patterns = [rf"^(?:\|.*|- ){link}\)", rf"^\| {link}#exercises"]
    found = [re.findall(pattern, text, re.M) for pattern in patterns for text in texts]
    assert set().union(*found) == {title}
