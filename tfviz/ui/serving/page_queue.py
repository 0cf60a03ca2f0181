"""When many ask for a page at once, each is served in turn, so that the first need not await the last."""

import asyncio
import time
from typing import Any

from panel.io.server import DocHandler

_GLANCE, _MOST_GLANCES = 0.015, 20  # seconds, and how many


def queue_pages(application: Any) -> None:
    """Building a page holds up the server for a third of a second. `application` is its Tornado's."""
    turn = asyncio.Lock()

    class QueuedPages(DocHandler):
        async def get(self, *arguments: Any, **keywords: Any) -> None:
            has_waited = turn.locked()
            async with turn:
                # Even the first yields, so that others can join the queue.
                await (_lull() if has_waited else asyncio.sleep(0))
                await super().get(*arguments, **keywords)

    for rule in application.wildcard_router.rules:
        if rule.target is DocHandler:
            rule.target = QueuedPages


async def _lull() -> None:
    """Until the pages already built have been sent, which takes hundreds of turns of the event loop."""
    for _ in range(_MOST_GLANCES):
        before = time.thread_time()
        await asyncio.sleep(_GLANCE)
        if time.thread_time() - before < _GLANCE / 10:
            return
