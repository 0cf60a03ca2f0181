import numpy as np
import pytest

import tfviz
from tfviz.objects.registry import TASKS

# For each task: a real file, and options of every type.
CASES = {
    "fit": ("derived/eclipsing_binary.csv", {"k": 1, "phi": 0.5, "masks": [(-0.02, -1e-5), (0.3, 0.31)]}),
    "transit": ("kepler/EPIC201367065.csv", {"period": 10.054626, "find_other_planets": False}),
    "binary": ("eb/kic6965293_q3_long.fits", {"period": 5.0778199, "gamma": 0.5}),
    "supernova": ("paper/SN2016coi.json", {"band": "B", "without_source": ["LJT"], "level": 0.68}),
    "spectrum": ("sdss/spec-4055-55359-0010.fits", {"x_range": (4500, 6500), "ebv": 0.05, "redshift": 2.95}),
    "lines": ("sdss/spec-0266-51602-0107.fits", {"x_range": (7000, 7700), "window": ["7340:7410"]}),
    "forest": ("sdss/spec-4055-55359-0010.fits", {"bandwidth": 60.0}),
    "periodic": ("eb/kic6965293_q3_long.fits", {"period": 5.0778199}),
    "features": (
        "sdss/spec-0266-51602-0107.fits",
        {
            "x_range": (7000, 7700),
            "regions": [(7360, 7385), {"low": 7530, "high": 7580, "baseline": "sides"}],
        },
    ),
}


@pytest.fixture(scope="session", params=TASKS)
def result(request, real_data):
    """Of each task in turn."""
    name, options = CASES[request.param]
    return tfviz.analyse(real_data / name, request.param, replicates=8, seed=3, **options)


@pytest.fixture
def curve(tmp_path):
    time = np.arange(120) / 10
    flux = 1 + np.sin(time) / 10 + np.random.default_rng(0).normal(0, 0.01, 120)
    path = tmp_path / "data" / "star.csv"
    path.parent.mkdir()
    rows = np.column_stack([time, flux, np.full(120, 0.01)])
    np.savetxt(path, rows, fmt="%.5f", delimiter=",", header="time,flux,flux_err", comments="")
    return path


def numbers(result):
    """All that a result says, but for where its data were."""
    return {key: value for key, value in result.as_json().items() if key != "analysis"}
