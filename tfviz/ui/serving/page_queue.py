"""When many ask for a page at once, each is served in turn, so that the first need not await the last."""

import asyncio
from typing import Any

from panel.io.server import DocHandler

_PAUSE = 0.02  # seconds between pages, in which those already built can connect


def queue_pages(application: Any) -> None:
    """Building a page holds up the server for a third of a second. `application` is its Tornado's."""
    turn = asyncio.Lock()

    class QueuedPages(DocHandler):
        async def get(self, *arguments: Any, **keywords: Any) -> None:
            has_waited = turn.locked()
            async with turn:
                await asyncio.sleep(_PAUSE * has_waited)
                await super().get(*arguments, **keywords)

    for rule in application.wildcard_router.rules:
        if rule.target is DocHandler:
            rule.target = QueuedPages
