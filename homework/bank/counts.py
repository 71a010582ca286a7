"""Problems for "ARMA models, claim counts and a better estimator"."""

import numpy as np
from scipy import optimize, stats

import ruinlib as rl

from ..problems import Computed, Problem, Written, steps


def pool_small_share(mean: float, loading: float, later: float, small: float) -> float:
    shocks = stats.expon(loc=-(1 + loading) * mean, scale=mean)
    w = rl.ARMA(shocks).adjustment_coefficient()
    gain = (1 + later) * (1 - small)
    return w / gain


def pool_large_share(mean: float, loading: float, later: float, large: float) -> float:
    shocks = stats.expon(loc=-(1 + loading) * mean, scale=mean)
    w = rl.ARMA(shocks).adjustment_coefficient()
    gain = (1 + later) * (1 - large)
    largest_run = 1 + later
    return min(w / gain, 1 / (mean * largest_run))


SLOW_POOL = Problem(
    title="A pool that settles late",
    parameters={
        "mean": steps(2, 9, 0.1),
        "loading": steps(0.25, 0.5, 0.01),
        "later": steps(0.2, 0.8, 0.05),
        "small": steps(0.1, 0.3, 0.05),
        "large": steps(0.7, 0.9, 0.05),
    },
    story=r"""
A town insures its buildings against floods. The floods of year $n$ bring first bills of $Z_n$
million euros. The $Z_n$ are independent and exponential, with mean $\mu$ = <<mean>>. Less the
premium for them, they cost $e_n = Z_n - (1 + \theta)\mu$, where $\theta$ = <<loading:.0%>>. Later
repairs, less their premium, cost a further $b\, e_n$ in the next year, where $b$ = <<later>>.

A national pool takes over the share $f$ of the whole result, whether a loss or a profit. But it
settles only two years after the floods. So the town's net loss in year $n$ is

$$
X_n = e_n + b\, e_{n-1} - f\, (1 + b)\, e_{n-2} .
$$

The process is stationary. Let $\psi(u)$ be the probability that $X_1 + \dots + X_n$ ever exceeds
the capital $u$. Its *decay rate* is the limit of $-\log \psi(u) / u$ as $u$ grows.
""",
    parts=[
        Computed(
            question="What is the decay rate, per million euros, if $f$ = <<small>>?",
            quantity="the decay rate with the small share, per million euros",
            points=3,
            working=r"""
The impulse response is $1, b, -f (1 + b)$, so the gain is $G = (1 + b)(1 - f)$. Gerber's relation
gives $w / G$, where $w$ is the coefficient of the shocks.

We must check the domain condition. The shocks' moment generating function ends at $1 / \mu$, and
the largest run of the response is $1 + b$. So we need $(1 + b)\, w / G < 1 / \mu$, which holds at
this share.
""",
            solve=pool_small_share,
        ),
        Computed(
            question="What is the decay rate, per million euros, if $f$ = <<large>>?",
            quantity="the decay rate with the large share, per million euros",
            points=3,
            working=r"""
Now $(1 + b)\, w / G$ lies beyond $1 / \mu$, so Gerber's relation does not apply. Ruin decays at
the largest $t$ that meets the domain condition, which is $1 / ((1 + b)\mu)$.
""",
            solve=pool_large_share,
        ),
        Written(
            question=r"""
The treasurer hopes that a share close to 1 will make the decay rate as large as she likes. Prove
her wrong, from the event that the town is ruined at the end of year 2. What change to the pool's
terms would fulfil her hope?
""",
            working=r"""
The sum $X_1 + X_2$ is $(1 + b) Z_1 + V$, where $V$ is independent of $Z_1$. Choose $v$ with
$\mathbb P(V > -v) \ge 1/2$. Then, for large $u$,

$$
\psi(u) \ge \tfrac12\, \mathbb P\big((1 + b) Z_1 > u + v\big)
= \tfrac12\, e^{-(u + v) / ((1 + b)\mu)} .
$$

So the decay rate is at most $1 / ((1 + b)\mu)$, whatever the share. One great flood can ruin the
town before the pool has paid anything for it.

The pool should pay its share of each bill when it falls due. Every increment is then $1 - f$ times
what it would be with no pool, and the decay rate is divided by $1 - f$.
""",
            rubric=[
                (2, "Bounds the ruin probability from below by the chance of one great flood."),
                (1, "Deduces a limit on the decay rate that does not depend on the share."),
                (1, "Proposes that the pool pays at once, and says why that works."),
            ],
        ),
    ],
)


