"""Which names in a page's code and prose lead to the reference."""

import runpy
from pathlib import Path

import pytest

import ruinlib
import ruinlib.notebook

names = runpy.run_path(str(Path(__file__).parents[2] / "book" / "_ext" / "library_names.py"))
Page = names["Page"]
MEMBERS = """ARMA.cgf ARMA.sample PoissonAR1.cgf Analysis.ruin_probability ClaimLaw.mean
    CramerLundberg.reinsure SparreAndersen.reinsure CramerLundberg.ruin_bounds
    Estimate.confidence_interval GrowthFragmentation.fit GrowthFragmentation.ruin_probability
    RuinModel.required_capital RuinModel.ruin_probability"""
REFERENCE = names["Reference"](
    [f"ruinlib.{name}" for name in [*ruinlib.__all__, *MEMBERS.split()]]
    + [f"ruinlib.notebook.{name}" for name in ruinlib.notebook.__all__]
)
IMPORTS = "import numpy as np\nimport ruinlib as rl\nfrom ruinlib.notebook import table"


def targets(code, links):
    assert all(code[start:].startswith(name) for start, name, _ in links)
    return " ".join(link.entry.removeprefix("ruinlib.") for link in links)


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        ("rl.hill(x)", "hill"),
        ("ψ = 'é'; print(f'{rl.hill(x):.2f}')", "hill"),
        ("table(rows)", "notebook.table"),
        ("from ruinlib import hill as h\nh(x)", "hill"),
        ("m = rl.ARMA(x)\nm.cgf(1)", "ARMA ARMA.cgf"),
        ("rl.ARMA(x).required_capital(p)", "ARMA RuinModel.required_capital"),
        ("rl.GrowthFragmentation.fit(x)", "GrowthFragmentation GrowthFragmentation.fit"),
        ("rl.analyze(x).ruin_probability(1)", "analyze Analysis.ruin_probability"),
        ("def f(m): return m.ruin_bounds(1)", "CramerLundberg.ruin_bounds"),
        ("m = rl.CramerLundberg(x)\nm = m.reinsure()", "CramerLundberg"),
        # Namesakes
        ("def f(table): return table(1)", ""),
        ("def f():\n    table = 1\n    return table\ntable(x)", "notebook.table"),
        ("[table for table in x]; lambda rl: rl.hill", ""),
        ("table = {}\ntable['a']", ""),
        ("hill = 1\nprint(hill, x.hill, table=2)", ""),
        ("'rl.hill'  # rl.hill", ""),
        ("x.mean(); law.fit(x); np.ruin_bounds(1); frame.sample(3)", ""),
        ("class Own:\n    def ruin_bounds(self): ...\nOwn().ruin_bounds()", ""),
        ("m = rl.ARMA(x)\nm = rl.PoissonAR1(x)\nm.cgf(1)", "ARMA PoissonAR1"),
        ("m = rl.ARMA(x)\nfor m in others: m.cgf(1)", "ARMA"),
        ("rl.analyze(x).required_capital; found.required_capital", "analyze"),
        ("rl.analyze(x); either.ruin_probability(1)", "analyze"),
        ("%timeit rl.hill(x)", ""),
    ],
)
def test_a_cell_links_what_is_ours_and_nothing_else(code, expected):
    assert targets(code, Page(REFERENCE, [IMPORTS, code]).in_cell(code)) == expected


@pytest.mark.parametrize(
    ("code", "cell", "expected"),
    [
        ("estimate_adjustment", "", "estimate_adjustment"),
        ("rl.hill", "", "hill"),
        ("ruinlib.notebook.table", "", "notebook.table"),
        ("CramerLundberg.reinsure", "", "CramerLundberg CramerLundberg.reinsure"),
        ("required_capital", "", "RuinModel.required_capital"),
        ("ruin_bounds(u)", "", "CramerLundberg.ruin_bounds"),
        ("required_capital", "rl.analyze(x)", ""),
        ("hill", "hill = 3", ""),
        ("cgf", "", ""),
        ("fit", "", ""),
        ("--report", "", ""),
        ("report.html", "", ""),
        ("hill=3", "", ""),
    ],
)
def test_prose_links_a_name_that_has_one_meaning(code, cell, expected):
    assert targets(code, Page(REFERENCE, [cell], [code]).in_prose(code)) == expected
