"""An analysis as Python, or as a command, that gives the same numbers."""

import os
import re
import shlex
from typing import Any

import numpy as np

from tfviz.analysis.description import Analysis
from tfviz.analysis.sharing.data_lookup import Carried, is_files
from tfviz.analysis.source import EXAMPLE_PREFIX, Source

_PRINTING = """
print(result.fit)
for name, parameter in result.parameters.items():
    print(name, *parameter.texts(), parameter.unit)
"""
# For data that exist only inside a saved analysis, or in memory.
_SAVED_NAME = "analysis.tfviz"
_SAVE_FIRST = f"These data have no file of their own. First save the analysis, as {_SAVED_NAME}."


def as_python(analysis: Analysis) -> str:
    """A script that leaves the result in `result`."""
    source = analysis.source
    if isinstance(source, Carried):
        return f"import tfviz\n\nresult = tfviz.reopen({_SAVED_NAME!r})\n{_PRINTING}"
    inputs = inputs_of(source)
    data = repr(inputs if len(inputs) > 1 else inputs[0]) if inputs else "data"
    arguments = [data, repr(analysis.task)]
    arguments += [f"{name}={with_lists(value)!r}" for name, value in analysis.keywords().items()]
    call = "".join(f"    {argument},\n" for argument in arguments)
    return f"import tfviz\n\nresult = tfviz.analyse(\n{call})\n{_PRINTING}"


def python_needs(source: Source) -> str | None:
    """What must be so before `as_python` will run, in a sentence."""
    if isinstance(source, Carried) or inputs_of(source):
        return command_needs(source)
    return f"Set the variable data to the {source.label} that the dashboard was given."


def as_command(analysis: Analysis) -> str:
    """One line, quoted for a POSIX shell."""
    inputs = inputs_of(analysis.source)
    if not inputs:
        return f"tfviz reopen {_SAVED_NAME}"
    words = ["tfviz", "measure", analysis.task, *inputs]
    for name, value in analysis.keywords().items():
        words += flags_of(name, value)
    return " ".join(map(quoted, words))


def command_needs(source: Source) -> str | None:
    """What must be so before `as_command` will run, in a sentence."""
    if not inputs_of(source):
        return _SAVE_FIRST
    return "Run it in the folder that holds the data." if is_files(source) and not source.paths else None


def inputs_of(source: Source) -> list[str]:
    """How a call names the data, if it can."""
    if source.example is not None:
        return [EXAMPLE_PREFIX + source.example]
    if isinstance(source, Carried) or not is_files(source):
        return []
    # A bare name could be taken for a flag, an example or a home folder.
    names = (f"./{name}" if name.startswith(("-", "~", EXAMPLE_PREFIX)) else name for name in source.names)
    return list(source.paths or names)


def with_lists(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: with_lists(item) for name, item in value.items()}
    return [with_lists(item) for item in value] if isinstance(value, tuple) else value


def flags_of(name: str, value: Any) -> list[str]:
    flag = name.replace("_", "-")
    if name == "masks":
        return [word for interval in value for word in ("--mask", *map(_without_exponent, interval))]
    if name == "regions":
        return [word for region in value for word in _region_flags(region)]
    if name in ("x_range", "region", "region_sides", "scale_over"):
        return [f"--{flag}", *map(_without_exponent, value)]
    if isinstance(value, bool):
        return [f"--{flag}" if value else f"--no-{flag}"]
    words = []
    for text in map(str, value if isinstance(value, tuple) else [value]):
        words += [f"--{flag}={text}"] if text.startswith("-") else [f"--{flag}", text]
    return words


def _region_flags(region: Any) -> list[str]:
    stated = dict(region) if isinstance(region, dict) else {"low": region[0], "high": region[1]}
    words = flags_of("region", (stated.pop("low"), stated.pop("high")))
    return words + [word for name, value in stated.items() for word in flags_of(f"region_{name}", value)]


def _without_exponent(value: float) -> str:
    """The command would take -1e-05 for a flag."""
    return np.format_float_positional(value, trim="-")


def quoted(word: str) -> str:
    if word.isprintable():
        return "'='" + shlex.quote(word[1:]) if word.startswith("=") else shlex.quote(word)  # zsh expands =
    # Control characters do not survive a clipboard and a terminal, so they are spelt out.
    spelt = re.sub(rb"[^\w ./-]", lambda found: b"\\x%02x" % found[0][0], os.fsencode(word))
    return f"$'{spelt.decode()}'"
