"""Models of dependent increments: their adjustment coefficients and their ruin probabilities.

Equation and theorem numbers are those of Cossette, Marceau and
Maume-Deschamps, "Adjustment coefficient for risk processes in some dependent
contexts". X[n] is the increment of period n, and Y[r] = X[1] + ... + X[r].

The models are in `arma`, `counts`, `markov` and `nonlinear`. `answers` gives each its ruin
probabilities, by one of two methods: see `recursion` and `sampling`.
"""
