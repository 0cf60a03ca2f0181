import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tfviz.solver.compiling import prepare_solver

SHARED = Path(__file__).resolve().parents[2] / "shared"

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=50, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def unavailable(reason):
    """Skip for want of something outside the repository; in CI, fail."""
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture(scope="session")
def shared():
    if not (SHARED / "data").is_dir():
        unavailable("the real data files are not in ../shared")
    return SHARED


@pytest.fixture(scope="session")
def real_data(shared):
    return shared / "data"


def pytest_configure(config):
    """Compile the solver once, before the workers would each do it."""
    if getattr(config.option, "numprocesses", None) and not hasattr(config, "workerinput"):
        with ThreadPoolExecutor(4) as pool:
            list(pool.map(prepare_solver, range(4)))
