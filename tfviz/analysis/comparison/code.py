"""A comparison as Python, or as a command, that gives the same numbers."""

from dataclasses import replace
from typing import Any

from tfviz.analysis.comparison.plan import REPLICATES, Plan
from tfviz.analysis.sharing.code import flags_of, inputs_of, quoted, with_lists
from tfviz.options import changed

_SAVED_NAME = "comparison.tfviz"
_SAVE_FIRST = f"# First save the comparison, as {_SAVED_NAME}.\n"


def as_python(plan: Plan) -> str:
    """A script that leaves the result in `comparison`."""
    if (call := _call(plan)) is None:
        return f"import tfviz\n\n{_SAVE_FIRST}comparison = tfviz.reopen({_SAVED_NAME!r})\n"
    arguments = [*map(repr, call[0]), *(f"{name}={with_lists(value)!r}" for name, value in call[1].items())]
    lines = "".join(f"    {one},\n" for one in arguments)
    return f"import tfviz\n\ncomparison = tfviz.compare(\n{lines})\nprint(comparison.stretches)\n"


def as_command(plan: Plan) -> str:
    """Quoted for a POSIX shell."""
    if (call := _call(plan)) is None:
        return f"{_SAVE_FIRST}tfviz reopen {_SAVED_NAME}"
    words = ["tfviz", "compare", *call[0]]
    for name, value in call[1].items():
        words += flags_of(name, value)
    return " ".join(map(quoted, words))


def without_folders(plan: Plan) -> Plan:
    return replace(
        plan, analyses=tuple(replace(one, source=replace(one.source, paths=())) for one in plan.analyses)
    )


def _call(plan: Plan) -> tuple[list[str], dict[str, Any]] | None:
    """The files and the options, if every file is named and is taken in the same bands and the same way."""
    inputs = [inputs_of(one.source) for one in plan.analyses]
    if any(len(one) != 1 for one in inputs):
        return None
    names, bands = [one[0] for one in inputs], [one.reading.band for one in plan.analyses]
    wanted = tuple(dict.fromkeys(bands))
    files = names[:: len(wanted)]
    settings = [
        {"task": one.task} | one.with_options(band=None).keywords() | {"replicates": one.settings.replicates}
        for one in plan.analyses
    ]
    is_grid = list(zip(names, bands, strict=True)) == [(file, band) for file in files for band in wanted]
    if not is_grid or any(one != settings[0] for one in settings) or (None in wanted and len(wanted) > 1):
        return None
    if settings[0]["replicates"] == REPLICATES:
        del settings[0]["replicates"]
    return files, ({} if None in wanted else {"band": wanted}) | settings[0] | changed(plan.options)
