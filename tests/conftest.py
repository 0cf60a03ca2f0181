import os
import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests.offline import sitecustomize as guard
from tfviz.solver.compiling import prepare_solver

SHARED = Path(__file__).resolve().parents[2] / "shared"

os.environ["PYTHONPATH"] = os.pathsep.join(
    filter(None, [str(Path(guard.__file__).parent), os.environ.get("PYTHONPATH")])
)

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=50, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def unavailable(reason):
    """Skip for want of something outside the repository; in CI, fail."""
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture(scope="session", autouse=True)
def refusals(tmp_path_factory):
    """The file that lists the hosts which the guard refused. The user's own cache is kept out of reach."""
    folder = tmp_path_factory.mktemp("offline")
    os.environ.update(TFVIZ_REFUSALS=str(folder / "refused"), TFVIZ_ARCHIVE_CACHE=str(folder / "cache"))
    with socket.socket() as deaf:  # bound, and never listening: an archive that no test has mocked is offline
        deaf.bind(("127.0.0.1", 0))
        os.environ["TFVIZ_ARCHIVE_MIRROR"] = f"http://127.0.0.1:{deaf.getsockname()[1]}"
        yield folder / "refused"


@pytest.fixture(autouse=True)
def only_loopback(refusals):
    yield
    if refusals.exists():
        hosts = sorted(set(refusals.read_text(encoding="utf-8").split()))
        refusals.unlink()
        pytest.fail(f"This test tried to reach {', '.join(hosts)}.")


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


@pytest.fixture(scope="session")
def archive_server(shared):
    from tests.io.archives.mock import Archives

    with Archives(shared) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def archives(archive_server, monkeypatch, tmp_path):
    """The mock archives, and an empty cache."""
    monkeypatch.setenv("TFVIZ_ARCHIVE_MIRROR", archive_server.url)
    monkeypatch.setenv("TFVIZ_ARCHIVE_CACHE", str(tmp_path / "cache"))
    yield archive_server
    archive_server.reset()
