"""Divide a spectrum's listed lines into blends, and choose each blend's components."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

from tfviz.errors import InputError
from tfviz.objects.lines.choice import selection
from tfviz.objects.lines.choice.broad import BroadLines
from tfviz.objects.lines.choice.grouping import grouped
from tfviz.objects.lines.choice.narrow import ULTRAVIOLET, NarrowLines
from tfviz.objects.lines.choice.search import Kinematics, strongest_feature
from tfviz.objects.lines.choice.selection import FOUND, strength
from tfviz.objects.lines.gaussians import LIGHT_SPEED, Blend, Family, Pixels, Solution
from tfviz.objects.spectrum.frame import Frame
from tfviz.objects.spectrum.line_lists import LINES
from tfviz.types import Interval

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


def window_blend(pixels: Pixels, name: str, window: Interval) -> Solution:
    """Whatever stands out of the continuum between two wavelengths."""
    inside = pixels.between(*window)
    if len(inside.x) < 10:
        raise InputError(
            f"A window needs 10 pixels, with continuum either side; this one has {len(inside.x)}."
        )
    centre = float(inside.x[0] + inside.x[-1]) / 2
    reach = (inside.x[-1] / centre - 1) * LIGHT_SPEED
    start, sign = strongest_feature(inside, centre)
    family = Family("plain", {name: centre}, *start, (-reach, reach), (inside.step / 2, reach / 2), sign=sign)
    return selection.improved(Blend(inside, [family]).fit(), [selection.add_second_gaussian])


def _stellar_blends(pixels: Pixels, centres: Mapping[str, float]) -> Iterator[Solution]:
    """Each element's lines share a velocity and a width, and may be in absorption or emission."""
    for window, group in grouped(pixels, centres, Kinematics(0, max(100, pixels.step)), 3000):
        if window.step > _COARSEST_FOR_STARS:
            continue
        elements: dict[str, dict[str, float]] = {}
        for name, centre in group.items():
            elements.setdefault("H" if name.startswith("H") else name.split("_")[0], {})[name] = centre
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
