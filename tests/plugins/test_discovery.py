"""Where plugins are found, where they are not, and what a run records of them."""

import hashlib
import os
import shutil
import subprocess
import sys
import tomllib

import pytest
from scipy import stats

from tests.plugins.authoring import AMOUNTS, ROOT, listed, scaffold
from tests.program import actuarial

EXAMPLE = ROOT / "examples" / "plugin_package"
MINE = '[severity.size]\nfamilies = ["mine"]\n'
VERSIONS = (
    "SELECT software_version FROM actuarial_software WHERE software = 'distribution:{}' ORDER BY run_id"
)


@pytest.fixture
def site(tmp_path, monkeypatch):
    """A folder on the import path, in which `install` records a package as pip would."""
    folder = tmp_path / "site"
    folder.mkdir()
    monkeypatch.syspath_prepend(folder)
    yield folder
    for name, module in list(sys.modules.items()):
        if str(vars(module).get("__file__")).startswith(str(folder)):
            del sys.modules[name]


def install(site, name, version, entry_points):
    record = site / f"{name.replace('-', '_')}-{version}.dist-info"
    record.mkdir()
    (record / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n")
    lines = [f"{key} = {value}" for key, value in entry_points.items()]
    (record / "entry_points.txt").write_text("\n".join(["[actuarial_engine]", *lines]))


def test_the_example_package_is_found_by_its_entry_point_and_runs_its_study(site, desk):
    project = tomllib.loads((EXAMPLE / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    shutil.copytree(EXAMPLE / "src", site, dirs_exist_ok=True)
    install(site, project["name"], project["version"], project["entry-points"]["actuarial_engine"])
    study = (EXAMPLE / "study.toml").read_text(encoding="utf-8").partition('portfolio = "demo"')[2]
    desk.run(study.replace('segment = { rule = "claim_type" }', ""))
    shape, _, scale = stats.fatiguelife.fit(AMOUNTS, floc=0)
    found = desk.rows("SELECT parameter, estimate FROM actuarial_parameters WHERE family LIKE 'birn%'")
    assert dict(found) == pytest.approx({"shape": shape, "scale": scale}, rel=1e-4)
    assert desk.value(VERSIONS.format("birnbaum_saunders")) == "actuarial-birnbaum-saunders 1.0.0"
    assert actuarial("plugins", "check", "birnbaum_saunders").code == 0


def test_an_entry_point_to_a_package_loads_each_public_module(site):
    package = site / "house_plugins"
    for name in ("cover", "hidden"):
        scaffold("treaty", name, package)
    (package / "hidden.py").rename(package / "_hidden.py")
    (package / "__init__.py").touch()
    (package / "broken.py").write_text("raise OSError('no licence')")
    install(site, "house", "2.0", {"house": "house_plugins", "gone": "no_such_module"})
    found, warnings = listed()
    assert (found["cover"]["origin"], found["cover"]["version"]) == ("house_plugins.cover", "house 2.0")
    assert "hidden" not in found
    assert "house_plugins.broken was not loaded: OSError: no licence" in warnings
    assert "no_such_module was not loaded" in warnings


def test_folders_come_from_the_option_and_the_variable_together(tmp_path, monkeypatch):
    names = {"one", "two", "three", "four"}
    for name in names:
        scaffold("treaty", name, tmp_path / name)
    assert not names & set(listed()[0])
    monkeypatch.setenv("ACTUARIAL_PLUGINS", os.pathsep.join([str(tmp_path / "one"), str(tmp_path / "two")]))
    assert names & set(listed()[0]) == {"one", "two"}
    found, warnings = listed(*(f"--plugins={tmp_path / name}" for name in ("two", "three", "four")))
    assert names <= set(found)
    assert not warnings


def test_a_missing_folder_is_refused(tmp_path):
    done = actuarial("plugins", "list", "--plugins", tmp_path / "typo")
    assert done.code == 2
    assert "typo is not a folder" in done.err


def test_no_other_folders_code_is_run(desk, tmp_path):
    """As a real process, in the folder of the study, with the empty entry that a stray separator leaves."""
    scaffold("distribution", "mine", desk.plugins)
    for place in ("beside.py", "plugins/default.py", "mine/below/deep.py", "mine/_private.py"):
        file = tmp_path / place
        file.parent.mkdir(exist_ok=True)
        file.write_text("open(__file__ + '.ran', 'w').close()")
    desk.study.write_text(f'name = "s"\n[data]\nportfolio = "book"\n{MINE}')
    done = subprocess.run(
        [sys.executable, "-P", "-m", "actuarial_engine", "study", "run", desk.study.name, "--db", desk.url],
        cwd=tmp_path,
        env=os.environ | {"ACTUARIAL_PLUGINS": f"{os.pathsep}mine{os.pathsep}"},
        capture_output=True,
    )
    assert done.returncode == 0, done.stderr
    assert desk.value("SELECT family FROM actuarial_fits") == "mine"
    assert list(tmp_path.rglob("*.ran")) == []


def test_a_run_records_the_hash_of_each_file_that_it_used(desk):
    scaffold("distribution", "unused", desk.plugins)
    file = scaffold("distribution", "mine", desk.plugins)
    first = file.read_text(encoding="utf-8").encode()
    edited = first.replace(b"x / self.scale", b"2 * x / self.scale")
    for code in (first, first.replace(b"\n", b"\r\n"), edited):
        file.write_bytes(code)
        desk.run(MINE)
    hashes = [(f"sha256:{hashlib.sha256(code).hexdigest()}",) for code in (first, first, edited)]
    assert desk.rows(VERSIONS.format("mine")) == hashes
    assert desk.rows(VERSIONS.format("unused")) == []
    scales = desk.rows("SELECT estimate FROM actuarial_parameters WHERE parameter = 'scale' ORDER BY run_id")
    assert scales[2][0] == pytest.approx(2 * scales[0][0], rel=1e-5)
