"""What the commands that open a page have in common."""

import argparse
from collections.abc import Callable
from typing import Any

from tfviz.errors import InputError
from tfviz.ui.serving.proxy import Proxy


def add_server_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--port", type=int, default=5006, metavar="N", help="The port; if it is busy, the next. 0 takes any."
    )
    parser.add_argument("--no-browser", action="store_true", help="Print the URL without opening it.")
    parser.add_argument(
        "--window", action="store_true", help="Open a desktop window, not a browser. Needs the window extra."
    )
    proxy = parser.add_argument_group("behind a proxy, such as JupyterHub's")
    proxy.add_argument(
        "--allow-host",
        action="append",
        default=[],
        metavar="HOST",
        help="Also answer to this host, as the browser's address bar shows it. Repeatable.",
    )
    proxy.add_argument(
        "--url-prefix",
        default="",
        metavar="PATH",
        help="The path at which the proxy shows the page, such as /user/NAME/proxy/{port}/.",
    )


def serve_page(make_page: Callable[[], Any], arguments: argparse.Namespace, **options: Any) -> None:
    proxy = Proxy.of(arguments.allow_host, arguments.url_prefix)
    if proxy and arguments.window:
        raise InputError("--window uses no proxy, so it takes neither --allow-host nor --url-prefix.")

    from tfviz.library.database import default_path
    from tfviz.ui.serving.server import open_browser, serve
    from tfviz.ui.serving.window import serve_in_window

    if arguments.window:
        library = getattr(arguments, "library", None) or default_path()
        serve_in_window(make_page, inputs=[str(library)], port=arguments.port, **options)
    else:
        on_ready = None if arguments.no_browser else open_browser
        serve(make_page, port=arguments.port, proxy=proxy, on_ready=on_ready, **options)
