"""Slow routes to the expectations, which share no code with gmlib."""

import itertools
from functools import cache

import mpmath as mp
import numpy as np
from scipy import special


@mp.workdps(30)
def by_mpmath(weights, shapes, rates, n):
    """Theil T, Theil L, A(1) and VMR, by the integrals of notebook 07 at 30 digits."""
    parts = [[mp.mpf(float(v)) for v in part] for part in zip(weights, shapes, rates, strict=True)]
    total = sum(w for w, _, _ in parts)
    mu = sum(w * a / r for w, a, r in parts) / total
    parts = [(w / total, a, r * mu) for w, a, r in parts]  # of mean 1

    def tilted(z, g):
        return sum(w * (1 + z / r) ** -a * g(a, r + z) for w, a, r in parts)

    @cache
    def laplace(z):
        return tilted(z, lambda a, r: 1)

    def integral(f):
        edges = [-70, -20, -8, -4, -2, 0, 1, 2, 3, 5, 8, 12, 17, 25, 50, 100, 200, 400]
        return mp.quad(
            lambda s: f(mp.exp(s) / n) * mp.exp(s) / n, edges, method="gauss-legendre", maxdegree=4
        )

    def share(g):
        return n * integral(lambda z: tilted(z, g) * laplace(z) ** (n - 1))

    p = mp.mpf(1) / n
    digamma, root = cache(mp.digamma), cache(lambda a: mp.rf(a, p))
    log_mean = integral(lambda z: (mp.exp(-n * min(z, 1000)) - laplace(z) ** n) / z)
    values = {
        "theil_t": share(lambda a, r: a / r * (digamma(a + 1) - mp.log(r))) - log_mean,
        "theil_l": log_mean - tilted(0, lambda a, r: digamma(a) - mp.log(r)),
        "atkinson_1": 1 - n * integral(lambda z: tilted(z, lambda a, r: root(a) / r**p) ** n),
        "vmr": mu * n / (n - 1) * (share(lambda a, r: a * (a + 1) / r**2) - 1),
    }
    return {name: float(value) for name, value in values.items()}


def atkinson_inf_on_a_grid(weights, shapes, rates, n):
    """The double integral of notebook 07, as a plain sum over a fine grid in logs."""
    w, a, r = (np.array(part, dtype=float)[:, None] for part in (weights, shapes, rates))
    step = 0.2 / np.sqrt(max(a.max(), 4) * (1 + np.log(n)))
    top = np.log((a + 12 * np.sqrt(a) + 40).max() * r.max() / r.min())
    u = np.exp(np.arange(-28, top, step))
    below = cache(lambda *ratios: special.gammainc(a, np.array(ratios)[:, None] * u))
    total = 0.0
    # The range of z must reach the samples that hold only the poorest component.
    first, last = (
        -28 - np.log((w * a / r).sum()),
        6 + 28 / min(n * a.min(), 28) - np.log(a / r).min(),
    )
    for z in np.exp(np.arange(first, last, 0.3)) / n:
        log_mass = np.log(w) - a * np.log1p(z / r)
        fall = (w * np.expm1(-a * np.log1p(z / r))).sum()
        log_laplace = np.log1p(fall) if fall > -0.5 else special.logsumexp(log_mass)
        cdf = np.exp(log_mass - log_laplace)[:, 0] @ below(*((r + z) / (r.max() + z))[:, 0])
        power = np.exp(n * (log_laplace + np.log1p(-np.minimum(cdf, 1 - 1e-16))))
        total += 0.3 * z * step * (power @ u) / (r.max() + z)
    return 1 - n * total


