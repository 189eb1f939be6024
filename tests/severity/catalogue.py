"""A typical member of each family, with its survival function written again from the textbook, in mpmath."""

import mpmath as mp

from actuarial_engine import distribution


def upper_gamma(shape, x):
    return mp.gammainc(shape, x, mp.inf, regularized=True)


def lower_gamma(shape, x):
    return mp.gammainc(shape, 0, x, regularized=True)


def lower_beta(a, b, u):
    return mp.betainc(a, b, 0, u, regularized=True)


def inverse_gaussian(x, mean, shape):
    root = mp.sqrt(shape / x)
    return mp.ncdf(-root * (x / mean - 1)) - mp.exp(2 * shape / mean) * mp.ncdf(-root * (x / mean + 1))


def series(z, skewness, excess_kurtosis=0, squared=0):
    hermite = skewness * (z**2 - 1) / 6 + excess_kurtosis * (z**3 - 3 * z) / 24
    return mp.ncdf(-z) + mp.npdf(z) * (hermite + squared * (z**5 - 10 * z**3 + 15 * z) / 72)


def normal_power(x, mean, sd, skewness):
    z = -3 / skewness + mp.sqrt(9 / skewness**2 + 1 + 6 * (x - mean) / sd / skewness)
    return mp.ncdf(-z) / mp.ncdf(3 / skewness)


CATALOGUE = {
    "exponential": ({"scale": 2}, lambda x, s: mp.exp(-x / s)),
    "gamma": ({"shape": 1.7, "scale": 2}, lambda x, a, s: upper_gamma(a, x / s)),
    "weibull": ({"shape": 0.8, "scale": 2}, lambda x, k, s: mp.exp(-((x / s) ** k))),
    "lognormal": ({"mu": 0.5, "sigma": 1.1}, lambda x, mu, s: mp.ncdf((mu - mp.log(x)) / s)),
    "inverse_gaussian": ({"mean": 2, "shape": 3}, inverse_gaussian),
    "lomax": ({"shape": 2.5, "scale": 3}, lambda x, a, s: (1 + x / s) ** -a),
    "pareto": ({"shape": 2.2, "minimum": 1}, lambda x, a, m: (x / m) ** -a),
    "generalized_pareto": ({"xi": 0.3, "scale": 2}, lambda x, xi, s: (1 + xi * x / s) ** (-1 / xi)),
    "inverse_gamma": ({"shape": 2.6, "scale": 4}, lambda x, a, s: lower_gamma(a, s / x)),
    "inverse_weibull": ({"shape": 2.3, "scale": 2}, lambda x, k, s: -mp.expm1(-((s / x) ** k))),
    "inverse_exponential": ({"scale": 2}, lambda x, s: -mp.expm1(-s / x)),
    "loglogistic": ({"shape": 2.4, "scale": 2}, lambda x, k, s: 1 / (1 + (x / s) ** k)),
    "paralogistic": ({"shape": 1.8, "scale": 2}, lambda x, a, s: (1 + (x / s) ** a) ** -a),
    "inverse_paralogistic": (
        {"shape": 2.2, "scale": 2},
        lambda x, a, s: -mp.expm1(-a * mp.log1p((s / x) ** a)),
    ),
    "inverse_pareto": ({"shape": 1.6, "scale": 2}, lambda x, a, s: -mp.expm1(-a * mp.log1p(s / x))),
    "burr": ({"shape1": 1.3, "shape2": 2.1, "scale": 2}, lambda x, a, g, s: (1 + (x / s) ** g) ** -a),
    "inverse_burr": (
        {"shape1": 0.7, "shape2": 3.1, "scale": 2},
        lambda x, t, g, s: -mp.expm1(-t * mp.log1p((s / x) ** g)),
    ),
    "beta_prime": (
        {"shape1": 2.7, "shape2": 1.9, "scale": 2},
        lambda x, a, t, s: lower_beta(a, t, s / (x + s)),
    ),
    "transformed_beta": (
        {"shape1": 0.8, "shape2": 3, "shape3": 0.7, "scale": 2},
        lambda x, a, g, t, s: lower_beta(a, t, 1 / (1 + (x / s) ** g)),
    ),
    "transformed_gamma": (
        {"shape1": 1.5, "shape2": 1.4, "scale": 2},
        lambda x, a, t, s: upper_gamma(a, (x / s) ** t),
    ),
    "inverse_transformed_gamma": (
        {"shape1": 1.2, "shape2": 2.1, "scale": 2},
        lambda x, a, t, s: lower_gamma(a, (s / x) ** t),
    ),
    "loggamma": ({"shape": 3, "rate": 2.5}, lambda x, a, r: upper_gamma(a, r * mp.log(x))),
    "truncated_pareto": (
        {"shape": 1.2, "minimum": 1, "maximum": 40},
        lambda x, a, m, top: ((x / m) ** -a - (top / m) ** -a) / (1 - (top / m) ** -a),
    ),
    "quasi_lognormal": (
        {"alpha": 0.8, "beta": 0.5, "minimum": 1},
        lambda x, a, b, m: mp.exp(-a * mp.log(x / m) - b * mp.log(x / m) ** 2),
    ),
    "shifted_gamma": ({"shape": 3.5, "scale": 1, "shift": 2}, lambda x, a, s, c: upper_gamma(a, (x - c) / s)),
    "normal": ({"mean": 10, "sd": 1.5}, lambda x, m, s: mp.ncdf((m - x) / s)),
    "normal_power": ({"mean": 10, "sd": 1.5, "skewness": 0.5}, normal_power),
    "log_gram_charlier_3": (
        {"mu": 0.5, "sigma": 0.8, "skewness": 0},
        lambda x, mu, s, g: series((mp.log(x) - mu) / s, g),
    ),
    "log_gram_charlier_4": (
        {"mu": 0.5, "sigma": 0.8, "skewness": 0.3, "excess_kurtosis": 1},
        lambda x, mu, s, g, k: series((mp.log(x) - mu) / s, g, k),
    ),
    "edgeworth": (
        {"mean": 12, "sd": 1.5, "skewness": 0.3, "excess_kurtosis": 1},
        lambda x, m, s, g, k: series((x - m) / s, g, k, g * g),
    ),
}


def member(name, unit=1.0):
    """The typical member, with money multiplied by `unit`."""
    parameters = dict(CATALOGUE[name][0])
    for key, declared in type(distribution(name, **parameters)).declared.items():
        if declared.role == "log_scale":
            parameters[key] += float(mp.log(unit))
        elif declared.role != "shape":
            parameters[key] *= unit
    return distribution(name, **parameters)


def exact_sf(name):
    parameters, formula = CATALOGUE[name]
    return lambda x: formula(mp.mpf(x), *map(mp.mpf, parameters.values()))
