"""Who may use the server: only a browser that names it rightly and holds its token.

No cookie is set, since a cookie for localhost is also sent to other users' ports. The page is given for the
token in its URL, and holds the signed session that its websocket must present.
"""

import hmac
import ipaddress
import socket
from typing import Any
from urllib.parse import urlsplit

from bokeh.util.token import check_token_signature
from tornado.httputil import HTTPServerRequest
from tornado.routing import Matcher
from tornado.web import RequestHandler

from tfviz.ui.serving.proxy import Proxy

PROXIED_TOKEN = "tfviz_token"  # Jupyter takes `token` for its own

_PUBLIC = ("/static/", "/favicon.ico")  # the libraries' own scripts and fonts


class Intruders(Matcher):
    """Matches the requests that must be refused."""

    def __init__(self, address: str, token: str, session_key: bytes, proxy: Proxy) -> None:
        self._token, self._session_key = token, session_key
        self._names = {
            "localhost",
            "127.0.0.1",
            "::1",
            address.lower(),
            *(one.hostname for one in proxy.sites),
        }
        self._origins = {one.netloc for one in proxy.sites}  # a proxy may put its target in the Host header
        self._is_open = not is_loopback(address)
        if self._is_open:
            own = socket.gethostname().lower()
            self._names |= {own, f"{own}.local"}

    def match(self, request: HTTPServerRequest) -> dict[str, Any] | None:
        reason = self._objection(request)
        return None if reason is None else {"target_kwargs": {"reason": reason}}

    def _objection(self, request: HTTPServerRequest) -> str | None:
        name = request.host_name.strip("[]")
        # A foreign site can point its own name at this machine, but not a bare address.
        if name not in self._names and not (self._is_open and _as_address(name)):
            return (
                "This server does not answer to that host name. Behind a proxy, start it with --allow-host."
            )
        origin = request.headers.get("Origin")
        if origin is not None and urlsplit(origin).netloc.lower() not in {
            request.host.lower(),
            *self._origins,
        }:
            return "This server does not answer to other sites."
        if request.path.startswith(_PUBLIC) or self._has_token(request) or self._has_session(request):
            return None
        return "This page needs its token. Open the whole URL that tfviz printed."

    def _has_token(self, request: HTTPServerRequest) -> bool:
        given = (one for name in ("token", PROXIED_TOKEN) for one in request.query_arguments.get(name, []))
        return any(hmac.compare_digest(one, self._token.encode()) for one in given)

    def _has_session(self, request: HTTPServerRequest) -> bool:
        _, _, session = request.headers.get("Sec-WebSocket-Protocol", "").partition(",")
        try:
            return request.path.endswith("/ws") and check_token_signature(
                session.strip(), self._session_key, True
            )
        except (ValueError, KeyError, TypeError):
            return False


class Refusal(RequestHandler):
    def initialize(self, reason: str) -> None:
        self._objection = reason

    def prepare(self) -> None:
        self.set_status(403)
        self.set_header("Content-Type", "text/plain; charset=utf-8")
        self.finish(self._objection + "\n")


def is_loopback(address: str) -> bool:
    parsed = _as_address(address)
    return address == "localhost" if parsed is None else parsed.is_loopback


def _as_address(name: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(name)
    except ValueError:
        return None
