"""Ruin under aggregated stable AR(1) claims.

Equation numbers are those of Perilioğlu and Puplinskaitė (2013). The AR
coefficient is a. Inside this package it is held as the gap y = 1 - a, which
keeps its digits near a = 1, where the long memory comes from.
"""
