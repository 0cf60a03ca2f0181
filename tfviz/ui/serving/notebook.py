"""Keeping a dashboard live in a notebook's cell."""

import asyncio
import contextlib
import functools
import sys
from typing import Any

import panel as pn
from bokeh.document.events import DocumentPatchedEvent
from panel.io.model import diff
from panel.io.notebook import push

from tfviz.objects.registry import TASKS
from tfviz.ui.views import view_class


def prepare_notebook() -> None:
    """Load Panel's scripts into a notebook, from this machine, unless the user has loaded them."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if hasattr(shell, "kernel") and not pn.extension._loaded:
        pn.extension(inline=True)


class Cell(pn.Column):
    """A column whose Bokeh figures stay live in a notebook."""

    def _get_model(self, doc: Any, root: Any = None, parent: Any = None, comm: Any = None) -> Any:
        if comm is not None and "hold" not in vars(doc):  # two dashboards in one output share a relay
            with contextlib.suppress(RuntimeError):  # there is no loop, so this is no kernel
                _Relay(doc, comm)
            for task in TASKS:  # the browser learns only the kinds of component that exist by now
                view_class(task)
        return super()._get_model(doc, root, parent, comm)


class _Relay:
    """Makes a notebook's document behave as a server's does.

    Left alone, Panel sends a change to a Bokeh model only along with one to a widget, drops those that come
    before the output is drawn, and answers the browser on whatever thread the kernel chooses.
    """

    def __init__(self, document: Any, comm: Any) -> None:
        self._document, self._comm, self._loop = document, comm, asyncio.get_running_loop()
        self._outbox: list[DocumentPatchedEvent] = []
        self._is_drawn, self._is_receiving = bool(document.roots), False
        self._apply, self._to_json = document.apply_json_patch, document.to_json
        document.to_json = self._whole
        document.apply_json_patch = lambda *patch, **sender: self._loop.call_soon_threadsafe(
            functools.partial(self._receive, *patch, **sender)
        )
        document.on_change(self._collect)
        document.unhold()
        document.hold = lambda *_, **__: None  # the outbox takes its place

    def _whole(self, *arguments: Any, **options: Any) -> Any:
        self._outbox.clear()  # the whole document holds these changes already
        return self._to_json(*arguments, **options)

    def _receive(self, *patch: Any, **sender: Any) -> None:
        # Once it has applied a patch, Bokeh takes every model for sent. So nothing may be left waiting.
        self._is_drawn = self._is_receiving = True
        try:
            self._send()
            self._apply(*patch, **sender)
        finally:
            self._is_receiving = False

    def _collect(self, event: Any) -> None:
        if not isinstance(event, DocumentPatchedEvent) or event.setter is not None:
            return
        if not any(earlier.combine(event) for earlier in reversed(self._outbox)):
            self._outbox.append(event)
        if self._is_receiving:
            self._send()
        elif len(self._outbox) == 1:
            self._loop.call_soon_threadsafe(self._send)

    def _send(self) -> None:
        if not (self._is_drawn and self._outbox):
            return
        # A model that the browser lacks is sent whole, as it now is.
        known = self._document.models.synced_references
        events = [one for one in self._outbox if not hasattr(one, "model") or one.model in known]
        self._outbox = []
        # In binary, each array would be two messages, and Jupyter drops those past 1,000 a second.
        push(self._document, self._comm, msg=diff(self._document, binary=False, events=events))
