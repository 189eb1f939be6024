import pytest

from tests.plugins.authoring import Desk


@pytest.fixture
def desk(tmp_path):
    return Desk(tmp_path)
