"""A program written against an earlier release still works."""

import json
import re
from pathlib import Path

import pytest

from tests.released import interface

HERE = Path(__file__).parent
RELEASED = json.loads((HERE / "a4490e4.json").read_text(encoding="utf-8"))
_PARTS = re.split(r"^# (\w+\.md)\n", (HERE / "a4490e4-examples.txt").read_text(encoding="utf-8"), flags=re.M)
EXAMPLES = dict(zip(_PARTS[1::2], _PARTS[2::2], strict=True))


@pytest.mark.parametrize("name", RELEASED["arguments"])
def test_names_import_from_where_they_did_and_take_what_they_took(name):
    before, now = RELEASED["arguments"][name], interface.arguments_of(name)
    positional = [one for one in before if one[1]]
    assert now[: len(positional)] == positional
    assert [one for one in before if one not in now] == []
    assert [one for one in now if one not in before and one[2] == "required"] == []


def test_every_flag_and_choice_remains():
    now = interface.flags()
    lost = {name: set(words.split()) - set(now[name]) for name, words in RELEASED["flags"].items()}
    assert {name: words for name, words in lost.items() if words} == {}


@pytest.mark.parametrize("command", RELEASED["json"])
def test_every_json_key_remains(command):
    assert set(RELEASED["json"][command].split()) - set(interface.json_keys(command)) == set()


@pytest.mark.parametrize("page", EXAMPLES)
def test_the_released_manuals_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    exec(compile(EXAMPLES[page], page, "exec"), names)
    assert len(names) > 2
