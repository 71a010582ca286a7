"""Problems for "Heavy tails with long memory"."""

import numpy as np
from scipy import special, stats

import ruinlib as rl

from ..problems import Computed, Problem, Written, steps


def scale_of_two_books(alpha: float, shock: float, share: float, slow: float, fast: float) -> float:
    from_slow = share / (1 - slow**alpha)
    from_fast = (1 - share) / (1 - fast**alpha)
    return shock * (from_slow + from_fast) ** (1 / alpha)


def rare_year_of_two_books(
    alpha: float, shock: float, share: float, slow: float, fast: float
) -> float:
    from_slow = share / (1 - slow**alpha)
    from_fast = (1 - share) / (1 - fast**alpha)
    scale = shock * (from_slow + from_fast) ** (1 / alpha)
    constant = (1 - alpha) / (special.gamma(2 - alpha) * np.cos(np.pi * alpha / 2))
    return scale * (constant / 2 / 0.001) ** (1 / alpha)


TWO_BOOKS = Problem(
    title="Property and liability",
    parameters={
        "alpha": steps(1.2, 1.8, 0.05),
        "shock": steps(2, 9, 0.1),
        "share": steps(0.1, 0.4, 0.05),
        "slow": steps(0.85, 0.97, 0.01),
        "fast": steps(0.1, 0.5, 0.1),
    },
    story=r"""
An insurer has $N$ independent lines of business. A line's yearly claims, measured from their mean,
follow the stationary process $X_t = aX_{t-1} + e_t$. The shocks are independent and symmetric
stable: $\mathbb E e^{i\theta e_t} = e^{-|s\theta|^\alpha}$, with the index $\alpha$ = <<alpha>> and
the scale $s$ = <<shock>> million euros.

Liability lines make up <<share:.0%>> of all lines, and recover slowly, with $a$ = <<slow>>. The
rest are property lines, with $a$ = <<fast>>. The portfolio's claims $\bar X_t$ are the sum over all
lines, divided by $N^{1/\alpha}$.
""",
    parts=[
        Written(
            question=r"""
Use characteristic functions to show that a line's $X_t$ is symmetric stable, and find its scale in
terms of $a$, $s$ and $\alpha$.
""",
            working=r"""
Unrolling the recursion gives $X_t = \sum_{j \ge 0} a^j e_{t-j}$. The shocks are independent, so

$$\mathbb E e^{i\theta X_t} = \prod_{j \ge 0} e^{-|a^j s\theta|^\alpha}
= \exp\Big(-\frac{|s\theta|^\alpha}{1 - a^\alpha}\Big).$$

That is the symmetric stable law with the scale $s\,(1 - a^\alpha)^{-1/\alpha}$.
""",
            rubric=[
                (1, "Writes the line as a sum of past shocks."),
                (2, "Multiplies the characteristic functions, and reads off the scale."),
            ],
        ),
        Computed(
            question=r"What is the scale $\sigma$ of $\bar X_t$?",
            quantity="the scale, in million euros",
            points=2,
            working=r"""
The $\alpha$-th powers of the scales add, and dividing the sum by $N^{1/\alpha}$ turns their total
into an average. So $\sigma^\alpha$ is $s^\alpha$ times the mean of $1 / (1 - a^\alpha)$ over the
lines. Putting the mean of $a$ into that formula would give too little.
""",
            solve=scale_of_two_books,
        ),
        Computed(
            question=r"""
What amount does $\bar X_t$ exceed with probability 0.001? Use the power law for a stable tail,
Equation (6) of the chapter, as if it were exact.
""",
            quantity="the amount, in million euros",
            points=2,
            working=r"""
We solve $\frac12 C_\alpha (\sigma / x)^\alpha = 0.001$ for $x$, where

$$C_\alpha = \frac{1 - \alpha}{\Gamma(2 - \alpha)\cos(\pi\alpha/2)}.$$

The half is there because only the upper tail counts.
""",
            solve=rare_year_of_two_books,
        ),
        Written(
            question="""
A director says that the slow liability lines give this portfolio long memory. Is that so, in the
chapter's sense? At what power of the capital does its probability of ruin decay, for a premium
above the mean claims? What would have to be different for that power to change?
""",
            working=r"""
It is not. No line is slower than the liability lines, so every shock fades exponentially, and costs
at most a fixed multiple of itself. The scale of a sum of $n$ claims grows like $n^{1/\alpha}$, and
ruin decays like $u^{-(\alpha - 1)}$ in the capital $u$, as for independent claims. The slow lines
raise only the constant.

Long memory needs enough lines with $a$ arbitrarily close to 1: a density like $(1 - a)^b$ there,
with $b < \alpha - 1$. Then ruin decays like $u^{-b}$.
""",
            rubric=[
                (1, "Says no, because the coefficients stay away from 1."),
                (1, "Gives the power of independent claims."),
                (1, "States the condition on the mixing density near 1."),
            ],
        ),
    ],
)


