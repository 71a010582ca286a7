"""A small error in a chapter's central formula must fail one of its verdicts.

Each case takes from a chapter the code that one verdict needs. That must pass on the library, and
fail on a copy with one line edited. No saved output is compared.
"""

import ast
import os
import re
import shutil
import subprocess
import symtable
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import nbformat
import pytest

ROOT = Path(__file__).parents[2]

MUTATIONS = [
    # chapter, the verdict that fails, file, formula, and the same with an error
    (
        "adjustment",
        "normal limit",
        "_adjustment/blocks.py",
        "root = sample_root(z)\n",
        "root = 1.02 * sample_root(z)\n",
    ),
    (
        "counts",
        "poisson counts",
        "_dependent/counts.py",
        "(1 - a) * excess / (1 - carried)",
        "(1 - a) * excess / (1 - 1.01 * carried)",
    ),
    (
        "trapping",
        "integral equation",
        "_trapping/model.py",
        "Absorption(self._drops, self._k)",
        "Absorption(self._drops, 1.02 * self._k)",
    ),
    (
        "stable",
        "long",
        "_stable/asymptote.py",
        "alpha / (b * (b + 1)) * moment(b + 1)",
        "1.01 * alpha / (b * (b + 1)) * moment(b + 1)",
    ),
    (
        "abscissa",
        "hill",
        "_tails/hill.py",
        "- 1] / sizes",
        "- 1] / (1.02 * sizes)",
    ),
]


def statements_of(chapter):
    cells = nbformat.read(ROOT / "book" / f"{chapter}.ipynb", 4).cells
    return ast.parse("\n".join(cell.source for cell in cells if cell.cell_type == "code")).body


def up_to_verdict(statements, key):
    """The statements before the check on `key`, and the code of that check."""
    for index, statement in enumerate(statements):
        if not re.search("check|compare", ast.unparse(statement), re.IGNORECASE):
            continue
        for node in ast.walk(statement):
            if not isinstance(node, ast.Dict):
                continue
            for name, value in zip(node.keys, node.values, strict=True):
                if getattr(name, "value", None) == key:
                    return statements[:index], ast.unparse(value)
    raise LookupError(f"No statement has a Check for {key!r}.")


def changed_in_place(code):
    """The x of each `x += 1`, `x[i] = 1` and `x.append(1)`."""
    for node in ast.walk(ast.parse(code)):
        match node:
            case ast.AugAssign(ast.Name(name)):
                yield name
            case ast.Subscript(ast.Name(name), ctx=ast.Store()):
                yield name
            case ast.Expr(ast.Call(ast.Attribute(ast.Name(name), "append" | "extend" | "update"))):
                yield name


def names_in(code):
    """The global names that some code sets, those that it reads, and those of its functions."""
    table = symtable.symtable(code, "chapter", "exec")
    sets = {name.get_name() for name in table.get_symbols() if name.is_local()}
    reads = {name.get_name() for name in table.get_symbols() if name.is_referenced()}
    in_functions = set()
    scopes = table.get_children()
    for scope in scopes:
        scopes += scope.get_children()
        in_functions |= {name.get_name() for name in scope.get_symbols() if name.is_global()}

    changed = set(changed_in_place(code)) & (sets | reads)
    changed |= reads & {"rng"}  # each draw moves a generator on
    return sets | changed, reads | changed | in_functions, in_functions


def needed_by_the_last(statements):
    """The last statement, and those that give it its names, in their order."""
    setter = {}  # of each name, so far
    read_when_called = {}  # a function looks its names up at each call
    needs = []
    for index, code in enumerate(statements):
        sets, reads, in_functions = names_in(code)
        while more := {n for name in reads for n in read_when_called.get(name, ())} - reads:
            reads |= more
        needs.append({index}.union(*(needs[setter[name]] for name in reads if name in setter)))
        setter |= dict.fromkeys(sets, index)
        read_when_called |= dict.fromkeys(sets, in_functions)
    return [statements[index] for index in sorted(needs[-1])]


def code_of_verdict(chapter, key):
    before, check = up_to_verdict(statements_of(chapter), key)
    verdict = f"compare({chapter!r}, {{{key!r}: {check}}})"
    return "\n".join(needed_by_the_last([*map(ast.unparse, before), verdict]))


SLOW = {"adjustment", "counts", "trapping", "abscissa"}  # their verdicts rest on simulations
CASES = [pytest.param(c, marks=pytest.mark.slow) if c[0] in SLOW else c for c in MUTATIONS]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case[0])
def test_a_small_error_in_the_library_fails_a_verdict(case, tmp_path):
    chapter, key, name, right, wrong = case
    code = code_of_verdict(chapter, key)
    plt.switch_backend("Agg")
    exec(code, {})  # it passes, so nothing that it needs was left out
    plt.close("all")

    library = shutil.copytree(ROOT / "ruinlib", tmp_path / "ruinlib")
    source = (library / name).read_text("utf-8")
    assert source.count(right) == 1
    (library / name).write_text(source.replace(right, wrong), "utf-8")

    run = subprocess.run(
        [sys.executable, "-c", code],
        cwd=tmp_path,  # so that the copy is the one imported
        env=os.environ | {"MPLBACKEND": "Agg", "PYTHONUTF8": "1"},
        capture_output=True,
        encoding="utf-8",
    )
    assert f"AssertionError: The recorded verdict on {key!r}" in run.stderr
