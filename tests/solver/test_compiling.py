import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import tfviz
from tfviz.solver.compiling import prepare_solver
from tfviz.solver.entry import entry_points
from tfviz.solver.spline import Spline


@pytest.mark.parametrize("k", range(4))
def test_what_is_compiled_ahead_is_what_a_fit_calls(k):
    prepare_solver(k)
    x = np.arange(60)
    fit = tfviz.trend_filter(x, np.sin(x / 5), gamma=0.1, k=k, phi=0.5)
    frozen = np.linspace(0, 50, 8)
    frozen.flags.writeable = False
    for points in (3, x, frozen, frozen[::-2], np.ones((2, 3), dtype=np.float32)):
        fit(points)
    Spline.from_coefficients(x, fit.spline.starts, fit.spline.coefficients).compact()(x)
    assert [len(entry.signatures) for entry in entry_points(k)] == [1, 1, 1, 1]


@pytest.mark.parametrize("k", range(4))
def test_the_order_of_points_does_not_change_their_values(k):
    rng = np.random.default_rng(k)
    x = np.sort(rng.uniform(0, 10, 200))
    fit = tfviz.trend_filter(x, np.sin(3 * x) + rng.normal(0, 0.1, 200), gamma=0.02, k=k)
    points = np.sort(np.concatenate([x, rng.uniform(-1, 11, 300), [np.nan]]))
    order = rng.permutation(len(points))
    assert np.isnan(fit(points)[-1])
    np.testing.assert_array_equal(fit(points[order]), fit(points)[order])


def test_with_nowhere_to_write_kernels_still_run_and_it_is_said_once(tmp_path):
    """Files stand where the folders would be, since permissions would not stop an administrator."""
    for name in ("__pycache__", "home"):
        (tmp_path / name).touch()
    (tmp_path / "kernels.py").write_text(
        "from tfviz.solver.caching import cached_kernel, has_cache\n"
        "def double(x): return 2 * x\n"
        "one, other = cached_kernel(double), cached_kernel(double)\n"
        "print(one(21), has_cache(other))\n"
    )
    homes = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(tmp_path / "home"))
    ran = subprocess.run(
        [sys.executable, tmp_path / "kernels.py"], env=os.environ | homes, capture_output=True, text=True
    )
    assert (ran.stdout, ran.stderr.count("NUMBA_CACHE_DIR")) == ("42 False\n", 1)


def test_no_kernel_asks_for_the_cache_by_itself():
    sources = Path(tfviz.__file__).parent.rglob("*.py")
    assert [path.name for path in sources if b"cache=True" in path.read_bytes()] == ["caching.py"]
