import csv
import io
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from sqlalchemy import create_engine, text

import actuarial_engine
from actuarial_engine import import_claims, load_run, plugin, query
from tests.program import actuarial, succeeds
from tests.study.books import HEAD, motor

STUDY = (
    HEAD
    + '[severity.size]\nfamilies = ["gamma", "lognormal"]\n'
    + "holdout = { repeats = 4 }\nevaluate = { quantile = [0.99] }\n"
)


def run(text=STUDY, *options):
    Path("s.toml").write_text(text)
    return succeeds("study", "run", "s.toml", *options)


def rows(*arguments):
    return json.loads(succeeds(*arguments, "--format", "json").out)


def test_from_a_file_to_plain_sql_with_the_same_numbers_on_any_database(database_url):
    pl.DataFrame(motor()).write_csv("claims.csv")
    for db in (database_url, "sqlite:///other.db"):
        succeeds("--db", db, "claims", "import", "claims.csv", "--portfolio", "p")
        assert "lognormal by maximum likelihood is selected" in run(STUDY, "--db", db).out
    sql = "select estimate from actuarial_parameters where family = 'lognormal' and parameter = 'mu'"
    assert rows("sql", sql, "--db", database_url)[0]["estimate"] == pytest.approx(
        np.log(motor()["amount"]).mean()
    )
    here, there = load_run("s", db=database_url), load_run("s", db="sqlite:///other.db")
    assert here.results.equals(there.results)
    assert here.statistics.drop("fit_id").equals(there.statistics.drop("fit_id"))
    assert "reproduces" in succeeds("study", "reproduce", "s", "--db", database_url).out


def test_the_quick_look_imports_stores_and_prints():
    pl.DataFrame({"Loss": motor()["amount"]}).write_csv("fire.csv")
    assert actuarial("fit", "fire.csv", "--amount", "Loss", "--family", "gama").code == 2
    assert rows("portfolios", "list") == []
    done = succeeds("fit", "fire.csv", "--amount", "Loss", "--family", "gamma", "--family", "lomax")
    assert "It does not really fit" in done.out
    assert [(row["study"], row["portfolio"], row["status"]) for row in rows("study", "list")] == [
        ("fit-fire", "fit-fire", "finished")
    ]
    assert [row["family"] for row in rows("study", "show", "fit-fire")] == ["lomax", "gamma"]


def test_the_starter_checks_and_runs_and_overwrites_nothing():
    succeeds("study", "new", "first.toml")
    assert "was not checked" in succeeds("study", "check", "first.toml").err
    import_claims(motor(), "motor")
    assert actuarial("study", "check", "first.toml").code == 2
    assert actuarial("study", "new", "first.toml").code == 2
    succeeds("study", "new", "second.toml")
    succeeds("study", "check", "second.toml")
    assert rows("study", "list") == []
    assert "version 1" in succeeds("study", "run", "second.toml").out


def test_versions_follow_meaning_and_diff_says_what_moved():
    import_claims(motor(), "p")
    run()
    run("# only a comment\n" + STUDY)
    assert "No differences" in succeeds("study", "diff", "1", "2").out
    import_claims(motor(seed=2), "p")
    run(STUDY.replace('"gamma", "lognormal"', '"gamma"'))
    assert [row["version"] for row in rows("study", "list")] == [2, 1, 1]
    changes = {(row["section"], row["item"]): row for row in rows("study", "diff", "1", "s")}
    assert changes["study", "severity.size.families"]["after"] == "['gamma']"
    assert changes["data", "snapshot"]["after"] == 2
    assert changes["software", "distribution:lognormal"]["after"] is None
    assert changes["selection", "size all"]["after"] == "gamma (mle)"
    quantile = changes["figure", "size model quantile(0.99)"]
    assert quantile["change"] == pytest.approx(quantile["after"] / quantile["before"] - 1)
    assert succeeds("study", "show", "2", "--text").out.startswith("# only a comment")


def test_reproduce_uses_the_old_snapshot_stores_nothing_and_notices_an_edit():
    import_claims(motor(), "p")
    run()
    import_claims(motor(seed=2), "p")
    succeeds("study", "reproduce", "1")
    assert len(query("select * from actuarial_runs")) == 1
    engine = create_engine("sqlite:///actuarial.db")
    with engine.begin() as connection:
        connection.execute(
            text("update ae_parameters set estimate = estimate * 1.000001 where parameter = 'mu'")
        )
    engine.dispose()
    done = actuarial("study", "reproduce", "1")
    assert done.code == 1
    assert "size all lognormal mle mu estimate" in done.out
    assert "1 of its values moved" in done.err
    succeeds("study", "reproduce", "1", "--tolerance", "1e-5")


def test_portfolios_show_describes_the_claims_and_keeps_hostile_types_as_text():
    import_claims({"amount": [10.0, 20.0, 60.0], "claim_type": ["=1+1", "\x1b[31mred", "=1+1"]}, "p")
    table = succeeds("portfolios", "show", "p").out
    assert "\\x1b[31mred" in table
    assert "\x1b" not in table
    cells = list(csv.DictReader(io.StringIO(succeeds("portfolios", "show", "p", "--format", "csv").out)))
    assert {row["value"] for row in cells if row["metric"] == "mean"} == {"30.0"}
    assert "'=1+1" in {row["subject"] for row in cells}


@pytest.mark.parametrize(
    "arguments",
    [
        ("study", "run", "missing.toml"),
        ("study", "show", "9"),
        ("study", "diff", "a", "b"),
        ("study", "new", "no/such/folder.toml"),
        ("portfolios", "show", "nobody"),
        ("plugins", "list", "--plugins", "nowhere"),
        ("study", "list", "--format", "xml"),
        ("study", "list", "--db", "not a url"),
    ],
)
def test_a_users_mistake_exits_2_with_a_message_and_no_traceback(arguments):
    done = actuarial(*arguments)
    assert (done.code, done.out) == (2, "")
    assert "Error: " in done.err
    assert "Traceback" not in done.err


def test_help_imports_nothing_heavy_and_a_study_only_what_it_needs():
    def imported(*arguments):
        done = subprocess.run(
            [sys.executable, "-X", "importtime", "-m", "actuarial_engine", *arguments],
            capture_output=True,
            text=True,
            check=True,
        )
        return {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}

    assert not imported("--help") & {"numpy", "sqlalchemy", "polars", "pydantic", "rich.console"}
    import_claims(motor(), "p")
    Path("s.toml").write_text(STUDY)
    assert not imported("study", "run", "s.toml") & {
        "polars",
        "alembic",
        "scipy.stats",
        "scipy.optimize",
        "matplotlib",
        "numpy.f2py.crackfortran",
        "actuarial_engine.cli.claims",
        "actuarial_engine.severity.averaging.average",
    }


def test_the_parts_of_numpy_that_are_put_off_work_on_first_use():
    code = (
        "from actuarial_engine.cli.startup import suit_a_short_life; suit_a_short_life(); "
        "import scipy.special; from numpy.testing import assert_equal; assert_equal(1, 2)"
    )
    assert (
        "Items are not equal"
        in subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stderr
    )


def test_the_public_names_are_pinned():
    """A name may be added on purpose. None may ever go."""
    assert set(actuarial_engine.__all__) == {
        *("PriceResult", "import_policies", "price"),
        *("ActuarialError", "UserError", "FitResult", "StudyResult", "distribution", "fit"),
        *("import_claims", "load_fit", "load_run", "query", "run_study"),
    }
    assert all(getattr(module, name) for module in (actuarial_engine, plugin) for name in module.__all__)
