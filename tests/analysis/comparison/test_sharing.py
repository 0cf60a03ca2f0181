import json
import shlex
from pathlib import Path

import numpy as np
import pytest
from astropy.table import Table

import tfviz
from benchmarks.comparing import simulated_pair
from tfviz.analysis.comparison import code
from tfviz.cli.main import main

OPTIONS = {"replicates": 20, "scale_over": (5050, 5150), "own_factors": (1, 2), "regions": [(5450, 5550)]}


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    paths = [tmp_path_factory.mktemp("epochs") / name for name in ("first.csv", "=<b>second.csv")]
    for path, one in zip(paths, simulated_pair(0, height=8), strict=True):
        Table({"wavelength": one.x, "flux": one.y, "error": one.sigma}).write(path)
    return paths


@pytest.fixture(scope="module")
def found(files):
    return tfviz.compare(files, **OPTIONS)


def test_copied_code_gives_the_same_numbers(found, capsys):
    names = {}
    exec(code.as_python(found.plan), names)
    assert names["comparison"].stretches == found.stretches != {2: []}
    capsys.readouterr()
    assert main([*shlex.split(code.as_command(found.plan))[1:], "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["table"] == found.as_json()["table"]


@pytest.mark.parametrize("with_data", [False, True])
def test_a_saved_comparison_reopens_whole(found, tmp_path, with_data):
    tfviz.save(found, tmp_path / "a.tfviz", with_data=with_data)
    again = tfviz.reopen(tmp_path / "a.tfviz")
    assert again.notes == found.notes and again.as_json()["table"] == found.as_json()["table"]


def test_numbers_that_moved_and_damage_are_told(found, tmp_path):
    tfviz.save(found, path := tmp_path / "a.tfviz")
    stored = json.loads(text := path.read_text())
    stored["series"][1]["numbers"]["df"] = [1]
    path.write_text(json.dumps(stored))
    assert "df was 1" in tfviz.reopen(path).notes[0]
    for damaged, message in ((text[:500], "damaged"), (json.dumps(stored | {"version": 2}), "Upgrade")):
        path.write_text(damaged)
        with pytest.raises(tfviz.InputError, match=message):
            tfviz.reopen(path)


def test_version_1_opens(capsys):
    assert main(["reopen", str(Path(__file__).with_name("version-1.tfviz")), "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["options"] == {"below": "ratio", "gamma_factor": 2}
    assert np.median(found["table"]["ratio"]) == pytest.approx(2, rel=0.02)


def test_the_command_writes_every_form(files, tmp_path, capsys):
    saved = [word for end in ("csv", "html", "svg") for word in ("--save", str(tmp_path / f"a.{end}"))]
    flags = ["--replicates", "20", "--region", "5450", "5550", "--out", str(tmp_path / "d.ecsv")]
    assert main(["compare", *map(str, files), *flags, *saved]) == 0
    assert "(the reference)" in capsys.readouterr().out
    assert Table.read(tmp_path / "d.ecsv")["x"].unit == "Angstrom"
    measured = Table.read(tmp_path / "a.csv")
    assert measured["series"][1].startswith("'=")
    assert measured["region_1.area"][1] == pytest.approx(8 * 10 * np.sqrt(2 * np.pi), rel=0.25)
    report = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert "<b>" not in report and str(files[0].parent) not in report
    assert main(["compare", *map(str, files), "--out", str(files[1])]) == 1
