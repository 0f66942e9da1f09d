import pytest
import scipy.linalg  # noqa: F401 (it loads the BLAS that is limited below)

from fem_fouling.launcher import one_thread


@pytest.fixture(autouse=True, scope="session")
def _one_thread_for_each_worker():
    """Each worker has one core, for which further threads of BLAS would only fight."""
    with one_thread():
        yield
