import pytest

from tightspan.solver import warm_up


@pytest.fixture(scope="session", autouse=True)
def compiled_kernels():
    """Tests that call a stage directly must not race other processes to compile it."""
    warm_up()
