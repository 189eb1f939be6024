"""A plugin author's folder: scaffolds, edits to them, checks and studies."""

import json
from pathlib import Path

import numpy as np

from tests.program import actuarial, succeeds

ROOT = Path(__file__).parents[2]
AMOUNTS = (1000 * np.exp(np.random.default_rng(0).logistic(0, 0.2, 400))).round(2)


def scaffold(template, name, folder, *edits):
    """`plugins new`, then each (old, new) replacement."""
    kind = ["distribution", name, "--counts"] if template == "counts" else [template, name]
    succeeds("plugins", "new", *kind, "--dir", folder)
    file = folder / f"{name}.py"
    text = file.read_text(encoding="utf-8")
    for old, new in edits:
        assert text.count(old) == 1, old
        text = text.replace(old, new)
    file.write_text(text, encoding="utf-8")
    return file


def failures(name, folder):
    """The detail of each failed check, by its name."""
    done = actuarial("plugins", "check", name, "--plugins", folder, "--format", "json")
    assert done.out, done.err
    failed = {row["check"]: row["detail"] for row in json.loads(done.out) if row["status"] == "failed"}
    assert done.code == (1 if failed else 0), done.err
    assert all(check in done.err for check in failed)
    return failed


def listed(*options):
    done = succeeds("plugins", "list", "--format", "json", *options)
    return {row["name"]: row for row in json.loads(done.out)}, done.err


class Desk:
    """A folder of plugins, and a database with AMOUNTS spread evenly over four years."""

    def __init__(self, folder):
        self.plugins, self.study = folder / "mine", folder / "study.toml"
        self.plugins.mkdir()
        self.url = f"sqlite:///{folder / 'book.db'}"
        rows = "".join(f"{2020 + row % 4}-0{1 + row % 9}-15,{amount}\n" for row, amount in enumerate(AMOUNTS))
        (folder / "claims.csv").write_text("date,amount\n" + rows, encoding="utf-8")
        succeeds("claims", "import", folder / "claims.csv", "--portfolio", "book", "--db", self.url)

    def attempt(self, steps):
        self.study.write_text(f'name = "s"\n[data]\nportfolio = "book"\n{steps}', encoding="utf-8")
        return actuarial("study", "run", self.study, "--plugins", self.plugins, "--db", self.url)

    def run(self, steps):
        done = self.attempt(steps)
        assert done.code == 0, done.err
        return done

    def rows(self, query):
        done = succeeds("sql", query, "--format", "json", "--db", self.url)
        return [tuple(row.values()) for row in json.loads(done.out)]

    def value(self, query):
        ((value,),) = self.rows(query)
        return value
