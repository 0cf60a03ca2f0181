"""Where a reverse proxy, such as JupyterHub's, shows the page."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any
from urllib.parse import SplitResult, urlsplit

from tfviz.errors import InputError

_SITE = re.compile(r"(https?://)?([a-z0-9_.-]+|\[[0-9a-f:]+\])(:\d{1,5})?/?")


@dataclass(frozen=True)
class Proxy:
    """With neither sites nor a prefix, there is no proxy."""

    sites: tuple[SplitResult, ...] = ()  # as the browser knows them
    prefix: str = ""  # with no slash at its end; "{port}" stands for the server's port

    @classmethod
    def of(cls, hosts: Sequence[str], prefix: str) -> "Proxy":
        # Jupyter's own setting, JUPYTERHUB_SERVICE_PREFIX, is already percent-encoded.
        if not re.fullmatch(r"([\w.~@%+/-]|\{port\})*", prefix, re.ASCII):
            raise InputError(
                f"The prefix must be the path of a URL, such as /proxy/{{port}}/, not {prefix!r}."
            )
        return cls(tuple(map(_site, hosts)), f"/{prefix.strip('/')}".rstrip("/"))

    def __bool__(self) -> bool:
        return bool(self.sites or self.prefix)

    def path(self, port: int) -> str:
        return self.prefix.replace("{port}", str(port))


def _site(host: str) -> SplitResult:
    if not (found := _SITE.fullmatch(host.lower())):
        raise InputError(f"An allowed host is one name, such as hub.example.org, not {host!r}.")
    scheme = found[1] or ("http://" if found[2] in ("localhost", "127.0.0.1", "[::1]") else "https://")
    usual_port = ":443" if scheme == "https://" else ":80"  # which a browser leaves out
    return urlsplit(scheme + found[2] + ("" if found[3] in (None, usual_port) else found[3]))


def strip_prefix(application: Any, prefix: str) -> None:
    """Some proxies pass the prefix on and some do not. The page's own links are relative, so both work."""
    find_handler = application.find_handler

    def without_prefix(request: Any, **options: Any) -> Any:
        if request.path.startswith(f"{prefix}/"):
            request.path, request.uri = request.path.removeprefix(prefix), request.uri.removeprefix(prefix)
        return find_handler(request, **options)

    application.find_handler = without_prefix
