"""What `study reproduce` puts down to rounding, and what it does not."""

import sqlite3
from contextlib import closing

import numpy as np
import pytest

import actuarial_engine as engine
from tests.program import actuarial

STUDY = """
name = "s"
data = { portfolio = "p" }
severity.size = { families = ["lognormal"], evaluate = { cdf = [1000.0] } }
"""


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ("ae_parameters set estimate = estimate * (1 + 1e-7)", "rounding"),
        ("ae_parameters set estimate = estimate * (1 + 1e-5)", "unexplained"),
        ("ae_parameters set std_error = std_error * (1 + 1e-7)", "rounding"),
        ("ae_parameters set std_error = std_error * (1 + 1e-4)", "unexplained"),
        ("ae_results set value = value * (1 + 1e-5) where metric = 'mean'", "unexplained"),
        ("ae_results set value = value + 3e-9 where metric = 'cdf_relative_error'", "rounding"),
        ("ae_results set value = value + 3e-6 where metric = 'cdf_relative_error'", "unexplained"),
        ("ae_fits set selected = 0", "unexplained"),
    ],
)
def test_only_the_last_digits_pass_for_rounding(change, cause, tmp_path):
    url, study = f"sqlite:///{tmp_path}/a.db", tmp_path / "s.toml"
    study.write_text(STUDY)
    engine.import_claims({"amount": np.random.default_rng(1).lognormal(7, 1, 300)}, "p", db=url)
    engine.run_study(study, db=url)
    with closing(sqlite3.connect(tmp_path / "a.db")) as database, database:
        assert database.execute(f"update {change}").rowcount
    strict = actuarial("study", "reproduce", 1, "--db", url, "--format", "csv")
    assert strict.code == 1
    assert {line.rpartition(",")[2] for line in strict.out.splitlines()[1:]} == {cause}
    lenient = actuarial("study", "reproduce", 1, "--db", url, "--allow-rounding")
    assert lenient.code == (cause != "rounding")
    assert ("but for rounding" in lenient.out) == ("--allow-rounding" in strict.err) == (cause == "rounding")