def sickness_independent(benefit: float, loading: float) -> float:
    # The unknown is y = t * benefit, which has no unit.
    y = optimize.brentq(lambda y: np.expm1(y) - (1 + loading) * y, 1e-6, 2)
    return np.log(10) * benefit / y


def sickness_sticky(benefit: float, loading: float, staying: float, sick: float) -> float:
    premium = (1 + loading) * sick * benefit
    model = rl.PoissonAR1([benefit], mean_count=sick, thinning=staying, premium=premium)
    return np.log(10) / model.adjustment_coefficient()


def sickness_two_months(benefit: float, loading: float, staying: float) -> float:
    def c_per_spell(y: float) -> float:  # at y = t * benefit
        mgf_of_spell = (1 - staying) * np.exp(y) + staying * np.exp(2 * y)
        return mgf_of_spell - 1 - (1 + loading) * (1 + staying) * y

    return np.log(10) * benefit / optimize.brentq(c_per_spell, 1e-6, 2)


SICK_PAY = Problem(
    title="Sick pay",
    parameters={
        "benefit": steps(800, 2500, 50),
        "loading": steps(0.1, 0.3, 0.01),
        "staying": steps(0.4, 0.8, 0.05),
        "sick": steps(5, 20, 1),
    },
    story=r"""
A guild of freelancers pays a fixed benefit of $B$ = <<benefit:,.0f>> euros to each member who is
off sick in a month. Each of those members is still sick in the next month with probability
$a$ = <<staying>>, independently of all else. The numbers of new cases are independent and Poisson.
The process is stationary, and on average $\lambda$ = <<sick>> members are sick in a month. The
monthly premium is $\theta$ = <<loading:.0%>> above the expected benefits.

At large capitals, an extra $\log(10) / w$ divides the risk of ruin by ten, where $w$ is the
adjustment coefficient. Call this amount the *price of safety*, and give it in euros.
""",
    parts=[
        Computed(
            question=r"""
An adviser takes the monthly numbers of sick members to be independent and Poisson, with mean
$\lambda$. What price of safety does he find?
""",
            quantity="the price of safety with independent counts, in euros",
            points=2,
            working=r"""
A month's benefits are compound Poisson, so $c(t) = \lambda (e^{tB} - 1) - (1 + \theta)\lambda B t$.
Its positive root is the adviser's coefficient.
""",
            solve=sickness_independent,
        ),
        Computed(
            question="What is the true price of safety?",
            quantity="the true price of safety, in euros",
            points=2,
            working=r"""
This is the Poisson AR(1) model, with the thinning $a$. Spells of sickness begin at the rate
$(1 - a)\lambda$, and last a geometric number of months. With $M = e^{tB}$, the cost of a spell has
the moment generating function $(1 - a) M / (1 - aM)$. The library finds the root of the resulting
$c(t)$.
""",
            solve=sickness_sticky,
        ),
        Written(
            question=r"""
The guild decides to pay for at most two months of any spell of sickness. New cases come as before,
and the premium is reset to $1 + \theta$ times the new expected benefits. Derive the limit
$c(t) = \lim \frac1r \log \mathbb E e^{tY_r}$, where $Y_r$ is benefits less premiums over $r$
months. Does its positive root depend on $\lambda$?
""",
            working=r"""
New spells come at the rate $\nu = (1 - a)\lambda$. Each costs $B$ with probability $1 - a$, and
$2B$ with probability $a$. So the premium is $(1 + \theta)\, \nu\, (1 + a) B$.

Only spells at the two ends of a long stretch are cut short, and they drop out of the limit. What
is left is a compound Poisson sum of whole spells:

$$
c(t) = \nu \big((1 - a)\, e^{tB} + a\, e^{2tB} - 1 - (1 + \theta)(1 + a) B t\big).
$$

The rate $\nu$ is a common factor, so the root does not depend on $\lambda$.
""",
            rubric=[
                (1, "Gives the rate of new spells, and the law of the cost of one."),
                (2, "Derives c(t) from whole spells, with the new premium."),
                (1, "Shows that the root does not depend on the mean number of sick members."),
            ],
        ),
        Computed(
            question="What is the price of safety under the new rule and the new premium?",
            quantity="the price of safety under the new rule, in euros",
            points=2,
            working=r"""
We find the positive root of the $c(t)$ just derived. The counts now follow the Poisson MA(1)
model, with the thinning $a$ and the mean $(1 - a)(1 + a)\lambda$, so `PoissonMA1` gives the same.
""",
            solve=sickness_two_months,
        ),
    ],
)


