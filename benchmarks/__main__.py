"""The engine and its peers side by side, on the same data, with their answers checked against each other."""

import argparse
import compileall
import os
import platform
import tempfile
from pathlib import Path

import psutil

from benchmarks import calls, commands, history
from benchmarks.bench import Bench
from benchmarks.measuring import ROOT, Row

COMPARISONS = {
    comparison.__name__: comparison
    for comparison in (
        commands.study,
        commands.scaling,
        commands.imports,
        commands.start,
        calls.fits,
        calls.bootstrap,
        calls.simulation,
        calls.tails,
        history.history,
    )
}

parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
parser.add_argument("only", nargs="*", help=f"any of {', '.join(COMPARISONS)} (default: all)")
parser.add_argument(
    "--peers", type=Path, required=True, help="a Python that has benchmarks/peers.txt installed"
)
parser.add_argument(
    "--workload",
    type=Path,
    default=Path(__file__).parent / "workload",
    help="a folder with make_book.py, speed.toml and scipy_baseline.py, and perhaps data/us-medical.csv",
)
arguments = parser.parse_args()
if unknown := set(arguments.only) - COMPARISONS.keys():
    parser.error(f"there is no comparison called {unknown.pop()}")

# pip has compiled the peers' code, but not that of an editable install.
for package in ("actuarial_engine", "plugins", "migrations"):
    compileall.compile_dir(ROOT / package, quiet=1)

machine = f"{platform.machine()}, {os.cpu_count()} cores, {psutil.virtual_memory().total / 2**30:.0f} GiB"
print(f"{platform.system()} {machine}, Python {platform.python_version()}\n")
print(Row.HEADING, flush=True)
with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
    bench = Bench(arguments.peers.absolute(), arguments.workload.absolute(), Path(folder))
    for name in arguments.only or COMPARISONS:
        for row in COMPARISONS[name](bench):
            print(row, flush=True)
