"""Programs written against a release keep working.

`interfaces` has a file for each release, named for its commit, as `describe` gave it. Run this
file with the commit's name to add one. None may be changed or removed.
"""

import contextlib
import dataclasses
import inspect
import io
import json
import re
import sys
import tempfile
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import ruinlib
import ruinlib.notebook
from ruinlib.__main__ import main

PINNED = Path(__file__).with_name("interfaces")
releases = pytest.mark.parametrize("release", sorted(path.stem for path in PINNED.iterdir()))
MADE_BY_THE_LIBRARY = {"Analysis", "Claims", "FittedGrowthFragmentation", "TailDiagnosis"}


def arguments(function):
    """Each argument as it is written, such as "rng=None", with "*" before the keywords."""
    signature = inspect.signature(function)
    bare = [p.replace(annotation=p.empty) for p in signature.parameters.values()]
    text = str(inspect.Signature([p for p in bare if p.name != "self"]))
    return re.findall(r"[*\w]+(?:=(?:\(.*?\)|[^,]+))?", text[1:-1])


def members(kind):
    fields = [f.name for f in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    names = {*fields, *dir(kind)} - set(dir(Exception))
    return sorted(name for name in names if not name.startswith("_"))


def public_names():
    """Every name and member, with its arguments if it can be called."""
    found = {}
    for module in (ruinlib, ruinlib.notebook):
        for name in module.__all__:
            thing, path = getattr(module, name), f"{module.__name__}.{name}"
            has_signature = inspect.isfunction(thing) or inspect.isfunction(thing.__init__)
            callable_by_users = has_signature and name not in MADE_BY_THE_LIBRARY
            found[path] = arguments(thing) if callable_by_users else None
            for member in members(thing) if inspect.isclass(thing) else []:
                value = getattr(thing, member, None)
                found[f"{path}.{member}"] = arguments(value) if inspect.isfunction(value) else None
    return found


def printed(*argv):
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.suppress(SystemExit):
        main(list(argv))
    return out.getvalue()


def keys_within(value, prefix=""):
    """The keys at every depth, such as "backtest.years.total"."""
    if isinstance(value, list):
        return {key for item in value for key in keys_within(item, prefix)}
    items = value.items() if isinstance(value, dict) else []
    return {
        key for name, v in items for key in [prefix + name, *keys_within(v, f"{prefix}{name}.")]
    }


@cache
def json_keys():
    """From a file that fills every part of the result."""
    rng = np.random.default_rng(0)
    dates = np.datetime64("2010-01-01") + np.sort(rng.integers(3650, size=80)).astype("m8[D]")
    rows = (f"{date},{rng.exponential(100):.2f}" for date in dates)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "claims.csv")
        path.write_text("\n".join(["Date,Amount", *rows]))
        result = json.loads(
            printed("analyze", str(path), "--loading", "4", "--limit", "200", "--json")
        )
    return sorted(keys_within(result))


def result_attributes():
    """Of the results whose classes have no public name."""
    x = np.random.default_rng(0).exponential(size=2000)
    results = {
        "estimate_adjustment": ruinlib.estimate_adjustment(x - 1.2),
        "estimate_abscissa": ruinlib.estimate_abscissa(x),
        "estimate_tail_index": ruinlib.estimate_tail_index(np.exp(x)),
        "report": ruinlib.notebook.report(None),
        "NoCoefficientError": ruinlib.NoCoefficientError("no profit"),
    }
    return [
        f"{name}.{attribute}"
        for name, result in results.items()
        for attribute in dir(result)
        if not attribute.startswith("_") and attribute not in dir(Exception)
    ]


def flags():
    return sorted(set(re.findall(r"--[a-z-]+", printed("--help") + printed("analyze", "--help"))))


LISTS = {"flags": flags, "JSON keys": json_keys, "result attributes": result_attributes}


def describe():
    return {"names": public_names()} | {part: find() for part, find in LISTS.items()}


def breaks(old, new):
    """How calls that fit the arguments `old` could fail to fit `new`."""

    def by_position(arguments):
        positional = arguments[: arguments.index("*")] if "*" in arguments else arguments
        return [argument.partition("=")[0] for argument in positional]

    was, now = ({a.partition("=")[0]: a.partition("=")[2] for a in side} for side in (old, new))
    problems = [f"{name} is gone" for name in was.keys() - now.keys() - {"*"}]
    problems += [
        f"{name} has a new default" for name in was if was[name] not in ("", now.get(name))
    ]
    problems += [f"{name} is required" for name in now.keys() - was.keys() - {"*"} if not now[name]]
    if by_position(new)[: len(by_position(old))] != by_position(old):
        problems.append("the order has changed")
    return problems


def pinned(release, part):
    return json.loads((PINNED / f"{release}.json").read_text("utf-8"))[part]


@releases
def test_every_released_name_takes_its_released_arguments(release):
    then, now = pinned(release, "names"), public_names()
    assert sorted(then.keys() - now.keys()) == []
    problems = {name: breaks(old, now[name]) for name, old in then.items() if old is not None}
    assert {name: found for name, found in problems.items() if found} == {}


@releases
@pytest.mark.parametrize("part", LISTS)
def test_nothing_released_is_missing(release, part):
    assert set(pinned(release, part)) <= set(LISTS[part]())


@pytest.mark.parametrize(
    ("new", "is_a_break"),
    [
        (["u", "*", "n", "rng=None", "extra=1"], False),
        (["u", "*", "n=1", "rng=None"], False),
        (["x", "*", "n", "rng=None"], True),
        (["*", "u", "n", "rng=None"], True),
        (["u", "*", "n", "rng=0"], True),
        (["u", "*", "n", "rng=None", "extra"], True),
        (["u", "*", "n"], True),
    ],
)
def test_what_counts_as_a_break(new, is_a_break):
    assert bool(breaks(["u", "*", "n", "rng=None"], new)) == is_a_break


if __name__ == "__main__":
    with open(PINNED / f"{sys.argv[1]}.json", "x", encoding="utf-8") as file:
        print(json.dumps(describe(), indent=1), file=file)
