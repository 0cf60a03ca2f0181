"""A worker's change reaches a served page by way of the page's own thread."""

import asyncio
import threading
from unittest.mock import MagicMock

from tfviz.ui.state import latest_request


def test_only_the_pages_thread_touches_the_document(monkeypatch):
    monkeypatch.setattr(latest_request, "pn", MagicMock())
    callers, applied = [], []

    def add_callback(callback):
        callers.append(threading.current_thread())
        callback()

    latest_request.pn.state.curdoc.add_next_tick_callback = add_callback

    async def serve():
        await asyncio.to_thread(latest_request.publisher(), lambda: applied.append("fit"))

    # Playwright may hold a loop of its own on this thread.
    page_thread = threading.Thread(target=asyncio.run, args=(serve(),))
    page_thread.start()
    page_thread.join()
    assert (callers, applied) == ([page_thread], ["fit"])
