"""The public API for writing plugins. The built-in plugins use nothing else."""

from actuarial_engine.arrays import Floats
from actuarial_engine.claims import Claims, Labels
from actuarial_engine.numerics.special import log1mexp, log1pexp, log_beta_cdf, log_gamma_cdf, log_gamma_sf
from actuarial_engine.plugin.aggregation import (
    Aggregation,
    Approximation,
    Book,
    Compound,
    GridMethod,
    Scenarios,
)
from actuarial_engine.plugin.composite import truncated
from actuarial_engine.plugin.counts import CountDistribution, CountFamily
from actuarial_engine.plugin.distribution import Distribution
from actuarial_engine.plugin.empirical import Steps, model_levels, probability_transform, product_limit
from actuarial_engine.plugin.family import SeverityFamily
from actuarial_engine.plugin.hooks import hookimpl
from actuarial_engine.plugin.losses import Losses
from actuarial_engine.plugin.moments import Moments
from actuarial_engine.plugin.parameters import Parameter
from actuarial_engine.plugin.refusals import NoEstimate, NotApplicable
from actuarial_engine.plugin.row_fits import RowFits
from actuarial_engine.plugin.sample import Sample
from actuarial_engine.plugin.segmentation import Partition, Segmentation, SizeSplit
from actuarial_engine.plugin.statistic import Statistic
from actuarial_engine.plugin.treaty import Layer, Treaty

__all__ = [
    "Aggregation",
    "Approximation",
    "Book",
    "Claims",
    "Compound",
    "CountDistribution",
    "CountFamily",
    "Distribution",
    "Floats",
    "GridMethod",
    "Labels",
    "Layer",
    "Losses",
    "Moments",
    "NoEstimate",
    "NotApplicable",
    "Parameter",
    "Partition",
    "RowFits",
    "Sample",
    "Scenarios",
    "Segmentation",
    "SeverityFamily",
    "SizeSplit",
    "Statistic",
    "Steps",
    "Treaty",
    "hookimpl",
    "log1mexp",
    "log1pexp",
    "log_beta_cdf",
    "log_gamma_cdf",
    "log_gamma_sf",
    "model_levels",
    "probability_transform",
    "product_limit",
    "truncated",
]
