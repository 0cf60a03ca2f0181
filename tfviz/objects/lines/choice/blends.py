"""Divide a spectrum's listed lines into blends, and choose each blend's components."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

from tfviz.objects.lines.choice.broad import BroadLines
from tfviz.objects.lines.choice.grouping import clear_of_blanketing, grouped
from tfviz.objects.lines.choice.narrow import ULTRAVIOLET, NarrowLines
from tfviz.objects.lines.choice.search import Kinematics
from tfviz.objects.lines.choice.selection import FOUND, strength
from tfviz.objects.lines.gaussians import Blend, Family, Pixels, Solution
from tfviz.objects.spectrum.frame import Frame
from tfviz.objects.spectrum.line_lists import LINES

_COARSEST_FOR_STARS = 400.0  # km/s a pixel: beyond it, a star's lines and bands run together


@dataclass(frozen=True)
class Blends:
    solutions: tuple[Solution, ...]
    reference: Solution | None = None  # lends its profile to narrow lines that are too weak for their own
    sought: tuple[str, ...] = ()  # the listed lines in range
    flaws: Mapping[str, str] = field(default_factory=dict)  # why some of them cannot be measured


def listed_blends(pixels: Pixels, frame: Frame) -> Blends:
    if frame.object_type == "star":
        centres = {line.name: at for line, at in frame.lines_between(pixels.x[0], pixels.x[-1])}
        return Blends(tuple(_stellar_blends(pixels, centres)), sought=tuple(centres))
    if frame.object_type == "galaxy":
        narrow = NarrowLines(pixels, frame, is_quasar=False)
        if not BroadLines(narrow).are_shown():
            return Blends(tuple(narrow.blends(narrow.centres)), narrow.reference, tuple(narrow.centres))
    narrow = NarrowLines(pixels, replace(frame, object_type="quasar"), is_quasar=True)
    broad = BroadLines(narrow)
    solutions = broad.blends()
    taken = {name for solution in solutions for _, name in solution.blend.members}
    left = {
        name: at
        for name, at in narrow.centres.items()
        if name not in taken and LINES[name].wavelength >= ULTRAVIOLET
    }
    flaws = broad.cut_short(taken)
    solutions = sorted([*solutions, *narrow.blends(left)], key=lambda solution: solution.blend.pixels.x[0])
    return Blends(tuple(solutions), narrow.reference, tuple(narrow.centres), flaws)


def _stellar_blends(pixels: Pixels, centres: Mapping[str, float]) -> Iterator[Solution]:
    """Each element's lines share a velocity and a width, and may be in absorption or emission."""
    for whole, group in grouped(pixels, centres, Kinematics(0, max(100, pixels.step)), 3000):
        if whole.step > _COARSEST_FOR_STARS:
            continue
        window = clear_of_blanketing(whole, group)
        elements: dict[str, dict[str, float]] = {}
        for name, centre in group.items():
            key = name if name == "CaII_H" else name.split("_")[0]  # it lies on Hε, and so is wider than K
            elements.setdefault("H" if name.startswith("H") else key, {})[name] = centre
        sigmas = (window.step / 2, max(1000, 3 * window.step))
        families = [
            Family(
                "plain", lines, 0, max(250 if key in "HG" else 100, window.step), (-500, 500), sigmas, sign=0
            )
            for key, lines in elements.items()
        ]
        trial = Blend(window, families).fit()
        settled = [
            fitted if strength(trial, list(usual.centres)) >= FOUND else replace(usual, free=False)
            for usual, fitted in zip(families, trial.families, strict=True)
        ]
        yield Blend(window, settled).fit()
