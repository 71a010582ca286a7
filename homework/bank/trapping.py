"""Problems for "Poverty trapping"."""

import numpy as np
from scipy import stats

import ruinlib as rl

from ..problems import Computed, Problem, Written, steps


def years_of_danger(start: float, kept: float, income: float, invested: float) -> float:
    growth = (1 - 0.2) * income * invested
    safe = 1 / kept
    return np.log((safe - 1) / (start - 1)) / growth


def first_drought_traps(
    start: float, kept: float, income: float, invested: float, rate: float
) -> float:
    growth = (1 - 0.2) * income * invested
    safe = 1 / kept
    return 1 - ((start - 1) / (safe - 1)) ** (rate / growth)


HERD = Problem(
    title="A herd between droughts",
    parameters={
        "start": steps(1.1, 1.7, 0.01),
        "kept": steps(0.35, 0.5, 0.01),
        "income": steps(0.6, 1.2, 0.1),
        "invested": steps(0.3, 0.5, 0.05),
        "rate": steps(0.05, 0.2, 0.01),
    },
    story=r"""
A family lives off its herd. Each unit of capital yields an income of <<income>> a year. The family
consumes all of its income up to a critical level, and 20% of the rest. Of what it saves,
<<invested:.0%>> becomes new capital, continuously.

We measure capital in poverty lines, so a capital of 1 yields just the critical income. A family at
or below 1 is trapped. This one starts with <<start>>.

Droughts arrive as a Poisson process, at the rate $\lambda$ = <<rate>> a year. Each leaves the
family with exactly <<kept:.0%>> of its capital.
""",
    parts=[
        Computed(
            question="""
Suppose that no drought comes. After how many years is the herd large enough that one drought would
no longer trap the family?
""",
            quantity="the time, in years",
            points=2,
            working=r"""
Write $b$ for the income from a unit of capital, and $c$ for the share of savings that is invested.
The growth rate is $r = 0.8\,bc$, and from the start $x$ capital follows $1 + (x - 1)e^{rt}$.

A drought that leaves the share $v$ traps the family until its capital passes $1/v$. That takes

$$t = \frac1r \log\frac{1/v - 1}{x - 1}.$$
""",
            solve=years_of_danger,
        ),
        Computed(
            question="What is the probability that the first drought traps the family?",
            quantity="the probability, as a fraction",
            points=2,
            working=r"""
It does so if it comes before the time $t$ of the last part. The wait is exponential, so the
probability is

$$1 - e^{-\lambda t} = 1 - \Big(\frac{x - 1}{1/v - 1}\Big)^{\lambda / r}.$$
""",
            solve=first_drought_traps,
        ),
        Written(
            question=r"""
Let $r$ be the growth rate of the capital above the line. Now let the share $V$ that a drought
leaves be random, and independent of the wait. Derive the probability that the first drought traps
a family that starts at $x > 1$, as an expectation over $V$.
""",
            working=r"""
Condition on $V = v$. If $v \ge 1/x$, the family has grown past $x$ by the time of the drought, and
keeps more than 1. Otherwise it is trapped if the wait is at most $r^{-1}\log((1/v - 1)/(x - 1))$.
With $k = \lambda / r$, averaging over $V$ gives

$$\mathbb E\Big[1 - \Big(\frac{x - 1}{1/V - 1}\Big)^k;\ V < 1/x\Big].$$
""",
            rubric=[
                (1, "Conditions on the share, and sets aside the shares above 1/x."),
                (2, "Turns the event into one about the wait, and reaches the expectation."),
            ],
        ),
        Written(
            question="""
In the next valley, droughts are as harsh but twice as frequent, and the growth rate is twice as
high. Compare two families with the same start, one in each valley. Which is more likely ever to be
trapped? Which is more likely to be trapped within five years?
""",
            working=r"""
Doubling both rates only runs the clock twice as fast. The capitals just after each drought have the
same law in both valleys, so the chance of ever being trapped is the same.

But five years in the next valley are like ten in this one. So its family is the more likely to be
trapped within five years.
""",
            rubric=[
                (2, "Sees a change of clock, and so equal chances of ever being trapped."),
                (1, "Says why the next valley is the riskier within five years."),
            ],
        ),
    ],
)


