"""What the browser needs to draw a lesson's controls."""

from typing import Any

from tfviz.ui.teach.scene import Scene
from tfviz.ui.teach.state import OPTIONS, State

_SHORT_NAMES = {"gp": "GP", "loess": "LOESS", "savgol": "S–G"}
_LONG_NAMES = {"gp": "Gaussian process", "loess": "Local regression", "savgol": "Savitzky–Golay"}
# Where each play button starts: the slider's right end (1) or its left (0).
_SWEEPS_FROM = {"gamma": 1, "phi": 1, "replicates": 0}


def describe_control(name: str, state: State, scene: Scene, most_replicates: int) -> dict[str, Any]:
    one, value = OPTIONS[name], getattr(state, name)
    chosen = {"gamma": scene.fit.gamma, "phi": scene.fit.phi}
    common = {"name": name, "label": one.label, "tip": one.help, "value": chosen.get(name, value)}
    if one.choices:
        choices = [
            [choice, _SHORT_NAMES.get(choice, str(choice).capitalize()), _LONG_NAMES.get(choice, one.help)]
            for choice in one.choices
        ]
        return common | {"choices": choices}
    ends = {"gamma": scene.gamma_range, "replicates": (one.minimum, most_replicates)}
    return common | {
        "ends": list(ends.get(name, (one.minimum, one.maximum))),
        "is_log": name != "phi",
        "digits": 3 if name == "gamma" else 2,
        "is_whole": one.type is int,
        "is_auto": value is None if one.default is None else None,
        "sweeps_from": _SWEEPS_FROM.get(name),
    }
