"""tfviz batch"""

import argparse
import contextlib
import dataclasses
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from tfviz.cli.flags import add_analysis_flags, add_json_flag, add_options, flag, given_options, point_options
from tfviz.cli.library import add_library_flag
from tfviz.cli.output import print_json, print_line, print_notes, progress_bar
from tfviz.errors import InputError
from tfviz.io import ReadOptions
from tfviz.library.batch.jobs import Request, find_files
from tfviz.library.batch.pools import DaskPool, Pool
from tfviz.library.batch.run import Report, Tally, local_pool, run_batch
from tfviz.library.records import Failure
from tfviz.library.store import Library
from tfviz.objects.fit_options import FitOptions
from tfviz.objects.registry import TASKS, task_class
from tfviz.options import describe

FILES_HELP = "Spectra or light curves, folders of them, or example:NAME. Each file is fitted on its own."
# The tasks and the server each mean something else by these, so here they carry their task's name.
_AMBIGUOUS = {"window"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help=FILES_HELP)
    add_library_flag(parser)
    add_json_flag(parser)
    parser.add_argument("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster at this address.")
    parser.add_argument(
        "--refit", action="store_true", help="Fit again the objects that were fitted with other settings."
    )
    add_request_flags(parser)


def add_request_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--workers", type=int, metavar="N", help="Processes to fit with. Default: all cores.")
    parser.add_argument("--task", choices=TASKS, help="What to measure. Default: what each file suggests.")
    named = 'The class of every object, such as "SN Ia", in place of the files\' own.'
    parser.add_argument("--class", dest="object_class", metavar="NAME", help=named)
    add_analysis_flags(parser)
    taken = {one.name for settings in (FitOptions, ReadOptions) for one in describe(settings)} | _AMBIGUOUS
    for name in TASKS:
        own = task_class(name).Options
        add_options(parser, f"with --task {name} (some apply to the tasks below too)", own, skip=taken)
        taken |= {one.name for one in describe(own)}
        for one in describe(own):
            if one.name in _AMBIGUOUS:
                action = "append" if one.repeated else "store"
                parser.add_argument(flag(f"{name}_{one.name}"), type=one.type, action=action, help=one.help)


def _task_options(arguments: argparse.Namespace, task: str) -> dict[str, tuple[str, Any]]:
    """By the flag that was given: the option that it sets, and its value."""
    names = (one.name for one in describe(task_class(task).Options))
    places = {name: f"{task}_{name}" if name in _AMBIGUOUS else name for name in names}
    values = {name: getattr(arguments, place) for name, place in places.items()}
    return {flag(places[name]): (name, value) for name, value in values.items() if value is not None}


def request_from(arguments: argparse.Namespace) -> Request:
    if arguments.workers is not None and arguments.workers < 1:
        raise InputError(f"--workers must be at least 1, not {arguments.workers}.")
    offered = {name: _task_options(arguments, name) for name in TASKS}
    own = offered[arguments.task or "fit"]
    for stray in sorted(set().union(*offered.values()) - own.keys()):
        tasks = " or ".join(name for name, given in offered.items() if stray in given)
        raise InputError(f"{stray} needs --task {tasks}.")
    options = given_options(arguments, ReadOptions, FitOptions) | dict(own.values())
    options |= point_options(arguments)
    request = Request(arguments.task, options, (arguments.object_class or "").strip() or None)
    request.check()
    return request


def run(arguments: argparse.Namespace) -> int:
    request, paths = request_from(arguments), find_files(arguments.files)
    library = Library(arguments.library, create=True)
    paths = without_library(paths, library)
    pool: Pool
    if arguments.scheduler is not None:
        pool = DaskPool(arguments.scheduler)
    else:
        with progress_bar(request.options.get("k", FitOptions.k)):  # compiles once, not in every process
            pool = local_pool(len(paths), arguments.workers)
    with _reporter(len(paths)) as report:
        tally = run_batch(library, paths, request, pool, refit=arguments.refit, report=report)
    if arguments.json:
        print_json(dataclasses.asdict(tally) | {"library": str(library.path)})
    else:
        print_line(
            f"{tally.fitted} fitted, {tally.skipped} already in, {tally.failed} failed: {library.path}"
        )
        if tally.other_settings:
            print_notes([f"{tally.other_settings} were fitted with other settings. --refit fits them again."])
    return 1 if tally.failed == tally.total else 0


def without_library(paths: list[str], library: Library) -> list[str]:
    """A shell's * also matches a library that lies among the data."""
    return [path for path in paths if Path(path) != library.path and path != f"{library.path}-journal"]


@contextlib.contextmanager
def _reporter(total: int) -> Iterator[Report]:
    """A bar on standard error, redrawn seldom if that is a log file."""
    from tqdm import tqdm

    interval = 0.1 if sys.stderr.isatty() else 10
    with tqdm(total=total, desc="Fitting", unit="object", mininterval=interval, miniters=0) as bar:

        def report(tally: Tally, failure: Failure | None) -> None:
            if failure is not None:
                text = f"Failed: {f'{failure.path} {failure.target}'.strip()}: {failure.reason}"
                bar.write("".join(letter if letter.isprintable() else " " for letter in text), sys.stderr)
            bar.total = tally.total
            bar.update(tally.done - bar.n)

        yield report
