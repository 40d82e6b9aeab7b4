import importlib

import pytest


@pytest.hookimpl(tryfirst=True)
def pytest_sessionstart(session):
    """Compile the kernel once, before the test processes start, rather than in each of them."""
    if not hasattr(session.config, "workerinput"):
        importlib.import_module("intopt.search.control.driver")
        importlib.import_module("intopt.search.core.many_programs")
        importlib.import_module("intopt.kernel.deferred").compile_all()
