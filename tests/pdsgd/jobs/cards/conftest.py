import pytest

from tests.owners import Owners


@pytest.fixture
def owners(command):
    return Owners(command)
