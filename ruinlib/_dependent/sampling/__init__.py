"""Ruin by importance sampling.

`importance_sampling` and `mixture` serve ARMA models of any order. `siegmund` simulates ultimate
ruin for the other models. Both draw from the tables of `cells`.
"""