def ever_trapped_by_floods(start: float, worst: float, growth: float, rate: float) -> float:
    shares = stats.uniform(loc=worst, scale=1 - worst)
    farm = rl.GrowthFragmentation(shares, growth=growth, rate=rate)
    return float(farm.ruin_probability(start))


def trapped_after_two_floods(start: float, worst: float, growth: float, rate: float) -> float:
    shares = stats.uniform(loc=worst, scale=1 - worst)
    farm = rl.GrowthFragmentation(shares, growth=growth, rate=rate)
    early = farm.hitting_distribution(start, 2).sum()
    return float(farm.ruin_probability(start) - early)


def area_missed(worst: float, growth: float, rate: float, floods: float) -> float:
    mean_reciprocal = -np.log(worst) / (1 - worst)
    norm = rate / (rate + growth) * mean_reciprocal
    return norm**floods


FLOODS = Problem(
    title="Help that stops too soon",
    parameters={
        "start": steps(1.1, 1.5, 0.01),
        "worst": steps(0.5, 0.7, 0.01),
        "growth": steps(0.2, 0.3, 0.01),
        "rate": steps(0.15, 0.45, 0.01),
        "floods": steps(3, 6, 1),
    },
    story=r"""
A charity follows farms on a flood plain. Capital $X$ is measured in poverty lines, and a farm at or
below 1 is trapped. Between floods, $dX/dt = r\,(X - 1)$ above the line, with $r$ = <<growth>> a
year.

Floods arrive as a Poisson process, at the rate $\lambda$ = <<rate>> a year. Each multiplies capital
by an independent share $V$, which is uniform between <<worst>> and 1.

From the capital $x$, let $p(x)$ be the probability of ever being trapped, and $t_m(x)$ the
probability that the $m$-th flood is the one that traps.
""",
    parts=[
        Computed(
            question="A farm starts with <<start>>. How likely is it ever to be trapped?",
            quantity="the probability, as a fraction",
            points=2,
            working="""
This law of the shares has no closed form in the chapter, so we use `GrowthFragmentation`. SciPy's
uniform law takes its lower end and its width.
""",
            solve=ever_trapped_by_floods,
        ),
        Computed(
            question="""
The charity stops watching that farm after two floods. What is the probability that the farm comes
through both, and is trapped later? (Do not condition on its coming through.)
""",
            quantity="the probability, as a fraction",
            points=2,
            working=r"""
Just one flood can be the one that traps, so $p = t_1 + t_2 + \cdots$. We want $p - t_1 - t_2$, and
`hitting_distribution` gives the two terms.
""",
            solve=trapped_after_two_floods,
        ),
        Computed(
            question=r"""
Across the plain, starting capitals are spread evenly over a very wide range. So the number of farms
that are ever trapped is proportional to $\int_1^\infty p(x)\,dx$. What share of those farms are
trapped only after they have come through <<floods>> floods?
""",
            quantity="the share, as a fraction",
            points=3,
            working=r"""
We have $t_{m+1} = Kt_m$, and by the proof of Lemma 2.4, $K$ multiplies the area under a positive
function by exactly

$$\|K\| = \frac{\lambda}{\lambda + r}\,\mathbb E[1/V].$$

For a share that is uniform between $v$ and 1, $\mathbb E[1/V] = -\log v / (1 - v)$. The areas under
the $t_m$ form a geometric series, and the terms after the $m$-th hold the share $\|K\|^m$ of it.
""",
            solve=area_missed,
        ),
        Written(
            question=r"""
Let $R(x, y)$ be the density of capital just after the next flood, from $x > 1$. Derive an integral
equation for $p$. Show that the constant 1 solves it too, and say how the right solution is singled
out for these farms.
""",
            working=r"""
The next flood either traps the farm, or leaves it at some $y > 1$, from where it starts afresh. So

$$p(x) = \int_0^1 R(x, y)\,dy + \int_1^\infty p(y)\,R(x, y)\,dy.$$

With $p = 1$ the right side is the whole mass of a density, which is 1. But that solution has an
infinite area. Here $\|K\| < 1$, and the difference $d$ of two solutions of finite area has
$\|d\| \le \|K\|\,\|d\|$. So only one has a finite area, and it is $t_1 + t_2 + \cdots$.
""",
            rubric=[
                (1, "Conditions on the next flood, and reaches the equation."),
                (1, "Checks the constant 1."),
                (1, "Asks for a finite area, and uses that the norm of K is below 1."),
            ],
        ),
    ],
)