def smallest_fatal_shock(lasting: float, capital: float, margin: float) -> float:
    years = np.arange(1, 2001)
    cost_per_unit = (1 - lasting**years) / (1 - lasting)
    reserve = capital + margin * years
    return np.min(reserve / cost_per_unit)


def chance_of_a_late_ruling(
    lasting: float, capital: float, margin: float, year: float, alpha: float
) -> float:
    years = np.arange(1, 2001)
    cost_per_unit = (1 - lasting**years) / (1 - lasting)
    reserve = capital + margin * (year - 1 + years)
    fatal = np.min(reserve / cost_per_unit)
    constant = (1 - alpha) / (special.gamma(2 - alpha) * np.cos(np.pi * alpha / 2))
    return constant / 2 * fatal**-alpha


RULING = Problem(
    title="One ruling of the court",
    parameters={
        "lasting": steps(0.8, 0.97, 0.01),
        "capital": steps(100, 500, 10),
        "margin": steps(3, 9, 0.5),
        "year": steps(10, 30, 1),
        "alpha": steps(1.2, 1.7, 0.05),
    },
    story=r"""
A court's ruling can raise an insurer's claims for years. A ruling of size $y$ adds $y$ to the
claims of its own year, $ay$ to those of the next, then $a^2 y$, and so on. Here $a$ = <<lasting>>.

The insurer starts with the capital $u$ = <<capital>> million euros. Each year its premium exceeds
its usual claims by $c$ = <<margin>> million. It is ruined if its surplus is negative at the end of
any of the years $1, 2, \dots$. There is only one ruling, and no other surprise.
""",
    parts=[
        Computed(
            question="The ruling comes in year 1. Above what size does it ruin the insurer?",
            quantity="the size of the ruling, in million euros",
            points=3,
            working=r"""
After $k$ years the ruling has cost $y\,(1 - a^k)/(1 - a)$, against a reserve of $u + kc$. Ruin
needs the cost to be the larger for some $k$. So the critical size is

$$y^* = \min_{k \ge 1} \frac{(1 - a)(u + kc)}{1 - a^k}.$$

The ratio falls and then rises for good, so a finite search finds the minimum.
""",
            solve=smallest_fatal_shock,
        ),
        Computed(
            question=r"""
Suppose instead that the ruling comes in year <<year>>. Its size, in millions, is symmetric stable
with the scale 1 and the index $\alpha$ = <<alpha>>. How likely is it to ruin the insurer? Use the
power law for a stable tail, Equation (6) of the chapter, as if it were exact.
""",
            quantity="the probability, as a fraction",
            points=3,
            working=r"""
If it comes in year $x$, then $x - 1$ more margins are already in hand. So we find $y^*$ as before,
with the reserve $u + (x + k - 1)c$. The chance of a larger ruling is
$\frac12 C_\alpha (y^*)^{-\alpha}$. This is one term of the chapter's sum for $\psi_0$.
""",
            solve=chance_of_a_late_ruling,
        ),
        Written(
            question=r"""
For a ruling in year 1, and any $0 < a < 1$, show that the critical size lies between
$(1 - a)u + c$ and $u + c$. Find its limit as $a \to 1$. What does that say about capital as a
defence against very slow lines?
""",
            working=r"""
The choice $k = 1$ gives $y^* \le u + c$. For the lower bound, split the ratio in two:

$$\frac{(1 - a)\,u}{1 - a^k} + \frac{k\,(1 - a)}{1 - a^k}\,c \ge (1 - a)\,u + c,$$

since $1 - a^k$ is at most 1, and at most $k(1 - a)$.

For a fixed $k$ the ratio tends to $u/k + c$ as $a \to 1$, and $k$ can be as large as we like. So
$y^* \to c$, whatever $u$ is. A shock to a very slow line is a lasting rise in claims. Capital only
delays the ruin, and it takes income to prevent it.
""",
            rubric=[
                (2, "Proves both bounds."),
                (1, "Shows that the limit is c."),
                (1, "Concludes that the premium protects, and capital does not."),
            ],
        ),
    ],
)


