"""tfviz vet"""

import argparse
import contextlib
import sys
import threading
from typing import Any

from tfviz.cli.batch import FILES_HELP, add_request_flags, request_from, without_library
from tfviz.cli.library import add_library_flag, add_pending_flag
from tfviz.cli.serving import add_server_flags, serve_page
from tfviz.errors import Cancelled, InputError
from tfviz.library.batch.jobs import Request, find_files
from tfviz.library.batch.run import Tally, local_pool, run_batch
from tfviz.library.records import Failure
from tfviz.library.store import Library
from tfviz.solver.compiling import prepare_solver

_NICENESS = 10  # the page comes first


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="*", metavar="FILE", help=f"{FILES_HELP} They join the queue.")
    add_library_flag(parser)
    add_pending_flag(parser)
    parser.add_argument("--inspector", metavar="INITIALS", help="Who is vetting. Default: your login name.")
    add_server_flags(parser)
    add_request_flags(parser)


def run(arguments: argparse.Namespace) -> None:
    request, paths = request_from(arguments), find_files(arguments.files)
    if not paths and request.as_json() != Request().as_json():
        raise InputError("Settings apply to the files that are named with them, and none is.")
    library = Library(arguments.library, create=True)
    feeder = _Feeder(library, without_library(paths, library), request, arguments.workers)
    feeder.start()

    from tfviz.ui.vet.page import VettingPage

    def make_page() -> Any:
        return VettingPage(
            library, arguments.inspector, lambda: feeder.status, pending=arguments.pending
        ).page()

    try:
        serve_page(make_page, arguments)
    finally:
        feeder.stop()


class _Feeder(threading.Thread):
    """The batch that fills the queue while the first objects are already being vetted."""

    def __init__(self, library: Library, paths: list[str], request: Request, workers: int | None) -> None:
        super().__init__(daemon=True)
        self._library, self._paths, self._request, self._workers = library, paths, request, workers
        self._is_stopping = False
        self.status = ""

    def run(self) -> None:
        with contextlib.suppress(Cancelled):
            prepare_solver(self._request.options.get("k", 2), lambda stage, _: self._say(f"{stage}…"))
            self._say("")
            if self._paths:
                self._fit()

    def stop(self) -> None:
        self._is_stopping = True
        self.join()

    def _fit(self) -> None:
        pool = local_pool(len(self._paths), self._workers, niceness=_NICENESS)
        try:
            tally = run_batch(self._library, self._paths, self._request, pool, report=self._report)
        except InputError as error:
            self._say(f"Fitting has stopped. {error}")
            print(f"tfviz: {error}", file=sys.stderr)
        else:
            kept = f"{tally.other_settings} were already in with other settings, which they keep."
            self._say(kept if tally.other_settings else "")

    def _report(self, tally: Tally, failure: Failure | None) -> None:
        self._say(f"Fitting: {tally.done} of {tally.total} done.")

    def _say(self, status: str) -> None:
        if self._is_stopping:
            raise Cancelled
        self.status = status
