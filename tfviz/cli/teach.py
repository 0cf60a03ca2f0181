"""tfviz teach"""

import argparse
import functools
import sys
import threading
from dataclasses import dataclass

from tfviz.cli.flags import add_options, flag, given_options
from tfviz.cli.serving import add_server_flags, serve_page
from tfviz.errors import InputError
from tfviz.io import MAX_POINTS, MAX_UPLOAD_BYTES
from tfviz.io.limits import restrict_bytes
from tfviz.objects.fit_options import MOST_REPLICATES
from tfviz.options import build, option

_UNPACKED_PER_UPLOADED = 4


@dataclass(frozen=True)
class Caps:
    max_upload: float = option(
        10.0,
        f"The largest upload, in MB. It may unpack to {_UNPACKED_PER_UPLOADED} times that.",
        minimum=1,
        maximum=MAX_UPLOAD_BYTES / 1e6,
    )
    max_points: int = option(50_000, "The most points in a visitor's data.", minimum=1000, maximum=MAX_POINTS)
    max_replicates: int = option(200, "The most bootstrap replicates.", minimum=2, maximum=MOST_REPLICATES)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--address",
        help="Let a class connect, to this address of this machine; 0.0.0.0 is all of them. "
        "By default only this machine can.",
    )
    add_server_flags(parser)
    add_options(parser, "caps on each visitor, with --address or --allow-host", Caps)


def run(arguments: argparse.Namespace) -> None:
    given = given_options(arguments, Caps)
    caps = build(Caps, given)
    has_visitors = arguments.address is not None or bool(arguments.allow_host)
    if given and not has_visitors:
        raise InputError(f"{flag(next(iter(given)))} caps a class's visitors, so it needs --address.")
    if arguments.address is not None and not arguments.address.strip():
        raise InputError("--address is empty. Give an address of this machine, or 0.0.0.0 for all of them.")

    from tfviz.ui.state.analysis_job import Limits
    from tfviz.ui.teach.classroom import make_page, prepare_for_class

    limits, place = Limits(), {} if arguments.address is None else {"address": arguments.address}
    if has_visitors:
        upload = int(caps.max_upload * 1e6)
        limits = Limits(
            upload_bytes=upload,
            points=caps.max_points,
            replicates=caps.max_replicates,
            local_files=False,
        )
        restrict_bytes(_UNPACKED_PER_UPLOADED * upload)
        print(
            "Anyone with the URL may use the lessons, the examples and uploads of up to "
            f"{caps.max_upload:g} MB and {caps.max_points:,} points, "
            f"with {caps.max_replicates:,} replicates. Traffic is not encrypted.",
            file=sys.stderr,
        )
    threading.Thread(target=prepare_for_class, args=(limits,), daemon=True).start()
    serve_page(functools.partial(make_page, limits), arguments, **place)
