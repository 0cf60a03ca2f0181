"""A program written against an earlier release still works."""

import json
import operator
import re
from pathlib import Path
from types import SimpleNamespace

import pytest

import tfviz
from tests.released import interface

HERE = Path(__file__).parent
RELEASES = {path.stem: json.loads(path.read_text(encoding="utf-8")) for path in sorted(HERE.glob("*.json"))}


def promised(part):
    """One case for each distinct entry of that part of the records."""
    cases = {
        (name, json.dumps(entry)): pytest.param(name, entry, id=f"{release}-{name}")
        for release, record in RELEASES.items()
        for name, entry in record.get(part, {}).items()
    }
    return [cases[key] for key in sorted(cases)]


def examples():
    found = {}
    for release in RELEASES:
        text = (HERE / f"{release}-examples.txt").read_text(encoding="utf-8")
        parts = re.split(r"^# (\w+\.md)\n", text, flags=re.M)
        for page, code in zip(parts[1::2], parts[2::2], strict=True):
            found.setdefault(code.strip(), pytest.param(code, id=f"{release}-{page}"))
    return list(found.values())


@pytest.mark.parametrize(("name", "before"), promised("arguments"))
def test_names_import_from_where_they_did_and_take_what_they_took(name, before):
    now = interface.arguments_of(name)
    positional = [one for one in before if one[1]]
    assert now[: len(positional)] == positional
    assert [one for one in before if one not in now] == []
    assert [one for one in now if one not in before and one[2] == "required"] == []


def test_every_attribute_remains():
    names = SimpleNamespace(result=tfviz.analyse("example:star", "spectrum", replicates=2))
    for record in RELEASES.values():
        for owner, words in record.get("attributes", {}).items():
            assert set(words.split()) - set(dir(operator.attrgetter(owner)(names))) == set()


@pytest.mark.parametrize("release", RELEASES)
def test_every_flag_and_choice_remains(release):
    now = interface.flags()
    lost = {name: set(words.split()) - set(now[name]) for name, words in RELEASES[release]["flags"].items()}
    assert {name: words for name, words in lost.items() if words} == {}


@pytest.mark.parametrize("command", interface.JSON_COMMANDS)
def test_every_json_key_remains(command):
    before = {key for record in RELEASES.values() for key in record["json"].get(command, "").split()}
    assert before and before - set(interface.json_keys(command)) == set()


@pytest.mark.parametrize("code", examples())
def test_the_released_manuals_examples_run(code, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    exec(compile(code, "example", "exec"), names)
    assert len(names) > 2
