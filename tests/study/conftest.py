import pytest


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    """Where the default database, ./actuarial.db, is the test's own."""
    monkeypatch.chdir(tmp_path)