def markets_coefficient(
    profit: float, calm: float, wild: float, onset: float, ending: float
) -> float:
    transition = [[1 - onset, onset], [ending, 1 - ending]]
    laws = [stats.norm(-profit, calm), stats.norm(-profit, wild)]
    return rl.MarkovModulated(transition, laws).adjustment_coefficient()


def markets_ratio(profit: float, calm: float, wild: float, onset: float, ending: float) -> float:
    transition = np.array([[1 - onset, onset], [ending, 1 - ending]])
    stationary = np.array([ending, onset]) / (onset + ending)
    variances = np.array([calm, wild]) ** 2

    def ratio(t: float) -> float:
        mgfs = np.exp(-profit * t + variances * t**2 / 2)
        one_month = stationary * mgfs
        two_months = (one_month @ transition) * mgfs
        return two_months.sum() / one_month.sum()

    # The root lies between the coefficients of the two states.
    return optimize.brentq(lambda t: ratio(t) - 1, 2 * profit / wild**2, 2 * profit / calm**2)


MARKETS = Problem(
    title="Calm and wild markets",
    parameters={
        "profit": steps(1, 4, 0.1),
        "calm": steps(3, 5, 0.5),
        "wild": steps(9, 15, 0.5),
        "onset": steps(0.01, 0.04, 0.01),
        "ending": steps(0.06, 0.15, 0.01),
    },
    story=r"""
An insurer guarantees its customers' savings. Each month the markets are calm or wild, by a
stationary Markov chain. A calm month is followed by a wild one with probability <<onset>>, and a
wild month by a calm one with probability <<ending>>.

Given the states, the monthly net losses $X_n$ are independent and normal, in millions of euros. In
both states the mean is $-m$, where $m$ = <<profit>> is the profit. The standard deviation is
<<calm>> in a calm month, and <<wild>> in a wild one. Write
$M_r(t) = \mathbb E e^{t (X_1 + \dots + X_r)}$.
""",
    parts=[
        Computed(
            question="What is the adjustment coefficient $w^d$, per million euros?",
            quantity="the coefficient under dependence, per million euros",
            points=3,
            working=r"""
Let $P$ be the transition matrix, and put the two states' moment generating functions in a diagonal
matrix $D(t)$. Then $w^d$ is the positive $t$ at which the largest eigenvalue of $P D(t)$ is 1.
""",
            solve=markets_coefficient,
        ),
        Computed(
            question=r"""
An analyst uses the ratio estimator with windows of two months, and no filter. As her record grows,
her estimate tends to the positive root of $M_2(t) / M_1(t) = 1$. What is that root, per million
euros?
""",
            quantity="the root of the ratio, per million euros",
            points=3,
            working=r"""
The stationary law $\pi$ gives each state a weight in proportion to the chance of entering it.
Summing over the paths of the chain, $M_1 = \pi D \mathbf 1$ and $M_2 = \pi D P D \mathbf 1$. The
root lies above $w^d$, since two months show only a little of a long wild spell.
""",
            solve=markets_ratio,
        ),
        Written(
            question=r"""
Show that the $X_n$ are uncorrelated. Then show that their squared deviations $(X_n + m)^2$ in
neighbouring months are positively correlated. A second analyst fits an ARMA model to a very long
record, and applies Gerber's relation. What does his estimate tend to, and is his error on the safe
side?
""",
            working=r"""
Given the states, the deviations $X_n + m$ are independent with mean 0. So the product of two
different ones has mean 0, and they are uncorrelated.

Given the states, the mean of a squared deviation is its state's variance. So the covariance of two
neighbouring squares is that of the two variances. Let $d$ be the gap between the two states'
variances, and let $p$ and $q$ be the chances of switching. The covariance is then
$d^2\, pq\, (1 - p - q) / (p + q)^2$, which is positive because $p + q < 1$.

The ARMA fit finds no correlation, so its gain tends to 1 and its residuals to the $X_n$
themselves. The estimate tends to $w^i$, the root of $M_1(t) = 1$. Wild months come in spells,
which makes large losses likelier than under independence. So $w^i$ is above $w^d$, and he holds
too little capital.
""",
            rubric=[
                (1, "Shows, by conditioning on the states, that the losses are uncorrelated."),
                (1, "Shows that neighbouring squared deviations have a positive covariance."),
                (2, "Finds that the fit tends to the one-month coefficient, which is unsafe."),
            ],
        ),
    ],
)

PROBLEMS = [SLOW_POOL, SICK_PAY, MARKETS]
