"""tfviz reopen"""

import argparse
from pathlib import Path

from tfviz.analysis.comparison.saved import open_comparison, saved_comparison_among
from tfviz.analysis.sharing.saved import open_saved
from tfviz.cli import saving
from tfviz.cli.compare import run_plan
from tfviz.cli.fit import run_analysis
from tfviz.cli.flags import add_json_flag
from tfviz.cli.measure import print_result
from tfviz.files import check_output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("saved", metavar="FILE.tfviz", help="A saved analysis or comparison.")
    parser.add_argument(
        "data",
        nargs="*",
        metavar="DATA",
        help="Its data if they have moved, or others to use its settings on.",
    )
    parser.add_argument("--out", type=Path, help="Write the fit with its band: .csv, .ecsv or .fits.")
    saving.add_flags(parser)
    add_json_flag(parser)


def run(arguments: argparse.Namespace) -> None:
    files = [arguments.saved, *arguments.data]
    for path in arguments.save:
        check_output(path, files)
    if saved_comparison_among(files) is not None:
        comparison = open_comparison(files)
        run_plan(comparison.plan, arguments, comparison.checked)
        return
    saved = open_saved(files)
    saving.check(arguments, saved.analysis)
    result = run_analysis(saved.analysis, arguments.out, saved.checked)
    saving.write(arguments, result)
    print_result(result, as_json=arguments.json)
