"""A broken plugin is named, with the cause, and other work goes on."""

import pytest

from tests.plugins.authoring import listed, scaffold
from tests.plugins.test_scaffolds import YEAR
from tests.plugins.test_wrong_plugins import DENSITY, PAYS, PROBABILITY, SPLIT, VALUE

GAMMA = '[severity.size]\nfamilies = ["gamma"]\n'
SELECTED = "SELECT family FROM actuarial_fits WHERE selected = 1"


@pytest.mark.parametrize(
    ("edit", "told"),
    [
        (("import numpy as np", "1 / 0"), "ZeroDivisionError: division by zero (line 11 of broken.py)"),
        (("import numpy as np", "import no_such_library"), "No module named 'no_such_library'"),
        (("import numpy as np", "raise SystemExit(3)"), "SystemExit: 3"),
        (("import numpy as np", "import numpy as"), "broken.py, line 11"),
        (("@hookimpl", ""), "it offers no plugin"),
        (("def actuarial_treaties", "def actuarial_treaty"), "unknown hook 'actuarial_treaty'"),
        (("def actuarial_treaties", "def actuarial_statistics"), "Subclasses of `Statistic`"),
        (("return [Broken]", "return Broken"), "must return a list of classes"),
        (("return [Broken]", "return [Broken()]"), "must return a list of classes"),
        (("def pays", "def pay"), "Broken must define pays"),
        (('name = "broken"', 'name = "Broken!"'), "needs a `name`"),
    ],
)
def test_a_file_that_cannot_be_loaded_is_named(tmp_path, edit, told):
    scaffold("treaty", "sound", tmp_path)
    file = scaffold("treaty", "broken", tmp_path, edit)
    found, warnings = listed("--plugins", tmp_path)
    assert f"{file.resolve()} was not loaded" in warnings
    assert told in warnings
    assert "sound" in found
    assert "broken" not in found


def test_one_that_raises_on_import_stops_only_a_study_that_needs_it(desk):
    scaffold("distribution", "broken", desk.plugins, ("import numpy as np", "raise OSError('no licence')"))
    assert "no licence" in desk.run(GAMMA).err
    assert desk.value(SELECTED) == "gamma"
    done = desk.attempt(GAMMA.replace("gamma", "broken"))
    assert done.code == 2
    assert "no licence" in done.err.partition("There is no distribution 'broken'")[2]


@pytest.mark.parametrize(("name", "other"), [("first", "first.py"), ("lomax", "actuarial_plugins")])
def test_of_two_with_one_name_neither_is_used(desk, name, other):
    scaffold("distribution", "first", desk.plugins)
    scaffold("distribution", "second", desk.plugins, ('name = "second"', f'name = "{name}"'))
    done = desk.attempt(GAMMA.replace("gamma", name))
    assert done.code == 2
    assert all(words in done.err for words in (f"'{name}'", other, "second.py", "Rename one"))
    desk.run(GAMMA)
    assert desk.value(SELECTED) == "gamma"


@pytest.mark.parametrize(
    ("template", "edit", "step", "sound"),
    [
        ("distribution", (DENSITY, "return x * np.nan"), "severity", "gamma"),
        ("counts", (PROBABILITY, "* math.nan"), "frequency", "poisson"),
    ],
)
def test_a_family_that_returns_nan_fails_and_another_is_selected(desk, template, edit, step, sound):
    scaffold(template, "broken", desk.plugins, edit)
    desk.run(f'[{step}.it]\nfamilies = ["broken", "{sound}"]')
    ((status, reason),) = desk.rows("SELECT status, reason FROM actuarial_fits WHERE family = 'broken'")
    assert status == "failed"
    assert "NaN" in reason
    assert desk.value(SELECTED) == sound


def test_a_statistic_that_returns_nan_is_null_with_the_cause(desk):
    scaffold("statistic", "broken", desk.plugins, (VALUE, "return float('nan')"))
    done = desk.run(GAMMA + 'statistics = ["broken", "ks"]')
    values = dict(desk.rows("SELECT statistic, value FROM actuarial_statistics"))
    assert values["broken"] is None
    assert values["ks"] > 0
    assert "NaN" in done.out + done.err


def test_an_aggregation_that_returns_nan_leaves_the_other_methods(desk):
    scaffold("aggregation", "broken", desk.plugins, ("special.ndtr(-score)", "x * np.nan"))
    desk.run(YEAR + 'methods = ["broken", "fft"]\nevaluate = { quantile = [0.5] }')
    query = "SELECT value, note FROM actuarial_results WHERE subject = 'gross' AND metric = 'quantile'"
    (value, note), (median, _) = desk.rows(query + " AND step = 'year' ORDER BY method")
    assert value is None
    assert "NaN" in note
    assert median == pytest.approx(199_000, rel=1e-3)


def test_a_treaty_that_returns_nan_is_never_priced(desk):
    scaffold("treaty", "broken", desk.plugins, (PAYS, "losses.amount * np.nan"))
    treaty = 'treaties = [{ name = "cover", kind = "broken" }]'
    desk.run(f'{YEAR}methods = ["fft", "simulation"]\nyears = 1000\n{treaty}')
    query = "SELECT value, note FROM actuarial_results WHERE metric = 'mean' AND "
    ((value, note),) = desk.rows(query + "subject = 'cover' AND method = 'simulation'")
    assert value is None
    assert "'cover' pays nan on a claim" in note
    assert desk.rows(query + "subject = 'gross' AND method = 'fft'")[0][0] == pytest.approx(200_000)


def test_a_rule_that_returns_nan_is_refused_before_any_work(desk):
    scaffold("segmentation", "broken", desk.plugins, (SPLIT, "return [SizeSplit(np.nan, 1.0)]"))
    done = desk.attempt(GAMMA + 'segment.rule = "broken"')
    assert done.code == 2
    assert "the rule 'broken' must return" in done.err
