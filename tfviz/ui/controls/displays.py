"""Small page elements that show text as text, and change without laying the page out again."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, ClassVar

import param
from panel.custom import JSComponent

WEB = Path(__file__).parents[1] / "web"
STYLE = (WEB / "style.css").read_text(encoding="utf-8")
_IMPORT = re.compile(r'^import .* from "(.+)"\n', re.MULTILINE)


def script(name: str, folder: Path = WEB) -> str:
    """With the modules that it imports written into it, since a component's script has no address."""
    modules: dict[Path, str] = {}

    def add(path: Path) -> str:
        text = path.read_text(encoding="utf-8")
        for other in ((path.parent / one).resolve() for one in _IMPORT.findall(text)):
            modules[other] = re.sub("^export ", "", add(other), flags=re.MULTILINE)
        return _IMPORT.sub("", text)

    own = add(folder / f"{name}.mjs")
    return "".join([*modules.values(), own])


class Component(JSComponent):
    __abstract = True
    _bundle_path = None  # or Panel searches the disk for a bundle, several times for each element
    _stylesheets: ClassVar[list[Any]] = [STYLE]

    def __init__(self, **params: Any) -> None:
        super().__init__(**{"sizing_mode": "stretch_width", "margin": (2, 10)} | params)


class Text(Component):
    """Paragraphs. `tone` is "plain", "title", "quiet", "warning" or "error"; with none, it takes no room."""

    lines = param.List(item_type=str)
    tone = param.String("plain")

    _esm = script("text")


class Table(Component):
    """A cell is a string, or a dict with `text` and any of `title`, `tone`, `span` and `histogram` (counts).

    Tones are those of `Text`, and "number", "pair" (it may break in two), "doubt" and "stale".
    A cell with a `key` is a button, and `on_click` gets that key.
    """

    header = param.List()
    rows = param.List()
    caption = param.String("", doc="A name for screen readers.")
    is_stale = param.Boolean(False)
    fold = param.List(doc="How many rows are in sight, and the title that the rest are folded under.")

    _esm = script("table")

    def __init__(self, *, on_click: Callable[[str], None] = lambda _: None, **params: Any) -> None:
        super().__init__(**params)
        self._on_click = on_click

    def _handle_msg(self, message: dict[str, Any]) -> None:
        self._on_click(str(message["key"]))


class Headline(Component):
    """A title, and the few numbers that matter most. An `alarm` takes their place."""

    title = param.String("")
    figures = param.List(doc="The label, value, what follows the value, and tooltip of each.")
    level = param.String("", doc="What the intervals hold, since a bare ± would be read as one sigma.")
    doubt = param.String("", doc="A word or two against the numbers, such as ambiguous.")
    verdict = param.String("", doc="A sentence against the fit itself.")
    alarm = param.String("")
    is_stale = param.Boolean(False)

    _esm = script("headline")


class Activity(Component):
    """What is being computed, with a bar."""

    stage = param.String("")
    fraction = param.Number(0.0)

    _esm = script("activity")
