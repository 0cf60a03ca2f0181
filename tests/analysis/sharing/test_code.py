"""Copied code is run, and must give the numbers that it was copied from."""

import json
import shlex
import subprocess

import pytest
from astropy.table import Table
from hypothesis import given, settings
from hypothesis import strategies as st

import tfviz
from tests.analysis.sharing.conftest import numbers
from tfviz.analysis.description import Analysis
from tfviz.analysis.sharing.code import as_command, as_python, command_needs, python_needs
from tfviz.cli.main import main
from tfviz.io import Upload


def run_python(analysis, **names):
    exec(as_python(analysis), names)
    return numbers(names["result"])


def run_command(analysis, capsys):
    capsys.readouterr()
    program, *words = shlex.split(as_command(analysis))
    assert (program, main([*words, "--json"])) == ("tfviz", 0)
    return {key: value for key, value in json.loads(capsys.readouterr().out).items() if key != "analysis"}


def test_both_reproduce_every_task(result, capsys):
    assert run_python(result.analysis) == numbers(result)
    assert run_command(result.analysis, capsys) == numbers(result)


@pytest.mark.parametrize("name", ["-x.csv", "example:star.csv", "it's a $tar.csv"])
def test_an_upload_is_named_as_a_file_in_the_folder(name, curve, capsys, monkeypatch):
    result = tfviz.analyse(Upload(name, curve.read_bytes()), replicates=5)
    curve.rename(curve.with_name(name))
    monkeypatch.chdir(curve.parent)
    assert run_python(result.analysis) == run_command(result.analysis, capsys) == numbers(result)
    assert "folder that holds the data" in command_needs(result.analysis.source)


def test_data_in_memory_say_what_the_code_needs(curve, capsys, monkeypatch):
    monkeypatch.chdir(curve.parent)
    table = Table.read(curve)
    result = tfviz.analyse(table, replicates=5, k=1)
    assert "variable data" in python_needs(result.analysis.source)
    assert run_python(result.analysis, data=table) == numbers(result)

    assert "save the analysis, as analysis.tfviz" in command_needs(result.analysis.source)
    tfviz.save(result, "analysis.tfviz")
    assert run_command(result.analysis, capsys) == numbers(result)
    assert run_python(tfviz.reopen("analysis.tfviz").analysis) == numbers(result)


@settings(max_examples=25)
@given(st.text(st.sampled_from("aé σ'\"\\$*!;=~-\n\t"), min_size=1))
def test_a_shell_passes_on_any_text_unchanged(text):
    command = as_command(Analysis.of("example:supernova", band=text))
    script = "tfviz() { printf '%s\\0' \"$@\"; }; " + command
    words = subprocess.run(["bash", "-c", script], capture_output=True, check=True).stdout.decode()
    assert words.split("\0")[3:-1] in (["--band", text], [f"--band={text}"])
    assert "\n" not in command