def unbroken_climb(start: float, level: float, growth: float, rate: float) -> float:
    years = np.log((level - 1) / (start - 1)) / growth
    return np.exp(-rate * years)


def climbs_to_school(start: float, level: float, growth: float, rate: float) -> float:
    shop = rl.GrowthFragmentation(stats.beta(4, 1), growth=growth, rate=rate)
    return shop.expected_crossings(level, start=start, horizon=25)


def days_near_the_level(start: float, level: float, growth: float, rate: float) -> float:
    shop = rl.GrowthFragmentation(stats.beta(4, 1), growth=growth, rate=rate)
    crossings = shop.expected_crossings(level, start=start, horizon=25)
    speed = growth * (level - 1)
    return 365 * crossings * 0.02 / speed


SCHOOL = Problem(
    title="In and out of school",
    parameters={
        "start": steps(1.1, 1.5, 0.01),
        "level": steps(1.8, 2.6, 0.05),
        "growth": steps(0.17, 0.25, 0.01),
        "rate": steps(0.15, 0.45, 0.01),
    },
    story=r"""
A family keeps a shop. Its capital $X$ is measured in poverty lines, and starts at <<start>>.
Between losses, $dX/dt = r\,(X - 1)^+$, with $r$ = <<growth>> a year.

Losses arrive as a Poisson process, at the rate <<rate>> a year. Each multiplies capital by an
independent share, with the density $4v^3$ on $(0, 1)$.

The family pays for school whenever its capital is above the level <<level>>. So its children enrol
each time that capital grows through that level.
""",
    parts=[
        Computed(
            question="What is the probability that the children enrol before the first loss?",
            quantity="the probability, as a fraction",
            points=2,
            working=r"""
With no loss, the climb from $x$ to the level $y$ takes $t = r^{-1}\log((y - 1)/(x - 1))$ years.
If losses have the rate $\lambda$, the chance of none in that time is $e^{-\lambda t}$.
""",
            solve=unbroken_climb,
        ),
        Computed(
            question="What is the expected number of enrolments in the next 25 years?",
            quantity="the expected number of enrolments",
            points=2,
            working="""
Each enrolment is a continuous crossing of the level, and the shares have the law Beta(4, 1). So
`GrowthFragmentation.expected_crossings` gives the answer. It includes the climb with no loss.
""",
            solve=climbs_to_school,
            tolerance=0.01,
        ),
        Computed(
            question="""
For how many days of those 25 years do we expect capital to be within 0.01 of the level, on either
side? Treat this band as narrow, so that the local time gives the answer. A year has 365 days.
""",
            quantity="the expected time, in days",
            points=3,
            working=r"""
Capital passes the level $y$ at the speed $r(y - 1)$, and the band is 0.02 wide. So each crossing
spends $0.02 / (r(y - 1))$ years in it. We multiply by the expected number of crossings, and by 365.
This is Theorem 2.6, solved for the local time.
""",
            solve=days_near_the_level,
            tolerance=0.01,
        ),
        Written(
            question="""
A survey visits many such families once a year. It counts an enrolment when capital is below the
level at one visit, and above it at the next. Show that it can never count too many, and describe a
year in which it counts too few. What does the Kac-Rice estimator use in place of this count, and
what must it know?
""",
            working=r"""
Capital rises only continuously. So a path that is below the level at one visit and above it at the
next has grown through it at least once, and each count is a real enrolment.

But a family may grow through the level in spring, and fall back after a fire in autumn. The survey
sees it below the level both times.

The Kac-Rice estimator estimates the density of capital at the level $y$ at each visit, adds these
up over time, and multiplies by the speed $r(y - 1)$. It must know $r$, and needs a bandwidth.
""",
            rubric=[
                (1, "Uses that capital never jumps upwards."),
                (1, "Gives a crossing that the visits miss."),
                (1, "Describes speed times summed density, which needs the growth rate."),
            ],
        ),
    ],
)