@mp.workdps(60)
def by_compositions(rich, shapes, n, alpha):
    """The mean and the sd of GE(α) under two components with one rate, from Dirichlet moments."""
    alpha, rich, (a, b) = mp.mpf(alpha), mp.mpf(rich), map(mp.mpf, shapes)
    if min(a, b) + alpha <= 0:
        return np.inf, np.inf
    finite, first, second = min(a, b) + 2 * alpha > 0, 0, 0
    one, two = ([mp.rf(shape, k * alpha * (finite or k == 1)) for shape in (a, b)] for k in (1, 2))
    for k in range(n + 1):
        chance = mp.binomial(n, k) * rich**k * (1 - rich) ** (n - k)
        total, powers = (n - k) * a + k * b, (n - k) * one[0] + k * one[1]
        own = (n - k) * (two[0] - one[0] ** 2) + k * (two[1] - one[1] ** 2)
        first += chance * powers / mp.rf(total, alpha)
        second += chance * (powers**2 + own) / mp.rf(total, 2 * alpha * finite)
    scale, divisor = n ** (alpha - 1), alpha * (alpha - 1)
    sd = float(scale * mp.sqrt(second - first**2) / abs(divisor)) if finite else np.inf
    return float((scale * first - 1) / divisor), sd


def by_two_people(weights, shapes, rates, index):
    """The mean and the sd of a unit-free index of two people, whose ratio is a beta prime."""
    points, widths = np.polynomial.legendre.leggauss(20)
    log_ratio = (np.arange(0, 100, 0.25)[:, None] + (points + 1) / 8).ravel()
    parts, density = list(zip(*np.broadcast_arrays(weights, shapes, rates), strict=True)), 0
    for (w, a, r), (v, b, s) in itertools.product(parts, repeat=2):
        u = log_ratio + np.log(r / s)
        density += 2 * w * v * np.exp(a * u - (a + b) * np.logaddexp(0, u) - special.betaln(a, b))
    chance = density * np.tile(widths / 8, 400)
    estimates = index(np.exp(np.outer(log_ratio, [0, 1])), axis=1)
    return chance @ estimates, np.sqrt(chance @ (estimates - chance @ estimates) ** 2)


def weighted(name, x, w):
    """An index of a weighted distribution, as a textbook defines it."""
    x, w = x[w > 0], w[w > 0]
    p = w / w.sum()
    y, n = x / (p @ x), len(x)
    family, _, number = name.partition("_")
    if name in ("theil_t", "theil_l", "atkinson_1"):
        logs = p @ np.log(y)
        return {"theil_t": p @ (y * np.log(y)), "theil_l": -logs}.get(name, -np.expm1(logs))
    if family == "entropy":
        return (p @ y ** float(number) - 1) / (float(number) * (float(number) - 1))
    if family == "atkinson":
        order = 1 - float(number)
        return 1 - (y.min() if number == "inf" else (p @ y**order) ** (1 / order))
    if name == "vmr":
        return (p @ x) * (p @ (y - 1) ** 2) * n / max(n - 1, 1)
    return p @ np.abs(y[:, None] - y) @ p / 2


def by_dropping_clusters(statistic, w, strata, clusters):
    """The corrected value and the linearised error of statistic(weights), a cluster at a time."""
    estimate, bias, variance = statistic(w), 0, 0
    for stratum in (strata == h for h in set(strata)):
        members = [stratum & (clusters == c) for c in set(clusters[stratum])]
        n, step = len(members), 1e-5
        nudged = [[statistic(w * (1 + s * one)) for s in (step, -step)] for one in members]
        z = np.array([(up - down) / (2 * step) for up, down in nudged])
        variance += n * z.var(ddof=1, axis=0) if n > 1 else z[0] ** 2
        for one in members if n > 1 else []:
            without = np.where(one, 0, w * (1 + stratum / (n - 1)))
            bias += (statistic(without) - estimate) * (n - 1) / n
    return estimate - bias, np.sqrt(variance)


def bootstrap_t(index, x, resamples, levels):
    """The bootstrap-t interval at each level, with every leave-one-out estimate computed afresh."""

    def error(rows):
        n = rows.shape[1]
        left_out = [index(np.delete(rows, k, axis=1), axis=1) for k in range(n)]
        return np.sqrt(n - 1) * np.std(left_out, axis=0)

    t = (index(resamples, axis=1) - index(x)) / error(resamples)
    tails = [[1 - 0.8 * (1 - level), 0.2 * (1 - level)] for level in levels]
    return index(x) - error(x[None]) * np.quantile(t, tails)
