"""tfviz [FILE...]"""

import argparse
import contextlib
from typing import Any

from tfviz.analysis.comparison.plan import Plan
from tfviz.analysis.comparison.running import Comparer
from tfviz.analysis.comparison.saved import open_comparison, saved_comparison_among
from tfviz.analysis.sharing.saved import Saved, is_saved, open_saved
from tfviz.analysis.source import Source
from tfviz.cli.flags import FILE_HELP, add_options, given_options
from tfviz.cli.library import add_library_flag, add_pending_flag
from tfviz.cli.serving import add_server_flags, serve_page
from tfviz.io import NeedsColumns, ReadOptions
from tfviz.io.stitching import CannotJoin
from tfviz.objects.registry import TASKS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="*", metavar="FILE", help=f"{FILE_HELP} Or a saved analysis.")
    parser.add_argument("--task", choices=TASKS, help="What to measure. By default, what the file suggests.")
    parser.add_argument(
        "--compare",
        action=argparse.BooleanOptionalAction,
        help="Compare the files, or join them. By default those of one observation are joined.",
    )
    parser.set_defaults(ephemeris={})  # a known planet's, for archive:NAME
    add_library_flag(parser)
    add_pending_flag(parser)
    add_server_flags(parser)
    add_options(parser, "reading (each overrules a guess)", ReadOptions)


def run(arguments: argparse.Namespace) -> None:
    options = given_options(arguments, ReadOptions)
    source: Saved | Source | list[str] | None = None
    if saved_comparison_among(arguments.files) is not None:
        source = arguments.files
        open_comparison(arguments.files)
    elif arguments.compare:
        source = arguments.files
        Comparer().points(Plan.of(arguments.files, arguments.task, **options))  # a bad file is refused here
    elif is_saved(arguments.files):
        source = open_saved(arguments.files)
    elif arguments.files:
        source = Source.of(arguments.files)
        may_compare = arguments.compare is None and arguments.task is None
        # The page will ask for the columns, and compare what it cannot join.
        with contextlib.suppress(NeedsColumns, *[CannotJoin] * may_compare):
            source.read(options)

    from tfviz.ui.explore.page import Dashboard

    def make_page() -> Any:
        templates = {"library": arguments.library, "pending": arguments.pending, "compare": arguments.compare}
        return Dashboard(source, arguments.task, **templates, **options, **arguments.ephemeris).page()

    serve_page(make_page, arguments)
