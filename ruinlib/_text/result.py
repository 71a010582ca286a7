"""The public `analyze`, and its result: findings that can show themselves."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, ParamSpec

from .._analysis import analysis
from .._analysis.findings import Findings
from .formats import as_dict, as_html, as_text

Arguments = ParamSpec("Arguments")


class Analysis(Findings):
    __doc__ = Findings.__doc__  # the attributes are the same, and are described only there

    def to_dict(self) -> dict[str, Any]:
        """Return the figures, and the findings in words, ready for JSON.

        Returns
        -------
        dict
            The attributes from `n_claims` to `notes`, with only the value of
            `dependent_coefficient`, and with None for a horizon of "for ever".
            Under ``"findings"``, each title has its paragraph.

        Examples
        --------
        >>> result = rl.analyze([1, 2, 6], loading=0.25).to_dict()
        >>> result["n_claims"], list(result["findings"])
        (3, ['Too few claims', 'The capital', 'The tail', 'Trend and dependence'])
        """
        return as_dict(self)

    def __repr__(self) -> str:
        return as_text(self)

    def _repr_html_(self) -> str:
        return as_html(self)


def _returning_analysis(find: Callable[Arguments, Findings]) -> Callable[Arguments, Analysis]:
    """The same function, with the same options and docstring, but giving an `Analysis`."""

    @functools.wraps(find)
    def wrapper(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Analysis:
        found = find(*args, **kwargs)
        return Analysis(**vars(found))

    wrapper.__module__ = __name__  # where pickle will look for it
    signature = inspect.signature(find).replace(return_annotation=Analysis)
    wrapper.__signature__ = signature  # type: ignore[attr-defined]  # what help() shows
    return wrapper


analyze = _returning_analysis(analysis.analyze)
