"""The scripts and styles of the vetting page's own components."""

from pathlib import Path

from tfviz.ui.controls.displays import STYLE

_WEB = Path(__file__).with_name("web")
STYLES = [STYLE, (_WEB / "vet.css").read_text(encoding="utf-8")]


def script(name: str) -> str:
    """With the helper that they all use: a component's script cannot import another."""
    return "\n".join((_WEB / f"{part}.mjs").read_text(encoding="utf-8") for part in ("make", name))
