"""Comparisons of single calls: fits, the bootstrap, simulation, and the tail of a year's total."""

import sys
from collections.abc import Iterator

import numpy as np

from benchmarks.bench import Bench
from benchmarks.measuring import Row, in_process, require
from benchmarks.peers import SCIPY_NAMES

LOSSMODELS_FAMILIES = [name for name in SCIPY_NAMES if name not in ("inverse_gaussian", "inverse_weibull")]
HOUSEHOLD = (22, {"mu": 12.769, "sigma": 1.387})
# The books of Jusupovic (2003): claims a year, sizes, a grid step for GEMAct, and the 99.5% VaR and TVaR from
# an independent calculation on a far finer grid.
BOOKS = {
    "household": (22, "lognormal", HOUSEHOLD[1], 20_000, (69384765.62, 92498475.16)),
    "commercial": (
        28.2857142857,
        "lognormal",
        {"mu": 13.673, "sigma": 1.714},
        400_000,
        (514878749.8, 790783951.6),
    ),
    "motor": (3.85714285714, "lomax", {"shape": 2.696, "scale": 1006650}, 4_000, (13723492.62, 20651493.44)),
}


def fits(bench: Bench) -> Iterator[Row]:
    path = bench.folder / "claims.npz"
    for size in (2_000, 50_000):
        np.savez(path, **_truncated_and_censored(size))
        ours = in_process(sys.executable, "ours.fits", path, LOSSMODELS_FAMILIES)
        peer = in_process(bench.peers, "peers.lossmodels_fits", path, LOSSMODELS_FAMILIES, repeats=3)
        gains = np.subtract(ours.answer, peer.answer)
        require(gains.min() > -1e-4, f"log-likelihoods {ours.answer} and {peer.answer}")
        check = f"log-likelihoods {gains.min():+.0e} to {gains.max():+.0e}"
        yield Row(f"8 families, {size:,} truncated, censored claims", ours, "lossmodels", peer, check)

    if (medical := bench.workload / "data" / "us-medical.csv").exists():
        kind, amounts = "medical", np.loadtxt(medical, skiprows=1)
    else:
        kind, amounts = "synthetic", 25_000 + 55_000 * np.random.default_rng(1).pareto(2.6, 75_789)
    np.savez(path, amounts=amounts, deductible=25_000.0)
    ours = in_process(sys.executable, "ours.fits", path, list(SCIPY_NAMES))
    peer = in_process(bench.peers, "peers.scipy_fits", path, list(SCIPY_NAMES), repeats=3)
    yield Row(f"10 families, {len(amounts):,} truncated {kind} claims", ours, "SciPy, untruncated", peer)


def bootstrap(bench: Bench) -> Iterator[Row]:
    path, generator = bench.folder / "claims.npz", np.random.default_rng(1)
    for family, amounts in (
        ("gamma", generator.gamma(1.7, size=2000)),
        ("weibull", generator.weibull(0.8, 2000)),
    ):
        np.savez(path, amounts=1000 * amounts)
        ours = in_process(sys.executable, "ours.bootstrap", path, family)
        peer = in_process(bench.peers, "peers.scipy_bootstrap", path, family, repeats=3)
        (distance, p_value), (their_distance, their_p_value) = ours.answer, peer.answer
        # Four standard errors of the difference between two p-values from 999 samples each.
        require(abs(distance - their_distance) < 1e-5 and abs(p_value - their_p_value) < 0.09, "K-S tests")
        check = f"p = {p_value:.2f} and {their_p_value:.2f}"
        yield Row(f"Bootstrap K-S, {family}, 2,000 claims, 999 refits", ours, "SciPy", peer, check)


def simulation(bench: Bench) -> Iterator[Row]:
    true = BOOKS["household"][-1][0]
    peer = in_process(bench.peers, "peers.numpy_simulation", 10**6, *HOUSEHOLD)
    for years, against in ((10**6, ("NumPy", peer)), (10**7, ())):
        ours = in_process(sys.executable, "ours.simulation", years, *HOUSEHOLD)
        value, error = ours.answer
        require(abs(value - true) < 4 * error and abs(peer.answer / true - 1) < 0.02, "simulated quantiles")
        check = f"VaR within {abs(value - true) / error:.1f} standard errors"
        yield Row(f"{years:,} simulated years of 22 claims", ours, *against, check=check)


def tails(bench: Bench) -> Iterator[Row]:
    for name, (*book, step, true) in BOOKS.items():
        ours = in_process(sys.executable, "ours.tail_of_year", *book, repeats=21)
        require(_error(ours.answer, true) < 1e-4, f"the {name} book's VaR and TVaR are {ours.answer}")
        for against, extra in (("aggregate", ()), ("GEMAct", (step,))):
            peer = in_process(bench.peers, f"peers.{against.lower()}_tail", *book, *extra, repeats=21)
            check = f"errors {_error(ours.answer, true):.0e} and {_error(peer.answer, true):.0e}"
            yield Row(f"99.5% VaR and TVaR, {name} book", ours, against, peer, check)


def _error(found, true) -> float:
    return float(np.abs(np.divide(found, true) - 1).max())


def _truncated_and_censored(size: int) -> dict[str, np.ndarray]:
    """Synthetic Burr claims under mixed deductibles and limits, on which every family has a maximum."""
    generator = np.random.default_rng(1)
    amounts = 5000 * generator.pareto(2.0, 2 * size) ** (1 / 1.5)
    deductibles = generator.choice([100.0, 250.0, 500.0, 1000.0], len(amounts))
    # Higher limits would cost lossmodels digits, since it takes a survival function as one minus the CDF.
    limits = generator.choice([15_000.0, 25_000.0, 50_000.0], len(amounts))
    seen = np.flatnonzero(amounts > deductibles)[:size]
    return {
        "amounts": np.minimum(amounts, limits)[seen],
        "deductible": deductibles[seen],
        "limit": limits[seen],
    }
