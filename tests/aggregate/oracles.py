"""Annual totals worked out with none of the engine's code."""

import numpy as np
from scipy import integrate, optimize, special, stats


class Series:
    """The sum over n of P(N = n) times the known distribution of n claims."""

    def __init__(self, counts, chances):
        self.counts, self.chances = counts[counts > 0].astype(float), chances[counts > 0]

    def sf(self, x):
        return float(self.chances @ self.sf_of(self.counts, x))

    def quantile(self, level):
        if self.chances.sum() <= 1 - level:
            return 0.0
        return np.exp(optimize.brentq(lambda u: self.sf(np.exp(u)) - (1 - level), -200, 200, xtol=1e-12))

    def tvar(self, level):
        start = self.quantile(level)
        return start + self.stop_loss(start) / (1 - level)

    def area(self, function, low, high):
        """The integral of a function of an amount and the survival function there."""
        edges = np.linspace(low, high, 9)
        return integrate.quad(lambda x: function(x, self.sf(x)), low, high, points=edges[1:-1], limit=200)[0]


class GammaSeries(Series):
    def __init__(self, counts, chances, shape, scale):
        super().__init__(counts, chances)
        self.shape, self.scale = shape, scale

    def sf_of(self, n, x):
        return special.gammaincc(n * self.shape, x / self.scale)

    def stop_loss(self, x):
        shapes, z = self.counts * self.shape, x / self.scale
        each = shapes * special.gammaincc(shapes + 1, z) - z * special.gammaincc(shapes, z)
        return self.scale * float(self.chances @ each)


class LevySeries(Series):
    """Inverse gamma claims of shape 1/2, which have no mean: n of them are one claim times n squared."""

    def sf_of(self, n, x):
        return special.erf(n / np.sqrt(x))


def poisson_terms(mean):
    reach = 12 * mean**0.5 + 40
    counts = np.arange(max(int(mean - reach), 0), int(mean + reach))
    chances = stats.poisson.pmf(counts, mean)
    return counts, chances / chances.sum()


def poisson_sf_by_inversion(mean, density, x, terms=60):
    """Abate and Whitt's Euler inversion of the Laplace transform, for a density that is analytic in x.

    Each transform is integrated along the ray on which it does not oscillate.
    """
    k = np.arange(terms + 21)
    s = (22 + 2j * np.pi * k) / (2 * x)
    logs, step = np.linspace(-80, 160, 24_001, retstep=True)
    t = np.exp(logs) / (s[:, None] / np.abs(s[:, None])) ** 0.5
    one_less = (-np.expm1(-s[:, None] * t) * density(t) * t).sum(axis=1) * step
    values = (-np.expm1(-mean * one_less) / s).real * (-1.0) ** k
    values[0] /= 2
    return float(np.exp(11) / x * np.cumsum(values)[terms:] @ stats.binom.pmf(np.arange(21), 20, 0.5))


def lomax_density(shape):
    return lambda t: shape * np.exp(-(shape + 1) * np.log(1 + t))


def lognormal_density(sigma):
    return lambda t: np.exp(-(np.log(t) ** 2) / (2 * sigma**2)) / (t * sigma * np.sqrt(2 * np.pi))


def ceded_by_hand(claims, treaties):
    """One year's recoveries, a claim at a time."""
    totals, left = {}, list(claims)
    for priority in sorted({treaty.get("priority", 1) for treaty in treaties}):
        reaching = list(left)
        for treaty in (t for t in treaties if t.get("priority", 1) == priority):
            attachment, limit = treaty.get("attachment", 0), treaty.get("limit", np.inf)
            deductible, cap = treaty.get("aggregate_deductible", 0), treaty.get("aggregate_limit", np.inf)
            if "reinstatements" in treaty:
                cap = limit * (1 + len(treaty["reinstatements"]))
            if treaty["kind"] == "stop_loss":
                attachment, limit, deductible, cap = 0, np.inf, attachment, limit
            running = paid = 0.0
            for place, claim in enumerate(reaching):
                running += min(max(claim - attachment, 0), limit)
                due = min(max(running - deductible, 0), cap) * treaty.get("share", 1)
                left[place] -= due - paid
                paid = due
            totals[treaty["name"]] = paid
    return totals | {"gross": sum(claims), "net": sum(left), "ceded": sum(totals.values())}
