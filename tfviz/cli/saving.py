"""The flags that save a result as an analysis, a figure, a table or a report."""

import argparse
from pathlib import Path

from tfviz.analysis.comparison.result import Comparison
from tfviz.analysis.description import Analysis
from tfviz.analysis.result import Result
from tfviz.analysis.sharing.writing import FORMS, check_destination, save
from tfviz.analysis.source import SAVED_SUFFIX
from tfviz.errors import InputError


def add_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--save", type=Path, action="append", default=[], metavar="FILE", help=f"Write {FORMS}. Repeatable."
    )
    parser.add_argument("--with-data", action="store_true", help="Copy the data into the saved analysis.")


def check(arguments: argparse.Namespace, analysis: Analysis) -> None:
    """Refuse before any work is done."""
    if arguments.save and analysis.task == "supernova" and analysis.reading.band == "all":
        raise InputError("--save takes one band at a time.")
    if arguments.with_data and not any(path.suffix.lower() == SAVED_SUFFIX for path in arguments.save):
        raise InputError(f"--with-data needs --save FILE{SAVED_SUFFIX}.")
    for path in arguments.save:
        check_destination(path, analysis.source.paths)
        if arguments.out is not None and path.resolve() == arguments.out.resolve():
            raise InputError(f"Cannot write {path}: both --out and --save name it.")


def write(arguments: argparse.Namespace, result: Result | Comparison) -> None:
    for path in arguments.save:
        save(result, path, with_data=arguments.with_data)
