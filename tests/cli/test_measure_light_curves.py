"""`tfviz measure` on light curves gives what Python gives, in the promised shape."""

import json

import numpy as np
import pytest
from astropy.table import Table

import tfviz
from tfviz.cli.main import main


def printed(capsys, *arguments):
    assert main(["measure", *map(str, arguments)]) == 0
    return capsys.readouterr().out


@pytest.mark.parametrize(
    ("task", "period", "units"),
    [
        ("transit", 3.2417, {"depth": "ppm", "duration": "h", "duration_knots": "h", "epoch": "BTJD"}),
        ("binary", 2.6183, {"primary_depth": "", "secondary_width": "phase", "separation": "phase"}),
        ("supernova", None, {"peak_magnitude": "mag", "peak_time": "MJD", "delta_m15": "mag"}),
    ],
)
def test_json_has_values_intervals_and_units_that_a_seed_fixes(capsys, task, period, units):
    options = {"replicates": 8, "seed": 3} | ({"period": period} if period else {})
    flags = [f"--{name}={value}" for name, value in options.items()]
    found = json.loads(printed(capsys, task, f"example:{task}", *flags, "--json"))
    assert {"n", "k", "gamma", "phi", "df", "method", "chi2", "converged"} <= set(found["fit"])
    for name, unit in units.items():
        one = found["parameters"][name]
        assert one["unit"] == unit and one["low"] < one["high"] and one["usable"] == 1
    assert found["parameters"] == tfviz.analyse(f"example:{task}", task, **options).as_json()["parameters"]


def test_a_null_value_comes_with_its_reason(capsys):
    arguments = "supernova", "example:supernova", "--x-range", 60290, 60322, "--replicates", 0
    decline = json.loads(printed(capsys, *arguments, "--json"))["parameters"]["delta_m15"]
    assert decline["value"] is None and decline["reason"] in printed(capsys, *arguments)


def test_a_phase_grid_and_a_template_are_written(capsys, tmp_path):
    out = ["--replicates", 0, "--out"]
    printed(capsys, "binary", "example:binary", "--period=2.6183", "--grid=50", *out, tmp_path / "grid.csv")
    grid = Table.read(tmp_path / "grid.csv")
    assert len(grid) == 50 and grid["phase"][np.argmin(grid["fit"])] == 0
    printed(capsys, "supernova", "example:supernova", "--template", *out, tmp_path / "template.ecsv")
    template = Table.read(tmp_path / "template.ecsv")
    assert template["rest_days_from_peak"][np.argmin(template["fit"])] == 0


def test_every_band_is_in_one_table(capsys, real_data, tmp_path):
    path, out = real_data / "sn/SN2006ax.txt", tmp_path / "bands.csv"
    text = printed(capsys, "supernova", path, "--band=all", "--replicates=0", "--out", out)
    rows = {row["band"]: row for row in Table.read(out)}
    assert sorted(rows) == sorted("BVugriYJH") and "Δm15, rest frame" in text
    alone = tfviz.analyse(path, "supernova", band="V", replicates=0)
    assert rows["V"]["delta_m15"] == pytest.approx(alone.parameters["delta_m15"].value)
    assert rows["Y"]["remark"].startswith("the data end before day 15")


@pytest.mark.parametrize("task", ["transit", "binary", "supernova"])
def test_a_spectrum_is_refused(capsys, task):
    assert main(["measure", task, "example:star"]) != 0
    assert "light curve" in capsys.readouterr().err


@pytest.mark.parametrize(("task", "flag"), [("binary", "--period"), ("transit", "--mask-period")])
def test_an_absurd_period_is_refused(capsys, task, flag):
    assert main(["measure", task, f"example:{task}", flag, "1e12"]) != 0
    assert "period must be at most 100000" in capsys.readouterr().err
