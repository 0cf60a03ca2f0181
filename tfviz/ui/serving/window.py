"""A page in a desktop window of its own, by pywebview."""

import base64
import logging
import os
import sys
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from pathlib import Path
from typing import Any

from tfviz.analysis.source import checksum
from tfviz.errors import InputError
from tfviz.files import check_output, write_output
from tfviz.ui.serving.server import serve
from tfviz.ui.state.tab import OPEN_SOURCES

_INSTALL = 'In the folder of tfviz\'s source, run: pip install ".[window]"'

# pywebview's own downloads fail on Qt 6. The pages save by clicking a link that is in no document, and so
# sends no event that could be listened for.
_SAVE_BY_DIALOG = """
HTMLAnchorElement.prototype.click = function () {
  if (!this.download) return HTMLElement.prototype.click.call(this)
  const reader = new FileReader()
  reader.onload = async () => {
    const failure = await pywebview.api.save(this.download, reader.result.split(",")[1] ?? "")
    if (failure) alert(failure)
  }
  fetch(this.href).then((answer) => answer.blob()).then((blob) => reader.readAsDataURL(blob))
}
"""
# On Qt 6, pywebview fails when a page asks for the clipboard. Without one, the page offers text for Ctrl+C.
_NO_CLIPBOARD = "Object.defineProperty(navigator, 'clipboard', { value: undefined });"


def serve_in_window(make_page: Callable[[], Any], *, inputs: Sequence[str] = (), **options: Any) -> None:
    """As `serve`, until the window is closed. It must be called on the main thread.

    Nothing is saved over `inputs`, or over data that a page has open.
    """
    webview, stop = _toolkit(), threading.Event()
    url: Future[str] = Future()

    def run_server() -> None:
        try:
            serve(make_page, on_ready=url.set_result, stop=stop, **options)
        except Exception as error:
            url.set_exception(error)

    server = threading.Thread(target=run_server, daemon=True)
    server.start()
    try:
        _show(webview, url.result(), inputs)
    finally:
        stop.set()
        server.join()


def save_beside_inputs(place: Path, content: bytes, inputs: Sequence[str] = ()) -> None:
    """A dropped file has no path, so it is known by its content."""
    sources = list(OPEN_SOURCES)
    check_output(place, [*inputs, *(path for source in sources for path in source.paths)])
    if (found := checksum(place)) and any(found in source.checksums for source in sources):
        raise InputError(f"Cannot write {place}: it holds the data that are open.")
    write_output(place, content)


def _toolkit() -> Any:
    try:
        import webview
    except ImportError:
        raise InputError(f"--window needs pywebview, which is not installed. {_INSTALL}") from None
    # Qt would abort the process.
    if sys.platform == "linux" and not any(map(os.getenv, ("DISPLAY", "WAYLAND_DISPLAY"))):
        raise InputError("--window needs a display, and there is none. Use --no-browser, and open the URL.")
    return webview


def _show(webview: Any, url: str, inputs: Sequence[str]) -> None:
    window = webview.create_window(
        "tfviz", url, width=1280, height=720, min_size=(900, 600), maximized=True, text_select=True
    )

    def save(name: str, content: str) -> str:
        """Ask where, and write. Returns why that failed, if it did."""
        chosen = window.create_file_dialog(
            webview.FileDialog.SAVE, directory=str(Path.cwd()), save_filename=Path(name).name
        )
        place = chosen if isinstance(chosen, str) else (chosen or [""])[0]  # as the platform has it
        try:
            if place:
                save_beside_inputs(Path(place), base64.b64decode(content), inputs)
        except InputError as error:
            return str(error)
        return ""

    window.expose(save)
    window.events.loaded += lambda: window.run_js(_NO_CLIPBOARD + _SAVE_BY_DIALOG)
    logging.getLogger("pywebview").disabled = True  # it prints a traceback for each toolkit that it lacks
    try:
        webview.start(gui="qt" if sys.platform == "linux" else None)
    except webview.WebViewException:
        raise InputError(f"--window found no toolkit, such as Qt, to draw with. {_INSTALL}") from None
