"""tfviz match"""

import argparse
from typing import Any

from tfviz.cli.flags import FILE_HELP, add_json_flag, add_options, given_options
from tfviz.cli.library import add_library_flag, add_pending_flag
from tfviz.cli.output import print_json, print_line, print_notes, print_rows
from tfviz.io import ReadOptions
from tfviz.library.matching.match import match
from tfviz.library.matching.table import match_table, summary

_ROWS = 8


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help=FILE_HELP)
    add_library_flag(parser)
    add_pending_flag(parser)
    add_json_flag(parser)
    interval: dict[str, Any] = {"nargs": 2, "type": float, "metavar": ("LOW", "HIGH")}
    parser.add_argument("--mask", action="append", help="Leave out this stretch of the file's x.", **interval)
    parser.add_argument("--x-range", help="Match only this stretch of x.", **interval)
    add_options(parser, "reading (each overrules a guess)", ReadOptions)


def run(arguments: argparse.Namespace) -> None:
    options = given_options(arguments, ReadOptions) | {"masks": arguments.mask, "x_range": arguments.x_range}
    matched = match(arguments.files, arguments.library, pending=arguments.pending, **options)
    if arguments.json:
        print_json(matched.as_json())
        return
    rows = []
    for parameter in matched.parameters.values():
        value, interval = parameter.texts()
        rows.append((parameter.label, value, parameter.reason or f"{interval} {parameter.unit}"))
    print_rows(rows + [("Class, from templates", matched.object_class, "")] * bool(matched.object_class))
    print_line("")
    print_line(summary(matched))
    print_rows(match_table(matched, _ROWS)[0])
    print_notes(matched.notes)
