"""The scripts and styles of the vetting page's own components."""

from pathlib import Path

from tfviz.ui.controls import displays

_WEB = Path(__file__).with_name("web")
STYLES = [displays.STYLE, (_WEB / "vet.css").read_text(encoding="utf-8")]


def script(name: str) -> str:
    return displays.script(name, _WEB)
