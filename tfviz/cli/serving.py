"""What the commands that open a page have in common."""

import argparse
from collections.abc import Callable
from typing import Any


def add_server_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--port", type=int, default=5006, metavar="N", help="The port; if it is busy, the next. 0 takes any."
    )
    parser.add_argument("--no-browser", action="store_true", help="Print the URL without opening it.")
    parser.add_argument(
        "--window", action="store_true", help="Open a desktop window, not a browser. Needs the window extra."
    )


def serve_page(make_page: Callable[[], Any], arguments: argparse.Namespace, **options: Any) -> None:
    from tfviz.ui.serving.server import open_browser, serve
    from tfviz.ui.serving.window import serve_in_window

    if arguments.window:
        serve_in_window(make_page, port=arguments.port, **options)
    else:
        on_ready = None if arguments.no_browser else open_browser
        serve(make_page, port=arguments.port, on_ready=on_ready, **options)
