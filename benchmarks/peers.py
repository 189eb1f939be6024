"""The peers' side of each comparison, run in their own environment. See ours.py for the form of a job."""

import math
import sys
import warnings

import numpy as np

SCIPY_NAMES = {
    "exponential": "expon",
    "gamma": "gamma",
    "lognormal": "lognorm",
    "weibull": "weibull_min",
    "lomax": "lomax",
    "inverse_gaussian": "invgauss",
    "loglogistic": "fisk",
    "inverse_gamma": "invgamma",
    "inverse_weibull": "invweibull",
    "burr": "burr12",
}
warnings.simplefilter("ignore")


def scipy_fits(path, families):
    """SciPy has no truncation, so this is an easier job, with other answers."""
    from scipy import stats

    amounts = np.load(path)["amounts"]
    return lambda: [getattr(stats, SCIPY_NAMES[name]).fit(amounts, floc=0) for name in families]


def lossmodels_fits(path, families):
    from lossmodels.estimation import censoring, mle

    claims = np.load(path)
    data = (claims["amounts"], claims["deductible"], claims["amounts"] >= claims["limit"])
    fitters = [getattr(mle, "fit_" + name.replace("lomax", "paretoII")) for name in families]
    return lambda: [censoring.censored_log_likelihood(fitter(*data), *data) for fitter in fitters]


def scipy_bootstrap(path, family):
    from scipy import stats

    amounts, distribution = np.load(path)["amounts"], getattr(stats, SCIPY_NAMES[family])

    def test():
        result = stats.goodness_of_fit(
            distribution, amounts, known_params={"loc": 0}, statistic="ks", n_mc_samples=999, rng=1
        )
        return float(result.statistic), float(result.pvalue)

    return test


def numpy_simulation(years, mean, parameters):
    def simulate():
        generator = np.random.default_rng(1)
        counts = generator.poisson(mean, years)
        amounts = generator.lognormal(parameters["mu"], parameters["sigma"], counts.sum())
        return np.quantile(np.bincount(np.repeat(np.arange(years), counts), amounts, years), 0.995)

    return simulate


def aggregate_tail(mean, family, parameters):
    from aggregate import build

    scale, shape = _scale_and_shape(parameters)

    def price():
        book = build(f"agg book {mean} claims sev {scale} * {SCIPY_NAMES[family]} {shape} poisson")
        return float(book.q(0.995)), float(book.tvar(0.995))

    return price


def gemact_tail(mean, family, parameters, step):
    """GEMAct chooses no grid, so it is given a step that suits the book."""
    from gemact.lossmodel import Frequency, LossModel, Severity

    scale, shape = _scale_and_shape(parameters)
    sizes = {"dist": "lognormal", "par": {"shape": shape, "scale": scale}}
    if family == "lomax":
        sizes = {"dist": "genpareto", "par": {"c": 1 / shape, "scale": scale / shape}}

    def price():
        (total,) = LossModel(
            Severity(**sizes),
            Frequency("poisson", {"mu": mean}),
            aggr_loss_dist_method="fft",
            n_sev_discr_nodes=2**16,
            n_aggr_dist_nodes=2**16,
            sev_discr_step=step,
            sev_discr_method="massdispersal",
            tilt=True,
        ).dist
        at_risk = float(total.ppf(0.995))
        return at_risk, at_risk + float(total.pmf @ (total.nodes - at_risk).clip(0)) / 0.005

    return price


def _scale_and_shape(parameters):
    if "mu" in parameters:
        return math.exp(parameters["mu"]), parameters["sigma"]
    return parameters["scale"], parameters["shape"]


def pandas_import(path, url):
    import pandas as pd
    from sqlalchemy import create_engine

    pd.read_csv(path).to_sql("claims", create_engine(url), index=False)


if __name__ == "__main__":
    pandas_import(*sys.argv[1:])
