"""A class on one `tfviz teach --address 127.0.0.1`: how long each visitor waits, and the server's memory.

python -m benchmarks.classroom [VISITORS]

The visitors speak the page's own protocol but draw nothing, as a class draws on its own machines.
"""

import asyncio
import json
import re
import sys
import time
from collections.abc import Awaitable, Callable, Iterator
from typing import Any

import numpy as np
import psutil
from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import websocket_connect

from benchmarks.common import hardware, report
from tests.browser.driver import running

VISITORS = 20
_LESSONS = range(1, 7)
_STEPS = 10
_PAUSE = 0.07  # seconds between requests: the page's own pace while it plays
_PATIENCE = 300


def _encoded(value: Any) -> Any:
    if isinstance(value, dict):
        return {"type": "map", "entries": [[name, _encoded(one)] for name, one in value.items()]}
    return value


def _objects(value: Any) -> Iterator[dict[str, Any]]:
    if isinstance(value, dict):
        yield value
    if isinstance(value, dict | list):
        for one in value.values() if isinstance(value, dict) else value:
            yield from _objects(one)


class Visitor:
    def __init__(self, url: str, number: int) -> None:
        self.url, self.number = url, number
        self.socket: Any = None
        self._models: dict[str, dict[str, Any]] = {}
        self._serial = self._sent = 0

    async def open(self, query: str) -> str:
        """Load a page, and return its document."""
        self.leave()
        page = await AsyncHTTPClient(max_clients=200).fetch(
            f"{self.url}&{query}", connect_timeout=_PATIENCE, request_timeout=_PATIENCE
        )
        session = re.search(r'"token":\s*"([^"]+)"', page.body.decode())[1]
        address = "ws" + self.url.removeprefix("http").partition("?")[0] + "ws"
        request = HTTPRequest(address, connect_timeout=_PATIENCE, request_timeout=_PATIENCE)
        self.socket = await websocket_connect(request, subprotocols=["bokeh", session])
        await self._until(lambda text: '"ACK"' in text)
        self._send("PULL-DOC-REQ", {})
        header = await self._until(lambda text: '"PULL-DOC-REPLY"' in text)
        document = await self._until(lambda text: '"roots"' in text)
        for _ in range(2 * json.loads(header).get("num_buffers", 0)):  # each array has a header of its own
            await self.socket.read_message()
        found = (one for one in _objects(json.loads(document)) if one.get("type") == "object" and "id" in one)
        self._models = {}
        for model in found:
            attributes = model.get("attributes", {})
            self._models[attributes.get("class_name") or attributes.get("name", "")] = model
        assert "Tabs" in self._models, "The server could not build the page."
        self._event("document_ready", {})
        return document

    def leave(self) -> None:
        if self.socket is not None:
            self.socket.close()

    async def open_lesson(self, lesson: int) -> None:
        def is_drawn(text: str) -> bool:
            return '"link_names"' in text

        if not is_drawn(await self.open(f"lesson={lesson}")):
            await self._until(is_drawn)

    async def open_dashboard(self) -> None:
        """Until the first example has its band."""
        await self.open("page=explore")
        band = self._models["band"]
        if not re.search(r'"shape": \[[1-9]', json.dumps(band)):
            await self._until(lambda text: f'"{band["id"]}"' in text and '"shape":[0]' not in text)

    async def turn_to(self, lesson: int) -> None:
        self._tell("Tabs", {"lesson": lesson})
        await self._until(lambda text: f'["lesson","{lesson}"]' in text)

    async def ask(self, lesson: int, **values: float) -> None:
        """Move controls, and check that the answer is this visitor's own."""
        self._serial += 1
        self._tell("Controls", {"serial": self._serial, "lesson": lesson, "values": values})
        answer = await self._until(lambda text: f'["answered",{self._serial}]' in text)
        assert all(f'["{name}","{value}"]' in answer for name, value in values.items())

    def _tell(self, part: str, message: dict[str, Any]) -> None:
        self._event("data_event", {"model": {"id": self._models[part]["id"]}, "data": _encoded(message)})

    def _event(self, name: str, values: dict[str, Any]) -> None:
        event = {"type": "event", "name": name, "values": {"type": "map", "entries": list(values.items())}}
        self._send(
            "PATCH-DOC", {"events": [{"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": event}]}
        )

    def _send(self, kind: str, content: dict[str, Any]) -> None:
        self._sent += 1
        for part in ({"msgid": str(self._sent), "msgtype": kind}, {}, content):
            self.socket.write_message(json.dumps(part))

    async def _until(self, is_wanted: Callable[[str], bool]) -> str:
        while (frame := await asyncio.wait_for(self.socket.read_message(), _PATIENCE)) is not None:
            if isinstance(frame, str) and is_wanted(frame):
                return frame
        raise ConnectionError(f"The server dropped visitor {self.number}.")


async def _teach(url: str, count: int, server: psutil.Process) -> None:
    teacher, visitors = Visitor(url, 0), [Visitor(url, number) for number in range(1, count + 1)]

    def memory(when: str) -> None:
        report(f"Server memory, {when}", f"{server.memory_info().rss / 1e6:.0f} MB")

    async def together(work: str, act: Callable[[Visitor, int], Awaitable[None]], steps: int = 1) -> None:
        waits, before = [], sum(server.cpu_times()[:2])

        async def visit(visitor: Visitor) -> None:
            for step in range(steps):
                start = time.perf_counter()
                await act(visitor, step)
                waits.append(time.perf_counter() - start)
                await asyncio.sleep(max(0.0, _PAUSE - waits[-1]))

        await asyncio.gather(*map(visit, visitors))
        each = 1000 * (sum(server.cpu_times()[:2]) - before) / len(waits)
        report(work, f"median {np.median(waits):.2f} s, longest {max(waits):.2f} s; CPU {each:.0f} ms each")

    await teacher.open_dashboard()  # compiles, and imports
    for lesson in _LESSONS:
        await teacher.open_lesson(lesson)
    memory("the teacher alone")
    await together("All open the first lesson", lambda one, _: one.open_lesson(1))
    for lesson in _LESSONS:
        if lesson > 1:
            await together(f"Lesson {lesson}: all turn to it", lambda one, _, n=lesson: one.turn_to(n))
        await together(
            f"Lesson {lesson}: all draw their own noise", lambda one, _, n=lesson: one.ask(n, seed=one.number)
        )
        await together(
            f"Lesson {lesson}: all sweep γ, each step",
            lambda one, step, n=lesson: one.ask(n, gamma=round((1000.0 + one.number) * 0.5**step, 3)),
            _STEPS,
        )
    memory("after the lessons")
    await together("All open the dashboard, until its band", lambda one, _: one.open_dashboard())
    memory("with every dashboard open")
    for one in (teacher, *visitors):
        one.leave()


def main(count: int = VISITORS) -> None:
    print(f"{count} visitors at once; {hardware()}")
    with running("teach", "--address", "127.0.0.1") as server:
        asyncio.run(_teach(server.url, count, psutil.Process(server.pid)))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:2]))
