"""Serving a page, to its own user only."""

import asyncio
import errno
import logging
import secrets
import signal
import socket
import sys
import threading
import warnings
import webbrowser
from collections.abc import Callable
from typing import Any

from bokeh.settings import settings
from panel.io.server import get_server
from tornado.routing import Rule
from tornado.websocket import WebSocketClosedError

from tfviz.errors import InputError
from tfviz.ui.controls.displays import Text
from tfviz.ui.serving.access import PROXIED_TOKEN, Intruders, Refusal
from tfviz.ui.serving.memory import settle_collector
from tfviz.ui.serving.page_frame import Page
from tfviz.ui.serving.page_queue import queue_pages
from tfviz.ui.serving.proxy import Proxy, strip_prefix
from tfviz.ui.state.analysis_job import explain

LOOPBACK = "127.0.0.1"

_PORTS_TRIED = 50


def serve(
    make_page: Callable[[], Any],
    *,
    port: int = 0,
    address: str = LOOPBACK,
    proxy: Proxy | None = None,
    on_ready: Callable[[str], None] | None = None,
    stop: threading.Event | None = None,
) -> None:
    """Serve each tab a new page, until an interruption or `stop`. `on_ready` gets the URL, in a thread."""
    settle_collector()
    # These check the program, which is the same for every visitor.
    settings.perform_document_validation = settings.perform_error_diagnostics = False
    asyncio.run(_serve(make_page, port, address, proxy or Proxy(), on_ready, stop or threading.Event()))


def open_browser(url: str) -> None:
    if not webbrowser.open(url):
        print("No browser was found: open that URL yourself.", file=sys.stderr)


async def _serve(
    make_page: Callable[[], Any],
    port: int,
    address: str,
    proxy: Proxy,
    on_ready: Callable[[str], None] | None,
    stop: threading.Event,
) -> None:
    token, session_key = secrets.token_urlsafe(24), secrets.token_hex(32).encode()
    logging.getLogger("bokeh.server.util").setLevel(logging.ERROR)  # it warns of "*", not knowing our check
    server = _bind(make_page, port, address, session_key)
    server._tornado.add_handlers(r".*", [Rule(Intruders(address, token, session_key, proxy), Refusal)])
    queue_pages(server._tornado)
    strip_prefix(server._tornado, proxy.path(server.port))
    logging.getLogger("tornado.access").disabled = True  # its lines would hold the token
    if threading.current_thread() is threading.main_thread():
        for interruption in (signal.SIGINT, signal.SIGTERM):
            signal.signal(interruption, lambda *_: stop.set())
    _hush_harmless_reports()
    server.start()

    url = _url(address, server.port, proxy, token)
    if port not in (0, server.port):
        print(f"Port {port} is busy, so {server.port} is used.", file=sys.stderr)
    print(f"tfviz is running at {url}\nPress Ctrl+C to stop it.", flush=True)
    if on_ready is not None:
        threading.Thread(target=on_ready, args=(url,), daemon=True).start()
    while not stop.is_set():
        await asyncio.sleep(0.1)


def _url(address: str, port: int, proxy: Proxy, token: str) -> str:
    if address in ("0.0.0.0", "::"):
        address = socket.gethostname()
    own = f"http://[{address}]:{port}" if ":" in address else f"http://{address}:{port}"
    site = proxy.sites[0].geturl() if proxy.sites else own
    return f"{site}{proxy.path(port)}/?{PROXIED_TOKEN if proxy else 'token'}={token}"


def _hush_harmless_reports() -> None:
    """A tab or the server may close during a write, and a tab may describe a part that it was just sent."""

    def is_harmful(record: logging.LogRecord) -> bool:
        return not (record.exc_info and isinstance(record.exc_info[1], asyncio.CancelledError))

    def report(loop: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
        if not isinstance(context.get("exception"), WebSocketClosedError):
            loop.default_exception_handler(context)

    asyncio.get_running_loop().set_exception_handler(report)
    logging.getLogger("tornado.application").addFilter(is_harmful)
    warnings.filterwarnings("ignore", "reference already known")


def _page_or_apology(make_page: Callable[[], Any]) -> Any:
    """Panel would show a visitor the traceback, and tell the terminal nothing."""
    try:
        return make_page()
    except Exception as error:
        return Page("tfviz", sidebar=[], main=[Text(lines=[explain(error)], tone="error")])


def _bind(make_page: Callable[[], Any], port: int, address: str, session_key: bytes) -> Any:
    if not 0 <= port <= 65535:
        raise InputError(f"The port must be between 0 and 65535, not {port}.")
    for candidate in [*range(port, min(port + _PORTS_TRIED, 65536)), 0]:
        try:
            return get_server(
                {"/": lambda: _page_or_apology(make_page)},
                port=candidate,
                address=address,
                title="tfviz",
                websocket_origin=["*"],  # `Intruders` compares the origin with the host, through any tunnel
                sign_sessions=True,
                secret_key=session_key,
                session_token_expiration=86_400,
                # Bokeh would copy these into the page, and behind a proxy they hold the user's login.
                include_headers=[],
                include_cookies=[],
            )
        except OSError as error:
            if error.errno != errno.EADDRINUSE:
                raise InputError(f"Cannot listen on {address}, port {candidate}: {error.strerror}.") from None
    raise InputError(f"No port on {address} is free.")
