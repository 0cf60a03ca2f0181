"""The `tfviz` command. Each subcommand is a module with `add_arguments(parser)` and `run(arguments)`."""

import argparse
import gc
import importlib
import os
import sys
from collections.abc import Sequence

from tfviz.cli.console import expand_wildcards, tolerate_narrow_encodings
from tfviz.errors import InputError
from tfviz.version import __version__

# Only the chosen command's module is imported.
COMMANDS = {
    "fetch": ("tfviz.cli.fetch", "Find an object by name in the archives, and download it."),
    "info": ("tfviz.cli.info", "Say what was read from a file, and how."),
    "fit": ("tfviz.cli.fit", "Tune and fit a file; write the fit with its band."),
    "measure": ("tfviz.cli.measure", "Measure a transit, binary, supernova, emission lines or a forest."),
    "compare": ("tfviz.cli.compare", "Fit several epochs, bands or objects, and say where they differ."),
    "reopen": ("tfviz.cli.reopen", "Run a saved analysis again; write its figure, table or report."),
    "compress": ("tfviz.cli.compress", "Store a fit as its knots and coefficients."),
    "decompress": ("tfviz.cli.decompress", "Write a stored fit as a table."),
    "template": ("tfviz.cli.template", "Write a fit as an ECSV, specutils or redrock template."),
    "delta": ("tfviz.cli.delta", "Write a Lyman-alpha forest as a picca delta."),
    "calibrate": ("tfviz.cli.calibrate", "Plot the forest's error against bandwidth, on simulations."),
    "teach": ("tfviz.cli.teach", "Open six short lessons, for one person or a class."),
    "batch": ("tfviz.cli.batch", "Fit and measure many files into a library's queue."),
    "vet": ("tfviz.cli.vet", "Grade objects by keyboard, into a library of templates."),
    "match": ("tfviz.cli.match", "Find a redshift, class or supernova peak from the templates of a library."),
    "library": ("tfviz.cli.library", "List, export, combine or merge libraries of templates and verdicts."),
}
_DASHBOARD = (
    "tfviz.cli.explore",
    "Denoise spectra and light curves by trend filtering. Opens the dashboard.",
)
_FILE_LISTS = ("files", "others", "data")


def main(argv: Sequence[str] | None = None) -> int:
    gc.set_threshold(50_000)  # at the default, collections take a fifth of the time that imports do
    tolerate_narrow_encodings()
    words = list(sys.argv[1:] if argv is None else argv)
    name = words.pop(0) if words and words[0] in COMMANDS else None
    home, summary = COMMANDS[name] if name else _DASHBOARD
    parser = argparse.ArgumentParser(
        prog=f"tfviz {name}" if name else "tfviz",
        description=summary,
        epilog=None if name else _command_list(),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    if name is None:
        parser.add_argument("--version", action="version", version=f"tfviz {__version__}")
    try:
        command = importlib.import_module(home)
        command.add_arguments(parser)
        status = command.run(_with_files_expanded(parser.parse_args(words)))
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (InputError, OSError) as error:
        print(f"tfviz: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return status or 0


def _with_files_expanded(arguments: argparse.Namespace) -> argparse.Namespace:
    for name, given in vars(arguments).items():
        if name in _FILE_LISTS and given:
            setattr(arguments, name, list(map(type(given[0]), expand_wildcards(list(map(str, given))))))
    if any(str(one).startswith("archive:") for one in getattr(arguments, "files", None) or ()):
        importlib.import_module("tfviz.cli.fetch").fetch_named(arguments)
    return arguments


def _command_list() -> str:
    rows = (f"  {name:12}{summary}" for name, (_, summary) in COMMANDS.items())
    return "\n".join(["other commands (each has its own --help):", *rows])
