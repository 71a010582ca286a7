"""Poverty trapping: absorption and level crossings of a growth-fragmentation process.

Equation numbers are those of the chapter by Azaïs and Genadot. Inside this
package the threshold is 1, k is rate / growth, and V is the share of capital
that survives a loss. Capital x has the level y = log x, on which a loss is a
drop of L = -log V, and the coordinate log(x - 1), on which growth has constant speed.
"""
