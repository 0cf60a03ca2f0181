"""tfviz compare"""

import argparse
from collections.abc import Callable
from pathlib import Path

from tfviz.analysis.comparison import tables
from tfviz.analysis.comparison.plan import REPLICATES, TASKS, CompareOptions, Plan
from tfviz.analysis.comparison.result import Comparison
from tfviz.analysis.comparison.running import Comparer
from tfviz.analysis.tables import table_bytes, table_format
from tfviz.cli import saving
from tfviz.cli.flags import add_analysis_flags, add_json_flag, add_options, given_options, point_options
from tfviz.cli.output import print_json, print_line, print_notes, print_rows, progress_bar
from tfviz.files import check_output, write_output
from tfviz.io import ReadOptions
from tfviz.objects.fit_options import FitOptions
from tfviz.objects.spectrum.task import SpectrumOptions
from tfviz.objects.supernova.task import SupernovaOptions
from tfviz.options import describe


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = f"Here --replicates is {REPLICATES} by default. For the page: tfviz --compare FILE..."
    parser.add_argument(
        "files", nargs="+", metavar="FILE", help="Spectra or light curves, each fitted alone."
    )
    parser.add_argument("--task", choices=TASKS, help="How each is fitted. By default, as its file suggests.")
    parser.add_argument("--out", type=Path, help="Write the differences and ratios: .csv, .ecsv or .fits.")
    saving.add_flags(parser)
    add_json_flag(parser)
    add_options(parser, "comparing", CompareOptions, skip=["scale_over"])
    parser.add_argument(
        "--scale-over",
        nargs=2,
        type=float,
        metavar=("LOW", "HIGH"),
        help="Scale by the mean over this stretch.",
    )
    parser.add_argument("--band", action="append", help='A band of each file, or "all". Repeatable.')
    add_analysis_flags(parser, "spectrum", skip=["band"])
    add_options(parser, "supernova", SupernovaOptions, skip=[one.name for one in describe(SpectrumOptions)])


def run(arguments: argparse.Namespace) -> None:
    options = given_options(
        arguments, CompareOptions, ReadOptions, FitOptions, SpectrumOptions, SupernovaOptions
    )
    run_plan(Plan.of(arguments.files, arguments.task, **point_options(arguments) | options), arguments)


def run_plan(
    plan: Plan,
    arguments: argparse.Namespace,
    finish: Callable[[Comparison], Comparison] = lambda found: found,
) -> None:
    for analysis in plan.analyses:
        saving.check(arguments, analysis)
        if arguments.out is not None:
            check_output(arguments.out, analysis.source.paths)
            table_format(arguments.out.suffix)
    with progress_bar(plan.analyses[0].settings.k) as progress:
        found = finish(Comparer().run(plan, progress))
    if arguments.out is not None:
        write_output(
            arguments.out, table_bytes(tables.curve_table(found), arguments.out.suffix, tables.about(found))
        )
    saving.write(arguments, found)
    if arguments.json:
        print_json(found.as_json())
        return
    for rows in filter(
        None, (tables.series_rows(found), tables.measurement_rows(found), tables.colour_rows(found))
    ):
        print_rows(rows)
        print_line("")
    print_notes(found.notes)
