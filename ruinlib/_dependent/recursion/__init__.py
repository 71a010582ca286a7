"""Ruin by backward recursion, for the models whose state is one number.

`ruin_recursion` is the method. `modulation`, `autoregression` and `count_chains` put each model on
a grid, with the tools of `discretisation`. `extrapolation` chooses the grids and states the error.
"""
