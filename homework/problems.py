"""What a problem of the bank is made of.

Its texts are Markdown, in which ``<<loading>>`` stands for a student's value of that parameter.
A format may follow a colon, as in ``<<loading:.0%>>``. It must show the value exactly.
"""

import inspect
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal

Numbers = dict[str, float]

_PLACE = re.compile(r"<<(\w+)(?::([^>]*))?>>")


@dataclass(frozen=True, kw_only=True)
class Computed:
    """A part whose answer is one number, and which is marked by machine.

    The source of `solve` is the worked solution in the key. So it uses nothing but its arguments,
    which are parameters of the problem, and the names that a homework notebook imports.
    """

    question: str
    quantity: str  # in plain words, with its unit: "the capital, in euros"
    points: int
    working: str
    solve: Callable[..., float]
    tolerance: float = 0.005  # relative

    def arguments(self, numbers: Numbers) -> Numbers:
        return {name: numbers[name] for name in inspect.signature(self.solve).parameters}

    def answer(self, numbers: Numbers) -> float:
        return float(self.solve(**self.arguments(numbers)))


@dataclass(frozen=True, kw_only=True)
class Written:
    """A derivation or an explanation, which the lecturer marks."""

    question: str
    working: str
    rubric: Sequence[tuple[int, str]]  # points, and what earns them

    @property
    def points(self) -> int:
        return sum(points for points, _ in self.rubric)


@dataclass(frozen=True, kw_only=True)
class Problem:
    """A story with parts. Every combination of the parameters' values must have its answers."""

    title: str
    parameters: Mapping[str, Sequence[float]]
    story: str
    parts: Sequence[Computed | Written]


def steps(first: float, last: float, step: float) -> list[float]:
    """Evenly spaced values, both ends included, with no rounding errors."""
    start, stop, stride = (Decimal(str(value)) for value in (first, last, step))
    return [float(start + i * stride) for i in range(int((stop - start) / stride) + 1)]


def fill(text: str, numbers: Numbers) -> str:
    """The text with a student's numbers in it."""
    return _PLACE.sub(lambda place: format(numbers[place[1]], place[2] or ".12g"), text).strip()
