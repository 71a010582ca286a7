"""Nonlinear autoregressive increments.

They have no formula for c(t). `recursion` simulates them, and `solver` computes c(t)
and its root. This file first deals with the paths that run away.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from .._foundations.checks import Array, count, store
from .._foundations.errors import NoCoefficientError, warn
from .._foundations.laws import Law, LawLike, as_law
from .process import Process
from .recursion import Recursion
from .ruin.cells import Cells, cells_of
from .ruin.noise import Jumps
from .ruin.steer_nonlinear import NonlinearSteering
from .solver import Solver

# These sizes are choices, not derived.
_EXPLOSION_GRID = 1  # the level of the grid whose states are tried as starts of an explosion
_BLOCK_GRID = 1  # the level of the grid on which we check the law that blocks start from
_SURVIVAL_GRID = 2  # the level of a grid so wide that a path which leaves it has run away
_REACHED = 1e-200  # a state with less probability than this is taken never to occur


@dataclass(frozen=True, eq=False)
class NonlinearAR(Process):
    """Increments ``X[n] = step(X[n-1]) + e[n]``.

    Parameters
    ----------
    step : callable
        A function of one number. One that takes arrays is faster.
    innovation : law
        The law of the independent innovations e[n].

    Raises
    ------
    TypeError
        If `step` is not a function.
    ValueError
        If `step` is not finite at 0.

    Notes
    -----
    c(t) comes from the tilted transition operator, on grids that widen until
    the answer settles: to about 1e-10 for a smooth `step`, and 1e-4 for one
    with a kink. A `RuinWarning` gives the accuracy if it is worse than that.
    Near the end of the m.g.f.'s domain, or far from the root, a slower recursion on
    logarithms takes over, if ``step(x) / x`` has a limit on each side. (We read
    those limits at about 1e50 times the innovation's spread.) A value that neither
    method can give raises a plain `ValueError`, and is never reported as infinite.

    Some models, like that of the paper's Section 4.4, look stationary for a
    long time and then run to minus infinity. They start from the law of the
    paths that have not yet left. See `divergence_probability`.

    Ruin comes from a change of measure on a fixed random stream, so it is the same on every
    call. It is right to about 1% of itself down to 1e-9, or else warns. The first answer takes
    some seconds, and the model keeps the work.

    Examples
    --------
    >>> noise = stats.expon(loc=-0.7, scale=0.7 / 1.2)
    >>> model = rl.NonlinearAR(lambda x: -0.2 * x**2, noise)
    >>> print(f"{model.adjustment_coefficient():.3f}")
    1.248
    """

    step: Callable[[Any], Any]
    innovation: LawLike
    _law: Law = field(init=False, repr=False)
    _recursion: Recursion = field(init=False, repr=False)
    _solver: Solver = field(init=False, repr=False)

    def __post_init__(self) -> None:
        if not callable(self.step):
            raise TypeError(f"step must be a function; got {self.step!r:.60}.")
        law = as_law(self.innovation, "innovation")
        recursion = Recursion(self.step, law)
        if not np.isfinite(recursion.advance(np.zeros(1))).all():
            raise ValueError("step must return a finite number, but does not at 0.")
        store(self, _law=law, _recursion=recursion, _solver=Solver(recursion))

    def divergence_probability(self, n: int) -> float:
        """Return the probability that a path of `n` steps runs away.

        Parameters
        ----------
        n : int
            The number of steps.

        Returns
        -------
        float
            The probability, for a start among the paths that have not yet left.

        Raises
        ------
        ValueError
            If `n` is not a positive whole number.
        DivergenceError
            If the paths do not settle even for a while.

        Examples
        --------
        >>> noise = stats.expon(loc=-0.7, scale=0.7 / 1.2)
        >>> model = rl.NonlinearAR(lambda x: -0.2 * x**2, noise)
        >>> print(f"{model.divergence_probability(10_000):.2f}")
        0.52
        """
        n = count("n", n)
        if self._solver.asymptotes is not None:  # the step pulls every large state back
            _ = self._recursion.pilot  # which refuses paths that do not settle
            return 0.0
        self._warn_if_unsteady(_SURVIVAL_GRID)
        return 1 - min(self._solver.grids.at(_SURVIVAL_GRID).survival, 1.0) ** n

    @cached_property
    def _explodes(self) -> bool:
        """Whether the increments can run away upwards, which makes ruin certain."""
        return self._runs_away(1)

    @cached_property
    def _collapses(self) -> bool:
        """Whether the increments can run away downwards."""
        return self._runs_away(-1)

    def _runs_away(self, sign: float) -> bool:
        """Whether some state that occurs leads towards the infinity of this sign."""
        grid = self._solver.grids.at(_EXPLOSION_GRID)
        reached = grid.states[abs(grid.start) > _REACHED]
        return self._recursion.runs_away_from(reached, sign)

    def _warn_if_unsteady(self, level: int) -> None:
        """Warn if the law of the first state, which blocks depend on, was not found."""
        if not self._solver.grids.at(level).has_settled:
            warn(
                "The model forgets its start so slowly that the iteration for its stationary law "
                "ran out, and this value may be wrong. Check it against a long sample."
            )

    @property
    def _money_unit(self) -> float:
        return self._law.spread

    @cached_property
    def _is_doomed(self) -> bool:
        """A path that collapses is safe from then on, so ruin is not certain."""
        return not self._collapses and (self._explodes or not self._solver.has_profit)

    @property
    def _has_big_jumps(self) -> bool:
        """A heavy lower tail counts too, unless `step` keeps large gains from becoming losses."""
        return self._solver.edge(1, None) == 0

    @cached_property
    def _cells(self) -> Cells:
        return cells_of(self._law)

    def _steering(self, jumps: Jumps | None, horizon: int) -> NonlinearSteering:
        return NonlinearSteering(self._recursion, self._cells, jumps, horizon)

    def _record(self, n: int, rng: np.random.Generator) -> Array:
        return self._recursion.one_path(n, rng)

    def _increments(self, n_paths: int, n: int, rng: np.random.Generator) -> Array:
        return self._recursion.paths(n_paths, n, rng)

    def _cgf(self, t: float, r: int | None) -> float:
        if math.isinf(self._law.cgf(t)):
            return math.inf
        # Paths that run away make the m.g.f. infinite on their side of 0.
        runs_away = self._explodes if t > 0 else self._collapses
        if runs_away:
            return math.inf
        if r is not None:
            self._warn_if_unsteady(_BLOCK_GRID)
        return self._solver.cgf(t, r)

    def _root(self, r: int | None) -> float:
        if self._law.has_heavy_tail:
            raise NoCoefficientError("heavy tail")
        if self._explodes:
            raise NoCoefficientError("no profit", "The increments can diverge to plus infinity.")
        if self._recursion.is_never_positive:
            raise NoCoefficientError("no possible loss")
        if r is not None:
            self._warn_if_unsteady(_BLOCK_GRID)
        return self._solver.root(r)
