"""The classical models: independent claims against a steady premium, with or without interest.

Each time the net loss sets a new record, the record grows by a ladder height.
Heights are independent, and with positive probability there is no next one. The
ladder tail G(x) is the probability that there is one and that it exceeds x.
Ruin is the event that the heights add up to more than u, so

    psi(u) = G(u) + integral from 0 to u of psi(u - x) |dG(x)|.

Under Poisson arrivals, G(x) = rate * E[max(claim - x, 0)] / premium.

Within a horizon, `within` asks a solver for psi and its error: `horizon` under
Poisson arrivals, and `first_claim` under renewal arrivals or with interest. Both
find a Laplace transform in time, which `inversion` inverts for many horizons at once.
"""
