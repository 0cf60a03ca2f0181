"""tfviz measure"""

import argparse
from collections.abc import Mapping

from tfviz.analysis.result import Result
from tfviz.analysis.tables import table_texts
from tfviz.cli import bands, fit, saving
from tfviz.cli.flags import analysis_from
from tfviz.cli.output import print_fit, print_json, print_line, print_notes, print_parameters, print_rows
from tfviz.objects.registry import TASKS
from tfviz.types import Floats

MOST_EVENTS = 30  # more would push the parameters off the screen


def add_arguments(parser: argparse.ArgumentParser) -> None:
    tasks = parser.add_subparsers(dest="task", required=True)
    for name, entry in TASKS.items():
        fit.add_arguments(tasks.add_parser(name, help=entry.help, description=entry.help), name)


def run(arguments: argparse.Namespace) -> None:
    analysis = analysis_from(arguments, arguments.files, arguments.task)
    saving.check(arguments, analysis)
    if analysis.task == "supernova" and analysis.reading.band == "all":
        bands.run(analysis, arguments)
        return
    result = fit.run_analysis(analysis, arguments.out)
    saving.write(arguments, result)
    print_result(result, as_json=arguments.json)


def print_result(result: Result, *, as_json: bool) -> None:
    if as_json:
        print_json(result.as_json())
        return
    print_fit(result)
    print_parameters(result)
    print_rows(list(result.measurement.findings.items()))
    if result.measurement.table:
        print_line("")
        _print_table(result.measurement.table)
    print_notes(result.notes)


def _print_table(columns: Mapping[str, Floats]) -> None:
    if "time" in columns and (count := len(columns["time"])) > MOST_EVENTS:
        print_line(f"The times of {count} events are in the output of --json.")
        return
    if "significance" in columns:  # of features, whose intervals would make the rows too long
        columns = {name: one for name, one in columns.items() if not name.endswith(("_low", "_high"))}
    print_rows([list(columns), *table_texts(columns)])
