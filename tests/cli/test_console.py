import io
import json
import sys

import numpy as np
import pytest

from tfviz.cli.console import expand_wildcards
from tfviz.cli.main import COMMANDS, main


def printed_in(encoding, words, monkeypatch):
    stream = io.TextIOWrapper(io.BytesIO(), encoding)
    monkeypatch.setattr(sys, "stdout", stream)
    try:
        assert main(words) == 0
    except SystemExit as end:
        assert end.code == 0
    stream.flush()
    return stream.buffer.getvalue().decode(encoding)


@pytest.mark.parametrize("encoding", ["cp1252", "cp437", "ascii"])
@pytest.mark.parametrize("command", ["", *COMMANDS, "measure lines"])
def test_help_is_printed_in_any_code_page(command, encoding, monkeypatch):
    assert "usage: tfviz" in printed_in(encoding, [*command.split(), "--help"], monkeypatch)


def test_symbols_are_spelled_out_and_json_is_unchanged(monkeypatch):
    words = ["measure", "supernova", "example:supernova", "--replicates", "0"]
    assert "Deltam15" in printed_in("cp1252", words, monkeypatch)
    narrow, wide = (printed_in(name, [*words, "--json"], monkeypatch) for name in ("cp1252", "utf-8"))
    assert json.loads(narrow) == json.loads(wide)


def test_a_wildcard_that_the_shell_left_is_expanded(tmp_path, capsys):
    for night in range(2):
        columns = np.c_[night + np.linspace(0, 0.5, 30), 1 + np.random.default_rng(0).normal(0, 0.01, 30)]
        np.savetxt(tmp_path / f"night{night}.csv", columns, delimiter=",", header="time,flux", comments="")
    assert main(["info", str(tmp_path / "night*.csv"), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["n"] == 60


def test_a_name_that_exists_or_matches_nothing_is_kept(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("a[1].csv", "a1.csv"):
        (tmp_path / name).touch()
    assert expand_wildcards(["a[1].csv", "b*.csv", "a?.csv"]) == ["a[1].csv", "b*.csv", "a1.csv"]
