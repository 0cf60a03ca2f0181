"""What a program can see of tfviz: signatures, flags and JSON keys.

Run in a release's checkout, this prints the record that later releases are held to.
"""

import argparse
import contextlib
import importlib
import inspect
import io
import json
import pkgutil

from tfviz.cli.main import COMMANDS, main

NAMES = [
    *(f"tfviz:{name}" for name in ("read", "trend_filter", "solve_path", "tune", "bootstrap", "analyse")),
    *(f"tfviz:{name}" for name in ("save", "reopen", "figure", "dashboard", "Series", "Fit", "InputError")),
    *(f"tfviz:{name}" for name in ("match", "search", "fetch")),
    "tfviz.errors:Cancelled",
    "tfviz.analysis.exports:compressed",
    "tfviz.analysis.exports:template",
    "tfviz.io:NeedsColumns",
    "tfviz.io.export.compressed:decompress",
    "tfviz.library.store:Library",
    "tfviz.simulate:example",
    "tfviz.simulate.forest:sightline",
    "tfviz.ui.dashboard:Dashboard",
    "tfviz.ui.job:Limits",
    "tfviz.ui.teach.course:Course",
    "tfviz.ui.vet.page:VettingPage",
]
# The attributes that the manual names, by an expression in the result of `example:star`.
ATTRIBUTES = {
    "result": "parameters curve band series prepared fit tuning bootstrap noise noise_sentence outliers "
    "errors local_gamma notes warnings as_json",
    "result.prepared": "fitted",
    "result.series": "x y sigma kind x_unit y_unit metadata limits regressors notes report to_fit_axis",
    "result.fit": "x values gamma phi k df knots knot_rows knot_signs chi2 chi2_per_dof residuals profile "
    "noise effective_df converged with_gamma with_phi",
    "result.tuning": "gammas risk standard_error gamma_minimum gamma_one_se method gamma phi fit path",
    "result.bootstrap": "band values method",
}
_FEW = "--replicates 40 --json"
JSON_COMMANDS = [
    "info example:quasar --json",
    f"fit example:star {_FEW}",
    f"measure transit example:transit {_FEW}",
    f"measure binary example:binary {_FEW}",
    f"measure supernova example:supernova {_FEW}",
    f"measure lines example:galaxy {_FEW}",
    f"measure forest example:quasar {_FEW}",
]


def arguments_of(name):
    """Each argument's name, whether it can be given by position, and its default."""
    found = pkgutil.resolve_name(name)
    if inspect.isclass(found) and issubclass(found, Exception):
        return []
    return [
        [one.name, one.kind is one.POSITIONAL_OR_KEYWORD, _default(one)]
        for one in inspect.signature(found).parameters.values()
    ]


def _default(argument):
    if argument.default is argument.empty:
        return "many" if argument.kind in (argument.VAR_KEYWORD, argument.VAR_POSITIONAL) else "required"
    return repr(argument.default) if isinstance(argument.default, str | int | float | None) else "an object"


def flags():
    """Of each command and subcommand, every flag, and every choice as "--flag=choice"."""
    found = {}

    def visit(name, parser):
        found[name] = []
        for action in parser._actions:
            if isinstance(action, argparse._SubParsersAction):
                for word, child in action.choices.items():
                    visit(f"{name} {word}", child)
            else:
                choices = [f"{action.dest}={choice}" for choice in action.choices or ()]
                found[name] += action.option_strings + choices

    for name, (home, _) in {"tfviz": ("tfviz.cli.explore", ""), **COMMANDS}.items():
        parser = argparse.ArgumentParser()
        importlib.import_module(home).add_arguments(parser)
        visit(name, parser)
    return found


def json_keys(command):
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        assert main(command.split()) == 0
    return sorted(_paths(json.loads(printed.getvalue())))


def _paths(value, above=""):
    for key, item in value.items() if isinstance(value, dict) else ():
        yield above + key
        # What a parameter holds beyond these depends on whether it was measured.
        if above != "parameters/":
            yield from _paths(item, f"{above}{key}/")
        else:
            yield from (f"{above}{key}/{part}" for part in ("value", "low", "high", "unit") if part in item)


if __name__ == "__main__":
    record = {
        "arguments": {name: arguments_of(name) for name in NAMES},
        "attributes": ATTRIBUTES,
        "flags": {name: " ".join(words) for name, words in flags().items()},
        "json": {command: " ".join(json_keys(command)) for command in JSON_COMMANDS},
    }
    parts = (
        f' "{part}": {{\n'
        + ",\n".join(f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in rows.items())
        + "\n }"
        for part, rows in record.items()
    )
    print("{\n" + ",\n".join(parts) + "\n}")
