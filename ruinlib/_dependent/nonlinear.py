"""Nonlinear autoregressive increments.

They have no formula for c(t). `nonlinear_paths` simulates them, and `nonlinear_cgf` computes c(t)
and its root. This file first deals with the paths that run away.
"""

import copy
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from .._foundations.checks import TINY, Array, count, store
from .._foundations.errors import NoCoefficientError, warn
from .._foundations.estimate import Estimate
from .._foundations.laws import Law, LawLike, as_law
from .nonlinear_cgf.solver import Solver
from .nonlinear_paths import Paths
from .process import Process
from .recursion.autoregression import Autoregression
from .recursion.discretisation import BODY, Grid, period_of, width
from .recursion.extrapolation import Extrapolation
from .sampling.cells import Cells, RowSampler
from .sampling.siegmund import siegmund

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

    Ruin comes from a backward recursion. It is exact if all amounts are multiples of one unit.
    Otherwise its relative error is below 0.1% down to 1e-9, or there is a warning.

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
    _paths: Paths = field(init=False, repr=False)
    _solver: Solver = field(init=False, repr=False)

    def __post_init__(self) -> None:
        if not callable(self.step):
            raise TypeError(f"step must be a function; got {self.step!r:.60}.")
        law = as_law(self.innovation, "innovation")
        paths = Paths(self.step, law)
        if not np.isfinite(paths.advance(np.zeros(1))).all():
            raise ValueError("step must return a finite number, but does not at 0.")
        store(self, _law=law, _paths=paths, _solver=Solver(paths))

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
            _ = self._paths.pilot  # which refuses paths that do not settle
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
        return bool((self._paths.escapes(reached) == sign).any())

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

    @cached_property
    def _autoregression(self) -> Autoregression:
        pilot, asymptotes = self._paths.pilot, self._solver.asymptotes
        return Autoregression(
            self._paths.advance,
            self._law,
            centre=pilot.middle,
            unit=max((pilot.high - pilot.low) / 4, width(self._law)),
            peak=asymptotes.extremes(1, None).right if asymptotes else 1.0,
            escapes=self._paths.escapes,
        )

    @cached_property
    def _method(self) -> Extrapolation:
        return Extrapolation(self._autoregression)

    @cached_property
    def _period(self) -> float:
        return period_of(self._autoregression)

    def _siegmund(self, u: Array, n_paths: int, rng: np.random.Generator) -> Estimate:
        """An innovation is reweighted by exp(w X) h(X), as it would be from the nearest node."""
        w, grid, cells = self._coefficient, self._solver.grids.at(_BLOCK_GRID), Cells.of(self._law)
        means = np.unique(grid.centres)
        x = means[:, None] + cells.centres
        log_h = np.interp(x, grid.states, np.log(abs(grid.eigenfunction(w)) + TINY))
        tilted = special.log_softmax(w * x + log_h + cells.log_masses, axis=1)
        sampler, cuts = RowSampler(np.exp(tilted)), (means[1:] + means[:-1]) / 2

        def step(x: Array) -> tuple[Array, Array, Array]:
            m = self._paths.advance(x)
            rows = np.searchsorted(cuts, m)
            drawn = sampler.columns(rows, rng.random(x.size))
            x = m + cells.values(drawn, rng)
            return x, x, cells.log_masses[drawn] - tilted[rows, drawn]

        return siegmund(lambda n: (self._starts(n, rng), np.zeros(n)), step, u, n_paths)

    @cached_property
    def _stationary(self) -> tuple[Array, Array]:
        """Some states, and about their stationary probabilities."""
        model = self._autoregression
        states, _, _, masses = model.states(Grid(model.unit / 16, 4 * BODY * 16, 1 / 16))
        return states, masses.clip(0) / masses.clip(0).sum()

    def _starts(self, n_paths: int, rng: np.random.Generator) -> Array:
        """Stationary states. A warm-up alone could miss a slow switching between two regimes."""
        states, masses = self._stationary
        side_stream = np.random.default_rng(copy.deepcopy(rng).integers(2**63))
        return self._paths.warmed_up(
            lambda n: side_stream.choice(states, n, p=masses), n_paths, rng
        )

    def _record(self, n: int, rng: np.random.Generator) -> Array:
        return self._paths.one_path(float(self._starts(1, rng)[0]), n, rng)

    def _increments(self, n_paths: int, n: int, rng: np.random.Generator) -> Array:
        return self._paths.many_paths(self._starts(n_paths, rng), n, rng)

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
        if self._paths.is_never_positive:
            raise NoCoefficientError("no possible loss")
        if r is not None:
            self._warn_if_unsteady(_BLOCK_GRID)
        return self._solver.root(r)
