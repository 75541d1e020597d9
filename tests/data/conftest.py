import pytest


@pytest.fixture(autouse=True)
def _always(isolated):
    pass
