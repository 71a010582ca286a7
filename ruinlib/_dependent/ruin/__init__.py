"""Ruin probabilities under dependence, by one mechanism: a change of measure.

Reweighting the paths by exp(t Y[n]) makes ruin near period n common. Each path is then given
back its true weight. The random stream is fixed, so every call gives the same answer, and
paths are added until the standard error is small enough.

Read in this order. `cells` and `noise` draw from a reweighted law, and `steering` says what
a model must supply, which the `steer_*` files do. `records` turns weighted paths into a
curve. For ever, `climb` and `for_ever` need only the tilt w. Within a horizon, `tilts`
chooses several, `mixture` weighs the paths, and `epochs` adds up the periods.
`solver` puts them together.
"""
