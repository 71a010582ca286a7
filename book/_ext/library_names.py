"""Say which entry of the reference a name in some code stands for, or that it is in doubt.

The code is read, never run. A variable is what all of its assignments make it, wherever
they stand, so the order of the cells cannot mislead us.
"""

import ast
import dataclasses
import inspect
import pkgutil
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from types import ModuleType
from typing import Any, NamedTuple, Self

import numpy as np
from matplotlib.axes import Axes
from scipy import stats

import ruinlib
import ruinlib.notebook

# Their attributes, such as `mean` and `fit`, cannot be told from ours by name alone.
OTHER_TYPES = (
    *(dict, list, str, Axes, np.ndarray, np.random.Generator),
    *(stats.rv_continuous, stats.Normal),
)
FUNCTIONS = (ast.FunctionDef, ast.Lambda)
COMPREHENSIONS = (ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)
SCOPES = (*FUNCTIONS, *COMPREHENSIONS, ast.ClassDef)

UNKNOWN = object()  # it may be one of our objects
FOREIGN = object()  # it comes from another package


class Instance(NamedTuple):
    of: type


class Method(NamedTuple):
    of: type
    name: str


class Link(NamedTuple):
    start: int  # the place of the name, in characters from the start of the code
    name: str
    entry: str


# For each name, its meanings, or the expressions that were assigned to it.
Scope = dict[str, list[Any]]


def _bindings(body: Iterable[ast.AST]) -> Iterator[tuple[str, Any]]:
    """Each name that these statements bind in their own scope, and to what."""
    for node in body:
        match node:
            case ast.Assign(targets=[ast.Name(id=name)], value=value):
                yield name, value
                yield from _bindings([value])
                continue
            case ast.Import(names=aliases):
                for alias in aliases:
                    module = alias.name if alias.asname else alias.name.split(".")[0]
                    yield alias.asname or module, _imported(module)
            case ast.ImportFrom(module=package, names=aliases):
                for alias in aliases:
                    path = f"{package}.{alias.name}"
                    yield alias.asname or alias.name, _imported(path)
            case ast.Name(id=name, ctx=ast.Store()) | ast.arg(arg=name):
                yield name, UNKNOWN
            case ast.FunctionDef(name=name) | ast.ClassDef(name=name):
                yield name, UNKNOWN
            case ast.ExceptHandler(name=str(name)) | ast.MatchAs(name=str(name)):
                yield name, UNKNOWN
        if not isinstance(node, SCOPES):
            yield from _bindings(ast.iter_child_nodes(node))


def _scope(body: Iterable[ast.AST]) -> Scope:
    scope: Scope = {}
    for name, value in _bindings(body):
        scope.setdefault(name, []).append(value)
    return scope


def _imported(path: str) -> object:
    if path.split(".")[0] != "ruinlib":
        return FOREIGN
    try:
        return pkgutil.resolve_name(path)
    except AttributeError:
        return UNKNOWN


def _parse(code: str) -> ast.Module:
    try:
        return ast.parse(code)
    except SyntaxError:  # a shell command, a flag, or another language
        return ast.Module([], [])


@cache
def _attributes(kind: type) -> set[str]:
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    return {*dir(kind), *(field.name for field in fields)}


class Reference:
    """The entries of the reference, by their full names, such as ``ruinlib.ARMA.cgf``."""

    def __init__(self, entries: Iterable[str]) -> None:
        self.entries = set(entries)
        self.public = {
            getattr(module, name): f"{module.__name__}.{name}"
            for module in (ruinlib, ruinlib.notebook)
            for name in module.__all__
        }
        self.by_name = {item.__name__: item for item in self.public}
        self.classes = [item for item in self.public if isinstance(item, type)]

    def member(self, kind: type, name: str) -> str | None:
        """The entry for this attribute, under the class or its nearest public base."""
        for base in kind.__mro__:
            if (entry := f"{self.public.get(base)}.{name}") in self.entries:
                return entry
        return None

    def made_by(self, function: Any) -> type | None:
        """The public class of what a call to one of our classes or functions returns."""
        if isinstance(function, type):
            return function
        result = getattr(function, "__annotations__", {}).get("return")
        if not isinstance(result, type):
            return None
        relatives = (*result.__mro__, *result.__subclasses__())
        return next((kind for kind in relatives if kind in self.classes), None)


