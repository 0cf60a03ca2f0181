"""Who gets in. Every request here goes to a server that the test itself started."""

import asyncio
import http.client
import re
import socket
import subprocess
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import urlsplit

import psutil
import pytest
from bokeh.util.token import generate_jwt_token, get_token_payload
from tornado.httpclient import HTTPClientError, HTTPRequest
from tornado.websocket import websocket_connect

from tests.browser.driver import running
from tfviz import InputError
from tfviz.ui.serving.proxy import Proxy


@pytest.fixture(scope="module")
def server():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        busy = taken.getsockname()[1]
        with running("example:supernova", "--port", busy, stderr=subprocess.DEVNULL) as process:
            process.parts, process.busy_port = urlsplit(process.url), busy
            yield process


def get(server, target, **headers):
    connection = http.client.HTTPConnection("127.0.0.1", server.parts.port)
    connection.request("GET", target, headers=headers)
    response = connection.getresponse()
    return response.status, response.read().decode()


def first_message(server, session, **headers):
    async def connect():
        request = HTTPRequest(f"ws://127.0.0.1:{server.parts.port}/ws", headers=headers)
        connection = await websocket_connect(request, subprotocols=["bokeh", session])
        try:
            return await connection.read_message()
        finally:
            connection.close()

    return asyncio.run(connect())


def test_tabs_that_ask_at_once_each_get_a_page_of_their_own(server):
    with ThreadPoolExecutor(4) as pool:
        answers = list(pool.map(lambda _: get(server, f"/?{server.parts.query}"), range(4)))
    assert [status for status, _ in answers] == [200] * 4
    assert len({re.search(r'"token":\s*"([^"]+)"', page)[1] for _, page in answers}) == 4


def test_it_listens_on_loopback_only_and_steps_past_a_busy_port(server):
    listening = [one.laddr for one in psutil.Process(server.pid).net_connections() if one.status == "LISTEN"]
    assert listening == [("127.0.0.1", server.parts.port)]
    assert server.parts.port != server.busy_port


@pytest.mark.parametrize(
    "target", ["/", "/?token=", "/?token=wrong", "/?token=%C3%A9", "/autoload.js", "/metadata"]
)
def test_no_page_without_the_token(server, target):
    status, text = get(server, target)
    assert (status, "token" in text) == (403, True)


@pytest.mark.parametrize("target", ["/", "/static/js/bokeh.min.js"])
def test_a_foreign_host_is_refused_even_with_the_token(server, target):
    target += f"?{server.parts.query}"
    assert get(server, target, Host="localhost:8888")[0] == 200  # as through an SSH tunnel
    assert get(server, target, Host=f"example.org:{server.parts.port}")[0] == 403


def test_the_websocket_needs_a_session_that_this_server_signed(server):
    session = re.search(r'"token":"([^"]+)"', get(server, f"/?{server.parts.query}")[1])[1]
    for forged in (
        generate_jwt_token("abc", signed=False),
        generate_jwt_token("abc", b"k" * 32, signed=True),
        "x",
    ):
        with pytest.raises(HTTPClientError, match="403"):
            first_message(server, forged)
    with pytest.raises(HTTPClientError, match="403"):
        first_message(server, session, Origin="http://example.org")
    assert "ACK" in first_message(server, session)


def test_the_page_does_not_repeat_the_cookies_of_whoever_asked(server):
    page = get(server, f"/?{server.parts.query}", Cookie="login=secret", Authorization="token secret")[1]
    assert "secret" not in str(get_token_payload(re.search(r'"token":"([^"]+)"', page)[1]))


@pytest.mark.parametrize(
    ("host", "prefix", "shown"),
    [
        ("Hub.example.org", "user/a%40b/proxy/{port}", "https://hub.example.org/user/a%40b/proxy/5006"),
        ("https://hub.example.org:443/", "/", "https://hub.example.org"),
        ("http://hub:8000", "/tfviz/", "http://hub:8000/tfviz"),
        ("localhost:8888", "/proxy/{port}/", "http://localhost:8888/proxy/5006"),
    ],
)
def test_a_proxy_is_named_as_the_browser_will_name_it(host, prefix, shown):
    proxy = Proxy.of([host], prefix)
    assert proxy.sites[0].geturl() + proxy.path(5006) == shown


@pytest.mark.parametrize(
    ("host", "prefix"),
    [("*", ""), ("", ""), ("*.example.org", ""), ("hub/user", ""), ("hub", "https://hub/a")],
)
def test_a_wildcard_or_a_malformed_proxy_is_refused(host, prefix):
    with pytest.raises(InputError, match="such as"):
        Proxy.of([host], prefix)
