"""One pass through what tfviz asks of each library, checked against the examples' truths."""

import os
import tempfile
import threading
from pathlib import Path

import numpy as np
import pandas as pd

import tfviz
from tests.io.archives.mock import Archives
from tfviz.simulate import example
from tfviz.solver.compiling import prepare_solver
from tfviz.stats import rivals
from tfviz.stats.inputs import as_sample

SHARED = Path(__file__).resolve().parents[2] / "shared"
# The example, its task and options, and a parameter that must come within a tenth of its truth.
MEASUREMENTS = [
    ("transit", "transit", {"period": 3.2417}, "depth"),
    ("binary", "binary", {}, "primary_depth"),
    ("supernova", "supernova", {}, "delta_m15"),
    ("galaxy", "lines", {"ebv": 0.001, "deredden": True}, "H_alpha.flux"),
]


def check_rivals() -> None:
    x = np.linspace(0, 6, 150)
    y = np.sin(x) + np.random.default_rng(0).normal(0, 0.2, len(x))
    for name in rivals.RIVALS:
        error = np.std(rivals.smooth(name, as_sample(x, y, np.full(len(x), 0.2)))(x) - np.sin(x))
        assert error < 0.12, (name, error)


def check_formats(folder: Path) -> None:
    table = pd.DataFrame({"time": np.arange(20.0), "flux": np.arange(20.0) % 3})
    table.to_csv(folder / "table.csv", index=False)
    table.to_excel(folder / "table.xlsx", index=False)
    table.to_parquet(folder / "table.parquet")
    for path in folder.glob("table.*"):
        assert np.array_equal(tfviz.read(path).y, table["flux"]), path


def check_archives(folder: Path) -> None:
    with Archives(SHARED) as mock:
        threading.Thread(target=mock.serve_forever, daemon=True).start()
        os.environ.update(TFVIZ_ARCHIVE_MIRROR=mock.url, TFVIZ_ARCHIVE_CACHE=str(folder / "cache"))
        for name, planets, kind in (("Kepler-10", 1, "light_curve"), ("Some Galaxy", 0, "spectrum")):
            listing = tfviz.search(name)
            assert (len(listing.planets), listing.notes) == (planets, ()), listing
            assert tfviz.read(tfviz.fetch(listing)).kind == kind
        mock.shutdown()


def check_measurements(folder: Path) -> None:
    for name, task, options, parameter in MEASUREMENTS:
        result = tfviz.analyse(f"example:{name}", task, replicates=4, **options)
        found, truth = result.parameters[parameter].value, example(name).truth[parameter]
        assert abs(found / truth - 1) < 0.1, (name, found, truth)
    for suffix in ("csv", "ecsv", "pdf", "html"):
        tfviz.save(result, folder / f"result.{suffix}")


def check_page() -> None:
    board = tfviz.dashboard("example:quasar", "forest", replicates=4)
    board.tab.wait()
    assert board.tab.is_complete, board.tab.message
    assert board.page().server_doc().to_json(deferred=False)["roots"]


threading.Thread(target=prepare_solver, args=(2,)).start()
check_rivals()
with tempfile.TemporaryDirectory() as place:
    check_formats(Path(place))
    check_archives(Path(place))
    check_measurements(Path(place))
check_page()