def fitted_chance_of_trapping(
    losses: float, years: float, drops: float, growth: float, start: float
) -> float:
    alpha = losses / drops
    k = losses / years / growth
    return stats.beta(alpha - k, k).cdf(1 / start)


def hopeless_growth(years: float, drops: float) -> float:
    return drops / years


RECORD = Problem(
    title="What the loan book says",
    parameters={
        "losses": steps(20, 50, 1),
        "years": steps(150, 250, 5),
        "drops": steps(4, 12, 0.1),
        "growth": steps(0.1, 0.2, 0.01),
        "start": steps(1.1, 1.6, 0.01),
    },
    story=r"""
A village bank lends to fishing households. Capital $X$ is measured in poverty lines, and a
household at or below 1 is trapped. Between losses, $dX/dt = r\,(X - 1)$ above the line, and the
bank knows that $r$ = <<growth>> a year.

Losses arrive as a Poisson process of unknown rate $\lambda$. Each multiplies capital by an
independent share $V$, with the density $\alpha v^{\alpha - 1}$ on $(0, 1)$ for an unknown $\alpha$.

The bank's books record $n$ = <<losses>> losses, each with the wait before it. The waits add up to
$T$ = <<years>> years. The natural logarithms of the shares add up to $-S$, where $S$ = <<drops>>.
""",
    parts=[
        Written(
            question=r"""
Derive the maximum likelihood estimates of $\lambda$ and $\alpha$, in terms of $n$, $T$ and $S$.
""",
            working=r"""
The waits are exponential, and independent of the shares. So the log-likelihood is

$$n \log\lambda - \lambda T + n \log\alpha - (\alpha - 1) S.$$

It is concave, and its derivatives vanish at $\hat\lambda = n / T$ and $\hat\alpha = n / S$.
""",
            rubric=[(1, "Writes down the likelihood."), (2, "Finds both estimates.")],
        ),
        Computed(
            question="""
Plug in those estimates. How likely is a household that starts with <<start>> ever to be trapped?
""",
            quantity="the probability, as a fraction",
            points=3,
            working=r"""
Put $k = \hat\lambda / r$. For this family of shares, the probability of trapping from $x$ is the
chance that a Beta$(\hat\alpha - k,\, k)$ variable is below $1/x$. `GrowthFragmentation` gives the
same number from the law Beta$(\hat\alpha, 1)$.
""",
            solve=fitted_chance_of_trapping,
        ),
        Computed(
            question=r"""
Falling fish prices would lower $r$. By the fitted model, at what growth rate does trapping become
certain, however rich the household?
""",
            quantity="the growth rate, as a fraction per year",
            points=2,
            working=r"""
Far above the line, log capital rises at the rate $r$, and losses take $\lambda\,\mathbb E[-\log V]$
from it in a year, which is $\lambda / \alpha$. Trapping is certain once $r$ is no more than that.
The estimate is $\hat\lambda / \hat\alpha = S / T$.
""",
            solve=hopeless_growth,
        ),
        Written(
            question="""
A colleague distrusts the bank's family of densities. She puts a Gaussian kernel estimate of the
shares' density into the kernel of the chain, with no correction at the ends of $(0, 1)$. Which way
does that bias the probability of trapping just above the line, and why? Suggest a better remedy.
""",
            working="""
Many shares lie near 1, so the kernel puts some mass above 1, which the integrals never see. That
mass acts like a chance that a loss frees the household from all further risk. So the estimate is
too low.

The probability of trapping needs no density. She can plug in the empirical law of the shares, which
loses no mass and has no bandwidth.
""",
            rubric=[
                (1, "Says too low, because of the mass above 1."),
                (1, "Proposes the empirical law, or an estimate that keeps its mass near 1."),
            ],
        ),
    ],
)

PROBLEMS = [HERD, FLOODS, SCHOOL, RECORD]