def one_shock_within_plan(
    alpha: float, b: float, margin: float, capital: float, years: float
) -> float:
    insurer = rl.AggregatedAR1(alpha, stats.beta(1, b + 1), premium=margin)
    return float(insurer.ruin_approximation(capital, horizon=int(years)))


def power_law_for_ever(alpha: float, b: float, margin: float, capital: float) -> float:
    insurer = rl.AggregatedAR1(alpha, stats.beta(1, b + 1), premium=margin)
    return float(insurer.ruin_asymptote(capital))


def power_law_if_independent(alpha: float, b: float, margin: float, capital: float) -> float:
    insurer = rl.AggregatedAR1(alpha, stats.beta(1, b + 1), premium=margin)
    scale = insurer.sum_scale(1)
    constant = insurer.tail_constant * scale**alpha / (2 * margin * (alpha - 1))
    return constant * capital ** (1 - alpha)


CONSULTANT = Problem(
    title="Three figures for one insurer",
    parameters={
        "alpha": steps(1.5, 1.7, 0.05),
        "b": steps(0.15, 0.35, 0.01),
        "margin": steps(5, 20, 0.5),
        "capital": steps(1000, 4000, 50),
        "years": steps(10, 40, 1),
    },
    story=r"""
An insurer's yearly claims, in million euros and measured from their mean, are the chapter's
aggregated AR(1) process, in its stationary state. The shocks are symmetric stable, with the scale 1
and the index $\alpha$ = <<alpha>>. The lines' coefficients have the density $(b + 1)(1 - a)^b$ on
$(0, 1)$, with $b$ = <<b>>.

The premium exceeds the mean claims by $c$ = <<margin>> million a year, and the capital is
$u$ = <<capital>> million. The board is given three figures for the risk of ruin.
""",
    parts=[
        Computed(
            question=r"""
The planner reports the one-shock approximation $\psi_0$ to ruin within <<years>> years, counting
the shocks from before the start too. What is it?
""",
            quantity="the approximate probability, as a fraction",
            points=2,
            working=r"""
The mixing law is Beta$(1, b + 1)$. We want Equation (17), with each maximum taken only over the
years within the horizon. `AggregatedAR1.ruin_approximation` adds that up.
""",
            solve=one_shock_within_plan,
        ),
        Computed(
            question="The actuary reports the power law of Theorem 1 for ruin ever. What is it?",
            quantity="the approximate probability, as a fraction",
            points=2,
            working=r"""
Here $b < \alpha - 1$, so memory is long and part (i) applies, with $\alpha H = \alpha - b$ and
$\phi_1 = b + 1$. `AggregatedAR1.ruin_asymptote` evaluates its constant, and the power law.
""",
            solve=power_law_for_ever,
        ),
        Computed(
            question="""
A consultant gets the law of one year's claims exactly right, but takes the years to be independent.
What does the power law for ruin ever give then?
""",
            quantity="the approximate probability, as a fraction",
            points=2,
            working=r"""
One year's claims have the scale $\sigma$, where $\sigma^\alpha = \mathbb E[1 / (1 - a^\alpha)]$. A
shock in year $n$ ruins with a chance of about $\frac12 C_\alpha \sigma^\alpha (u + nc)^{-\alpha}$.
Summing over $n$ gives

$$\frac{C_\alpha \sigma^\alpha}{2c\,(\alpha - 1)}\,u^{-(\alpha - 1)}.$$
""",
            solve=power_law_if_independent,
        ),
        Written(
            question=r"""
Show how the ratio of the actuary's figure to the consultant's depends on $u$ and $c$. Does more
capital make the consultant's mistake matter less? Then explain why the planner's figure is so far
below the actuary's.
""",
            working=r"""
The actuary's figure is a multiple of $c^{-(\alpha - b)} u^{-b}$, and the consultant's of
$c^{-1} u^{-(\alpha - 1)}$. So their ratio is a multiple of $(u/c)^{\alpha - 1 - b}$. The exponent
is positive, so the factor by which the consultant is wrong grows without bound with the capital.

The planner stops the clock. The reserve hardly grows until a time of about $u/c$, and a shock to a
slow line needs about that long to run up its cost. Most of the risk lies beyond even that time, and
so beyond the plan.
""",
            rubric=[
                (2, "Finds the ratio as a power of u/c."),
                (1, "Sees that the exponent is positive, so the mistake grows."),
                (1, "Explains that slow lines ruin late, on the time scale u/c."),
            ],
        ),
    ],
)

PROBLEMS = [TWO_BOOKS, RULING, CONSULTANT]
