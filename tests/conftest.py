import importlib
import os

import pytest

# The test processes fill the cores already, and BLAS threads that wait for each other are then very slow.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.hookimpl(tryfirst=True)
def pytest_sessionstart(session):
    """Compile the kernel once, before the test processes start, rather than in each of them."""
    if not hasattr(session.config, "workerinput"):
        importlib.import_module("intopt.search.control.driver")
        importlib.import_module("intopt.search.core.algebra.many_programs")
        importlib.import_module("intopt.search.lifted.search")
        importlib.import_module("intopt.kernel.deferred").compile_all()
