"""The default estimator against a second one, written from steps 1 to 7 of book/estimator.md.

The second shares no code with ruinlib, and is plain and slow. Its constants and one-letter names
are those of the page, so a change to the method must be made in all three places. It leaves out
the batches of step 6, and so serves for up to 20,000 periods. The tests are at the end.
"""

from dataclasses import dataclass, replace
from math import ceil, exp, isqrt, log, log10, sqrt

import numpy as np
import pytest
from scipy import linalg, optimize, signal, stats

import ruinlib as rl


def covariances(f, g):
    """The sample covariances of f with a later g, at the lags below n and 4,096."""
    n = len(f)
    products = np.correlate(g - g.mean(), f - f.mean(), "full")
    return products[n - 1 :][:4096] / n


def autocorrelations(f):
    gamma = covariances(f, f)
    return gamma / gamma[0]


def longest_season(n):
    return min(n // 4, 366)


# Step 1. Choose a filter.


@dataclass(frozen=True)
class Fit:
    """A candidate filter. Its `cycle` names what was taken out of x to give y."""

    y: np.ndarray
    cycle: str | None
    b: float
    s: int
    lags: list
    a: np.ndarray
    variance: float
    cost: float

    @property
    def gain(self):
        return (1 + self.b) / (1 - self.a.sum())

    @property
    def score(self):
        terms = len(self.lags) + (self.b != 0)
        return len(self.y) * log(self.variance) - 2 * log(self.gain) + self.cost + 4 * terms

    def residuals(self):
        ar = np.zeros(max(self.lags, default=0) + 1)
        ar[0] = 1
        ar[self.lags] = -self.a
        ma = np.zeros(self.s + 1)
        ma[0] = 1
        ma[self.s] = self.b
        return signal.lfilter(ar, ma, self.y - self.y.mean())

    def filtered(self):
        e = self.residuals()
        return self.y.mean() + self.gain * (e - e.mean())


def amended_covariances(y):
    n, gamma, c = len(y), covariances(y, y), y - y.mean()
    amended = gamma.copy()
    farthest = np.argsort(abs(c))[-5:]
    for i in farthest:
        for h in farthest[farthest > i + 1]:
            term = c[i] * c[h] / n
            if abs(term) > abs(gamma[h - i]) / 2 and abs(term) > 2 * gamma[0] / sqrt(n):
                amended[h - i] -= term
    return amended


def without_seasonal_means(x):
    n = len(x)
    rho = amended_covariances(x) / x.var()

    def cost(S):
        return (S - 1) + 4 + 3 * log(S)

    def merit(S):
        return S * (1 + 2 * rho[S::S].sum()) - (S - 1) - cost(S)

    S = max(range(2, longest_season(n) + 1), key=merit)
    if merit(S) <= 0:
        return []
    means = np.array([x[phase::S].mean() for phase in range(S)])
    y = (x - means[np.arange(n) % S]) * sqrt((n - 1) / (n - S)) + means.mean()
    return [(y, "means", cost(S))]


def without_wave(x):
    n = len(x)
    i = np.arange(n)

    def periodogram(nu):
        return abs(np.sum((x - x.mean()) * np.exp(-2j * np.pi * nu * i / n))) ** 2

    nu = max(range(max(8, n // 366 - 1), n // 2 + 1), key=periodogram)
    around = [periodogram(j) for j in range(nu - 10, nu + 11) if 1 <= j <= n // 2]
    if periodogram(nu) <= (log(n) + 4) / log(2) * np.median(around):
        return []
    top = optimize.minimize_scalar(lambda v: -periodogram(v), bounds=(nu - 0.5, nu + 0.5)).x
    angle = 2 * np.pi * top * i / n
    waves = np.column_stack([np.cos(angle), np.sin(angle)])
    y = x - waves @ linalg.lstsq(np.column_stack([waves, np.ones(n)]), x)[0][:2]
    return [(y, "wave", 8 + 2 * log(n))]


def season_of(lags):
    return next((k for k in lags if k > 1), None)


def fits_on_the_way(y, cycle, cost, b, s):
    """The candidates with one record and one MA term."""
    n = len(y)
    K = longest_season(n)
    gamma = amended_covariances(y)
    j = np.arange(-2 * len(gamma), 2 * len(gamma))
    weights = (-b) ** abs(j) / (1 - b**2)
    padded = np.append(gamma, 0)
    undone = np.zeros(K + 1)
    for k in range(K + 1):
        undone[k] = weights @ padded[np.minimum(abs(k - j * s), len(gamma))]

    def yule_walker(lags):
        a = np.linalg.solve(undone[abs(np.subtract.outer(lags, lags))], undone[lags])
        return a, undone[0] - a @ undone[lags]

    if b != 0:
        cost += 3 * log(s) - log(1 - abs(b))
    fit = Fit(y, cycle, b, s, [], np.zeros(0), undone[0], cost)
    fits = [fit]
    failures = 0
    while failures < 2 and len(fit.lags) < 40:
        free = {k + step for k in fit.lags for step in (1, season_of(fit.lags) or 1)}
        steps = []
        for k in set(range(1, K + 1)) - set(fit.lags):
            lag_cost = 0 if k in free else 3 * log(k)
            a, variance = yule_walker([*fit.lags, k])
            steps.append((n * log(variance / fit.variance) + lag_cost, k, a, variance, lag_cost))
        if not steps:
            break
        value, k, a, variance, lag_cost = min(steps)
        failures += value > -4
        fit = replace(fit, lags=[*fit.lags, k], a=a, variance=variance, cost=fit.cost + lag_cost)
        fits.append(fit)
    return [fit for fit in fits if fit.a.sum() < 1]


def candidates(x):
    """Every candidate. The first does nothing."""
    found = []
    for y, cycle, cost in [(x, None, 0), *without_seasonal_means(x), *without_wave(x)]:
        plain = fits_on_the_way(y, cycle, cost, 0, 1)
        found += plain
        terms = [(b, 1) for b in (0.6, -0.5, -0.75, -0.88, -0.95, -0.98, -0.993)]
        if season := season_of(min(plain, key=lambda fit: fit.score).lags):
            terms += [(b, season) for b in (0.6, -0.3, -0.55, -0.8)]
        for b, s in terms:
            if len(x) * (1 - abs(b)) >= 30:
                found += fits_on_the_way(y, cycle, cost, b, s)
    return found


# Step 2. Test for dependence.


def level_and_spread(z):
    level = z - z.mean()
    if np.unique(z).size == 2:
        return level / level.std(), np.zeros(len(z))
    slope, constant = np.polyfit(level, abs(level), 1)
    spread = abs(level) - slope * level - constant
    return level / level.std(), spread / spread.std()


def memories(n):
    return np.array([2**j for j in range(1, 10) if j == 1 or 2**j <= n / 12])


def scores(f, g, r):
    """The score Z of each memory, from the lag r on."""
    n = len(f)
    rho = covariances(f, g)[r:]
    k = np.arange(len(rho))
    return np.array([sqrt(n * (1 - m**2)) * (m**k @ rho) for m in 1 - 1 / memories(n)])


def has_season(f):
    if not f.any():
        return False
    n = len(f)
    K = longest_season(n)
    rho = autocorrelations(f)
    for k in range(3, K + 1):
        is_peak = rho[k] > rho[k - 1] and (k == K or rho[k] >= rho[k + 1])
        height = rho[k] - max(0, rho[k // 2], rho[k // 2 + 1])
        if is_peak and height > sqrt((8 + 2 * log(k)) / n * (1 + 2 * np.sum(rho[1:k] ** 2))):
            return True
    return False


def is_dependent(z):
    both = level_and_spread(z)
    largest = max(abs(scores(f, g, 1)).max() for f in both for g in both)
    return bool(largest > 3.3) or any(has_season(f) for f in both)


# Steps 3 and 4. Choose the block, and solve.


def terms(z, r, t):
    """The d_i(t), with 0 for the first r - 1 periods."""
    sums = np.convolve(z, np.ones(r), "valid")
    d = np.zeros(len(z))
    d[r - 1 :] = np.exp(t * sums) - np.exp(t * (sums - z[r - 1 :]))
    return d


def root(z, r, end):
    """The zero of the sum of the d_i between 0 and `end`, or None."""

    def curve(t):
        return terms(z, r, t).sum()

    start = 1e-6 * end
    if curve(start) < 0 < curve(end):
        return optimize.brentq(curve, start, end, xtol=1e-14 * end)
    return None


def first_block(n, V, dependent):
    power = 0.18 if dependent else 0.06
    return 1 + min(ceil(power * log(n) / log(V)), isqrt(n), n // 100)


# Step 5. Allow for dependence beyond the block.


def weigh(rivals):
    """The margin (shift, below, above) of some rivals (score, shift, error)."""
    score, shift, error = np.array(rivals).T
    normal = stats.norm.ppf((np.arange(1, 22) - 0.5) / 21)
    points = (shift[:, None] + error[:, None] * normal).ravel()
    weights = np.repeat(np.exp(-(score - score.min()) / 2), 21)
    order = np.argsort(points)
    share = np.cumsum(weights[order]) / weights.sum()
    low, median, high = points[order][np.searchsorted(share, [0.1, 0.5, 0.9])]
    return median, (median - low) / 1.2816, (high - median) / 1.2816


def part(p, B, Z, n, q):
    """The margin of one part, and what it adds to the correction."""
    Z = np.maximum(np.sign(B) * Z, 0)
    rivals = [(0, 0, 0)]
    for memory, score in zip(memories(n), Z, strict=True):
        m = 1 - 1 / memory
        N = abs(B) * (1 + m) / (q * sqrt(n * (1 - m**2)))
        D = N * score
        u = optimize.brentq(lambda u, D=D: u - 1 + D * u ** (p - 1), 0, 1)
        error = sqrt(N**2 + 8 * D**2 * memory / n) * u ** (p - 2) / (1 + (p - 1) * D * u ** (p - 2))
        rivals.append((log(n / 120) + 2 * log(memory) - score**2, log(u), error))
    shift, below, above = weigh(rivals)
    if any(score > 3.5 for memory, score in zip(memories(n), Z, strict=True) if memory <= n / 20):
        return (shift, below, above), shift
    return (shift, below, 0), 0


def three_parts(z, r, w0):
    n = len(z)
    q = -w0 * z.mean()
    L, S = level_and_spread(z)
    beta_L = np.average(L, weights=np.exp(w0 * z))
    beta_S = np.average(S, weights=np.exp(w0 * z))
    cross = (scores(L, S, r) + scores(S, L, r)) / sqrt(2)
    return [
        part(2, beta_L**2, scores(L, L, r), n, q),
        part(3, sqrt(2) * beta_L * beta_S, cross, n, q),
        part(4, beta_S**2, scores(S, S, r), n, q),
    ]


# Step 6. Find the sampling error.


def derivative(function, at=0.0, step=1e-6):
    return (function(at + step) - function(at - step)) / (2 * step)


def effect_of_fitting(fit, r, w0):
    """How much each period moves the curve by moving the filter's coefficients."""
    moves = [lambda h, unit=unit: replace(fit, a=fit.a + h * unit) for unit in np.eye(len(fit.a))]
    if fit.b != 0:
        moves.append(lambda h: replace(fit, b=fit.b + h))
    if not moves:
        return 0

    def in_each_coefficient(function):
        return np.array([derivative(lambda h, move=move: function(move(h))) for move in moves])

    J = -in_each_coefficient(Fit.residuals).T
    gradient = in_each_coefficient(lambda moved: terms(moved.filtered(), r, w0).sum())
    return fit.residuals() * (J @ np.linalg.solve(J.T @ J, gradient))


def variance_of_sum(d):
    n = len(d)
    gamma = covariances(d, d)
    fits = [(n * log(gamma[0]), n * gamma[0])]
    for order in range(1, int(min(10 * log10(n), n / 10)) + 1):
        phi = np.linalg.solve(linalg.toeplitz(gamma[:order]), gamma[1 : order + 1])
        tau2 = gamma[0] - phi @ gamma[1 : order + 1]
        fits.append((n * log(tau2) + 2 * order, n * tau2 / (1 - phi.sum()) ** 2))
    return min(fits)[1]


def sampling_error(fit, z, r, w0, w1, V):
    d = terms(z, r, w0)
    slope = derivative(lambda t: terms(z, r, t).sum(), w0, 1e-6 * w0)
    variance = variance_of_sum(d + effect_of_fitting(fit, r, w0)) / slope**2
    unfitted = variance_of_sum(d) / slope**2
    tilt = np.exp(w1 * z)
    independent = V ** (r - 1) * (w0 / w1) ** 2 * len(z) * tilt.var() / (z @ tilt) ** 2
    return sqrt(variance + max(independent - unfitted, 0) / 2)


# Step 7. Form the interval.


@dataclass(frozen=True)
class Result:
    """The estimate, and the branches of the page that led to it."""

    value: float
    block: int
    stderr: float
    limits: tuple
    branches: set


def estimate(x):
    n = len(x)
    fits = candidates(x)
    nothing = fits[0]
    fit = min(fits, key=lambda fit: fit.score)
    if fit.score > nothing.score - (log(n) - 4):
        fit = nothing
    z = fit.filtered()
    dependent = is_dependent(z)

    w1 = root(z, 1, 2 * log(n) / z.max())
    V = np.mean(np.exp(2 * w1 * z))
    r = 1 if fit is nothing and not dependent else first_block(n, V, dependent)
    halved = False
    while (w0 := root(z, r, 4 * w1)) is None:
        r = ceil(r / 2)
        halved = True
    q = -w0 * z.mean()

    parts, corrections = zip(*three_parts(z, r, w0), strict=True)
    kappa = sum(corrections)
    value = w0 * exp(kappa)

    E = sampling_error(fit, z, r, w0, w1, V) / w0
    M = z.std() / (sqrt(n) * abs(z.mean()))
    E_times = min(sqrt(max(E**2 - M**2, 0)), 0.5)
    E_plus = sqrt(E**2 - E_times**2)

    def log_variance(fit):
        return log(fit.variance * fit.gain**2)

    U = min(sqrt((3 if dependent else 1) * (8 + 150 * q) / n), 0.6)
    margins = [
        (0, E_times, E_times),
        weigh([(rival.score, log_variance(fit) - log_variance(rival), 0) for rival in fits]),
        *parts,
        (0, abs(kappa) / 2, abs(kappa) / 2),
        (0, U, 0),
    ]
    shifts, below, above = np.array(margins).T
    delta = shifts.sum() - kappa
    s_minus = linalg.norm(below)
    s_plus = linalg.norm(above)

    def A(alpha):
        return log(1 - E_plus * stats.norm.ppf(alpha * stats.norm.cdf(1 / E_plus)))

    low = value * exp(min(delta, 0) - sqrt(A(0.975) ** 2 + (1.96 * s_minus) ** 2))
    high = value * exp(max(delta, 0) + sqrt(A(0.025) ** 2 + (1.96 * s_plus) ** 2))
    stderr = value * sqrt(E_plus**2 + (s_minus**2 + s_plus**2) / 2)
    taken = {
        "no filter": fit is nothing,
        "seasonal means": fit.cycle == "means",
        "wave": fit.cycle == "wave",
        "AR": 1 in fit.lags,
        "seasonal AR": season_of(fit.lags) is not None,
        "MA": fit.b != 0 and fit.s == 1,
        "seasonal MA": fit.b != 0 and fit.s > 1,
        "dependent": dependent,
        "halved block": halved,
        "correction": kappa != 0,
    }
    return Result(value, r, stderr, (low, high), {name for name in taken if taken[name]})


# The comparison. Each record has a mean near 0, until the test takes a premium from it.


def arma(rng, n, ar=0.0, ma=0.0, lag=1):
    gap = [0] * (lag - 1)
    return signal.lfilter([1, *gap, ma], [1, *gap, -ar], rng.normal(size=n))


def threshold(rng, n):
    """Only a loss carries over to the next period."""
    x = rng.normal(size=n)
    for i in range(1, n):
        x[i] += 0.7 * max(x[i - 1], 0)
    return x


def two_outliers(rng):
    """They are 17 periods apart, and so fake a season."""
    x = rng.normal(size=200)
    x[[50, 67]] = 15
    return x


# For each record, the branch that it is there to reach.
RECORDS = {
    "independent": ("no filter", lambda rng: rng.exponential(size=300)),
    "two values": ("no filter", lambda rng: rng.choice([0.0, 1.0], 300)),
    "two outliers": ("no filter", two_outliers),
    "AR": ("AR", lambda rng: arma(rng, 400, ar=0.6)),
    "differences": ("halved block", lambda rng: arma(rng, 300, ma=-1)),
    "seasonal AR": ("seasonal AR", lambda rng: arma(rng, 600, ar=0.5, lag=12)),
    "seasonal MA": ("seasonal MA", lambda rng: arma(rng, 600, ma=0.6, lag=12)),
    "cycle": ("seasonal means", lambda rng: arma(rng, 300) + np.resize([2, -1, 0, -2, 1], 300)),
    "wave": ("wave", lambda rng: arma(rng, 600) + np.sin(np.arange(600) / 3.7)),
    "slow level": ("MA", lambda rng: arma(rng, 1000, ar=0.97, ma=-0.88)),
    "slow spread": ("correction", lambda rng: arma(rng, 900) * np.exp(arma(rng, 900, 0.95) / 6)),
    "threshold": ("dependent", lambda rng: threshold(rng, 4500)),
}


@pytest.mark.filterwarnings("ignore::ruinlib.RuinWarning")  # those are step 8
@pytest.mark.parametrize("name", RECORDS)
def test_the_page_gives_what_the_library_gives(name):
    branch, draw = RECORDS[name]
    x = draw(np.random.default_rng(0))
    x = x - x.mean() - x.std() / 4
    expected = estimate(x)
    found = rl.estimate_adjustment(x)

    # The page rounds 1.96 and 1.2816. The library finds the top of a wave only to within 0.002.
    tolerance = 2e-3 if branch == "wave" else 2e-4
    assert branch in expected.branches
    assert found.block == expected.block
    assert found.value == pytest.approx(expected.value, rel=tolerance)
    assert found.stderr == pytest.approx(expected.stderr, rel=tolerance)
    assert found.confidence_interval() == pytest.approx(expected.limits, rel=tolerance)


@pytest.mark.parametrize("lag", [1, 4, 12])
def test_the_page_finds_dependence_where_the_library_does(lag):
    """The correlations run from none to plain, so some lie close to each bar."""
    rng = np.random.default_rng(0)
    records = [arma(rng, 300, ar=ar, lag=lag) for ar in np.linspace(0, 0.4, 60)]
    expected = [is_dependent(x) for x in records]
    assert set(expected) == {False, True}
    assert [rl.diagnose_dependence(x).is_dependent for x in records] == expected
