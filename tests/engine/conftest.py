import pytest
from compyle.config import use_config


@pytest.fixture(autouse=True)
def without_openmp():
    """An Application leaves its --openmp set for the process, and Python objects do not compile under it."""
    with use_config(use_openmp=False, use_double=False):
        yield