class Page:
    """All the code of one page: its cells, and the inline code of its prose."""

    def __init__(
        self, reference: Reference, cells: Sequence[str], inline: Sequence[str] = ()
    ) -> None:
        self.reference = reference
        trees = [_parse(cell) for cell in cells]
        self.globals: Scope = {"rl": [ruinlib], "ruinlib": [ruinlib]} | _scope(trees)

        # Prose may name anything without importing it, unless the page has a namesake.
        self.prose: Scope = {name: [item] for name, item in reference.by_name.items()}
        self.variables = set()
        self.foreign = {name for kind in OTHER_TYPES for name in dir(kind)}
        for node in (node for tree in trees for node in ast.walk(tree)):
            match node:
                case ast.Name(id=name, ctx=ast.Store()) | ast.arg(arg=name):
                    self.variables.add(name)
                case ast.FunctionDef(name=name) | ast.Attribute(_, name, ast.Store()):
                    self.variables.add(name)
                    self.foreign.add(name)

        # Any model may turn up anywhere. A result can only where its maker is named.
        words = set(re.findall(r"\w+", " ".join([*cells, *inline])))
        named = [reference.by_name[word] for word in words & reference.by_name.keys()]
        made = {reference.made_by(item) for item in named}
        self.classes = [
            kind
            for kind in reference.classes
            if kind in made or issubclass(kind, ruinlib.RuinModel)
        ]

    def in_cell(self, code: str) -> list[Link]:
        return self._links(code, [self.globals])

    def in_prose(self, code: str) -> list[Link]:
        bare = re.fullmatch(r"(\w+)(\(.*\))?", code)
        if bare and bare[1] in self.variables:
            return []
        links = self._links(code, [self.prose, self.globals | _scope([_parse(code)])])
        links = [link for link in links if not _is_stray_word(link, code)]
        if bare and (entry := self._only_member(bare[1], self.classes)):
            links.insert(0, Link(0, bare[1], entry))
        return links

    def _links(self, code: str, scopes: list[Scope]) -> list[Link]:
        lines = code.encode().splitlines(keepends=True)
        links = []
        for node, name, entry in self._walk(_parse(code), scopes):
            if entry in self.reference.entries:
                row = node.end_lineno - 1  # Python counts columns in bytes
                upto = (
                    b"".join(lines[:row]) + lines[row][: node.end_col_offset]
                ).decode()
                if upto.endswith(name):
                    links.append(Link(len(upto) - len(name), name, entry))
        return sorted(links)

    def _walk(self, parent: ast.AST, scopes: list[Scope]) -> Iterator[Any]:
        """Each name below this node, with its entry or None."""
        if isinstance(parent, SCOPES):
            local = _scope(ast.iter_child_nodes(parent))
            scopes = [*scopes, local]
        for node in ast.iter_child_nodes(parent):
            match node:
                case ast.Name(id=name, ctx=ast.Load()) | ast.alias(name, None):
                    meanings = self._meanings(ast.Name(name), scopes)
                    yield node, name, _agreed(map(self.reference.public.get, meanings))
                case ast.Attribute(value=owner, attr=name, ctx=ast.Load()):
                    called = isinstance(parent, ast.Call) and parent.func is node
                    entries = (
                        self._attribute(meaning, name, called)
                        for meaning in self._meanings(owner, scopes)
                    )
                    yield node, name, _agreed(entries)
            yield from self._walk(node, scopes)

    def _meanings(self, node: Any, scopes: list[Scope]) -> set[Any]:
        """All that an expression may be: modules, public names, instances, or neither."""
        match node:
            case ast.Name(id=name):
                for depth in reversed(range(len(scopes))):
                    if name in scopes[depth]:
                        # In `x = x.reinsure()`, the inner x must not lead round in a circle.
                        outer = [*scopes[:depth], scopes[depth] | {name: [UNKNOWN]}]
                        values = scopes[depth][name]
                        return set().union(*(self._meanings(v, outer) for v in values))
            case ast.Attribute(value=owner, attr=name):
                return {_inside(item, name) for item in self._meanings(owner, scopes)}
            case ast.Call(func=function):
                return {self._result(item) for item in self._meanings(function, scopes)}
        return {UNKNOWN if isinstance(node, ast.AST) else node}

    def _result(self, function: Any) -> object:
        if isinstance(function, Method):
            method = getattr(function.of, function.name)
            returns_self = getattr(method, "__annotations__", {}).get("return") is Self
            kind = function.of if returns_self else self.reference.made_by(method)
        else:
            kind = self.reference.made_by(function)
        return Instance(kind) if kind else UNKNOWN

    def _attribute(self, owner: Any, name: str, called: bool) -> str | None:
        if isinstance(owner, ModuleType):
            return f"{owner.__name__}.{name}"
        if isinstance(owner, Instance):
            return self.reference.member(owner.of, name)
        if isinstance(owner, type):
            return self.reference.member(owner, name)
        if owner is not UNKNOWN:
            return None
        # `model.required_capital(...)` is a method, and `result.required_capital` a number.
        classes = [
            kind
            for kind in self.classes
            if not called or inspect.isroutine(getattr(kind, name, None))
        ]
        return self._only_member(name, classes)

    def _only_member(self, name: str, classes: Sequence[type]) -> str | None:
        """The entry for an attribute of an unknown object, if only one can be meant."""
        if name in self.foreign:
            return None
        owners = [kind for kind in classes if name in _attributes(kind)]
        roots = [kind for kind in owners if not set(kind.__mro__[1:]) & set(owners)]
        return _agreed(self.reference.member(kind, name) for kind in roots)


def _is_stray_word(link: Link, code: str) -> bool:
    """Whether a name is only part of a flag or a file's name: ``--report``, ``table.csv``."""
    before, after = code[: link.start], code[link.start + len(link.name) :]
    is_class = link.name[0].isupper()
    return not (
        is_class or code == link.name or before.endswith(".") or after[:1] == "("
    )


def _inside(owner: Any, name: str) -> object:
    if isinstance(owner, ModuleType):
        item = getattr(owner, name, UNKNOWN)
        return item if callable(item) or isinstance(item, ModuleType) else UNKNOWN
    kind = owner.of if isinstance(owner, Instance) else owner
    if isinstance(kind, type) and inspect.isroutine(getattr(kind, name, None)):
        return Method(kind, name)
    return FOREIGN if owner is FOREIGN else UNKNOWN


def _agreed(entries: Iterable[str | None]) -> str | None:
    distinct = set(entries)
    return distinct.pop() if len(distinct) == 1 else None
