"""Divide a spectrum's listed lines into blends, and choose each blend's components."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tfviz.errors import InputError
from tfviz.objects.lines import selection
from tfviz.objects.lines.gaussians import DOUBLETS, LIGHT_SPEED, Blend, Family, Pixels, Solution
from tfviz.objects.lines.search import Kinematics, narrow_kinematics, strongest_feature
from tfviz.objects.spectrum.frame import Frame
from tfviz.objects.spectrum.line_lists import BALMER, LINES
from tfviz.types import Interval

# The rest wavelengths over which a broad line is fitted, with whatever other lines lie there.
_BROAD_WINDOWS = {
    "Ly_alpha": (1155, 1287),
    "OI_1304": (1283, 1362),
    "SiIV_1400": (1350, 1460),
    "CIV_1549": (1445, 1705),
    "CIII_1909": (1810, 1985),
    "MgII_2799": (2670, 2930),
    "H_delta": (4000, 4210),
    "H_gamma": (4210, 4470),
    "H_beta": (4600, 5130),
    "HeI_5877": (5720, 6050),
    "H_alpha": (6200, 6920),
    "HeI_10833": (10560, 11150),
    "Pa_beta": (12400, 13250),
    "Pa_alpha": (18100, 19400),
}
_TELLTALES = ("H_alpha", "H_beta", "MgII_2799", "CIV_1549", "Ly_alpha")  # of a broad-lined object, best first
_WEAKER_THAN_H_BETA = ("H_delta", "H_gamma", "HeI_5877")
_ULTRAVIOLET = 3000.0  # below it a quasar's lines have no narrow part that can be told from the rest
_GUIDES = ("OII_3727", "OII_3730", "OIII_4960", "OIII_5008", "SII_6718", "SII_6733", "SIII_9533")
_GUIDES_IF_NARROW = ("Ly_alpha", "H_beta", "NII_6550", "H_alpha", "NII_6585", "Pa_alpha")
_CONTINUUM_REACH = 2300.0  # km/s either side of a narrow line
_USUAL_NARROW, _USUAL_BROAD = 120.0, 1700.0  # the sigma assumed for a limit when no line gives one
_LEAST_BROAD = 500.0  # sigma in km/s: a FWHM of about 1,200
_LEAST_BROAD_SHARE = 0.1  # of a line's flux; any bright narrow line has a few per cent in scattered light
_COARSEST_FOR_STARS = 400.0  # km/s a pixel: beyond it, a star's lines and bands run together
FOUND = 5.0  # sigma, to detect a line whose place and width were searched for
_STANDS_ALONE = 10.0  # sigma, above which a blend gives its own velocity and width


@dataclass(frozen=True)
class Blends:
    solutions: tuple[Solution, ...]
    anchor: Solution | None = (
        None  # lends its velocity and width to narrow lines that are too weak for their own
    )
    sought: tuple[str, ...] = ()  # the listed lines in range


def listed_blends(pixels: Pixels, frame: Frame) -> Blends:
    if frame.object_type == "star":
        centres = {line.name: at for line, at in frame.lines_between(pixels.x[0], pixels.x[-1])}
        return Blends(tuple(_stellar_blends(pixels, centres)), sought=tuple(centres))
    if frame.object_type == "galaxy":
        narrow = _Chooser(pixels, frame, broad=False)
        if not narrow.shows_broad_lines():
            return narrow.blends()
    return _Chooser(pixels, replace(frame, object_type="quasar"), broad=True).blends()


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


def strength(solution: Solution, names: Sequence[str] | None = None, role: str | None = None) -> float:
    """The signal to noise of the blend's best line: of those named, and in components of that role."""
    parts: dict[str, list[int]] = {}
    for index, one in enumerate(solution.gaussians()):
        if (names is None or one.line in names) and one.role != "stellar" and role in (None, one.role):
            parts.setdefault(one.line, []).append(index)
    covariance = solution.covariance()
    measured = (solution.flux_and_error(members, covariance) for members in parts.values())
    best = max((abs(flux) / error for flux, error in measured), default=0.0)
    return best / selection.excess_noise(solution)


class _Chooser:
    """For the emission lines of a galaxy or, if `broad`, of a quasar."""

    def __init__(self, pixels: Pixels, frame: Frame, *, broad: bool) -> None:
        self.pixels, self.frame, self.broad = pixels, frame, broad
        in_range = frame.lines_between(pixels.x[0], pixels.x[-1])
        self.centres = {line.name: at for line, at in in_range if line.kind != "absorption"}
        guides = _GUIDES if broad else _GUIDES + _GUIDES_IF_NARROW
        self.usual = Kinematics(0.0, max(_USUAL_NARROW, pixels.step))
        found = narrow_kinematics(pixels, {name: at for name, at in self.centres.items() if name in guides})
        self.kinematics = found or self.usual
        self.anchor = self._anchor(guides) if found else None
        self.kinematics = Kinematics(*self.anchor.kinematics[:, 0].tolist()) if self.anchor else self.usual
        self.anchor_lines = set(self.anchor.families[0].centres) if self.anchor else set()

    def _anchor(self, guides: Sequence[str]) -> Solution | None:
        """Single Gaussians fitted to the strongest blend of narrow lines, if any is strong enough."""
        centres = {name: at for name, at in self.centres.items() if name in guides or not self.broad}
        trials = [Blend(window, [self._narrow(group)]).fit() for window, group in self._groups(centres)]
        # The two lines of [O II] overlap, and so pin down a width less well than their strength suggests.
        others = [name for name in guides if not name.startswith("OII_")]
        for trusted in (others, guides):
            strengths = [strength(trial, trusted) for trial in trials]
            if max(strengths, default=0) >= FOUND:
                best = trials[int(np.argmax(strengths))]
                return Blend(best.blend.pixels, [replace(best.families[0], free=True)]).fit()
        return None

    def _narrow(self, centres: Mapping[str, float], *, free: bool = False) -> Family:
        step = self.pixels.between(0.99 * min(centres.values()), 1.01 * max(centres.values()))
        pixel = step.step if len(step.x) > 2 else self.pixels.step
        velocity, reach = self.kinematics.velocity, max(350, pixel)
        sigmas = (pixel / 2, max(_LEAST_BROAD, 3 * pixel))
        return Family("narrow", centres, *self.kinematics, (velocity - reach, velocity + reach), sigmas, free)

    def _groups(self, centres: Mapping[str, float]) -> Iterator[tuple[Pixels, dict[str, float]]]:
        reach = max(_CONTINUUM_REACH, 7 * self.kinematics.sigma)
        clear = _clear_of_starlight(self.pixels, self.frame, self.centres, self.kinematics)
        return _grouped(clear, centres, self.kinematics, reach)

    def blends(self) -> Blends:
        solutions = list(self._broad_blends()) if self.broad else []
        taken = {name for solution in solutions for _, name in solution.blend.members}
        left = {
            name: at
            for name, at in self.centres.items()
            if name not in taken and not (self.broad and LINES[name].wavelength < _ULTRAVIOLET)
        }
        solutions += [self._narrow_blend(window, group) for window, group in self._groups(left)]
        solutions.sort(key=lambda solution: solution.blend.pixels.x[0])
        return Blends(tuple(solutions), self.anchor, tuple(self.centres))

    def _broad_blends(self) -> Iterator[Solution]:
        beta = self._broad_blend("H_beta") if "H_beta" in self.centres else None
        beta_is_narrow = (
            beta is None and "H_beta" in self.centres and self._broad_window("H_beta") is not None
        )
        for name in _BROAD_WINDOWS:
            if name in self.centres and not (beta_is_narrow and name in _WEAKER_THAN_H_BETA):
                solution = beta if name == "H_beta" else self._broad_blend(name)
                if solution is not None:
                    yield solution

    def _narrow_blend(self, window: Pixels, centres: Mapping[str, float]) -> Solution:
        solution = Blend(window, [self._narrow(centres)]).fit()
        if self.anchor_lines & set(centres) or strength(solution) > _STANDS_ALONE:
            solution = Blend(window, [self._narrow(centres, free=True)]).fit()
        if all(LINES[name].wavelength < _ULTRAVIOLET for name in centres):
            solution = selection.without_absorption(solution)
        moves = [selection.add_wings, selection.part_balmer_from_forbidden, selection.add_stellar_absorption]
        return selection.improved(solution, moves)

    def shows_broad_lines(self) -> bool:
        """Whether the best line for the purpose has a broad part that starlight could not mimic."""
        for name in _TELLTALES:
            if name in self.centres and self._broad_window(name) is not None:
                solution = self._broad_blend(name)
                if solution is None:
                    return False
                broad = [one for one in solution.gaussians() if one.line == name and one.role == "broad"]
                flux, level = sum(one.flux for one in broad), solution.continuum(np.array(broad[0].centre))
                is_wide = max(broad, key=lambda one: one.flux).width > broad[0].centre * 600 / LIGHT_SPEED
                is_clear = strength(solution, [name], "broad") > 2 * FOUND
                return bool(is_wide and is_clear and flux > 8 * level * self.frame.stretch)
        return False

    def _broad_window(self, leader: str) -> Pixels | None:
        """None unless there is continuum either side of the line."""
        low, high = self.frame.observed(_BROAD_WINDOWS[leader])
        window, centre = self.pixels.between(low, high), self.centres[leader]
        if len(window.x) < 20 or not _is_covered(window, centre, _USUAL_BROAD):
            return None
        reach = 6000 / LIGHT_SPEED * centre
        wanted = max(centre - reach, low + reach / 8), min(centre + reach, high - reach / 8)
        return window if window.x[0] <= wanted[0] and wanted[1] <= window.x[-1] else None

    def _broad_blend(self, leader: str) -> Solution | None:
        """None where an optical line turns out to have no broad part."""
        window = self._broad_window(leader)
        if window is None:
            return None
        is_ultraviolet = LINES[leader].wavelength < _ULTRAVIOLET
        sigma = _USUAL_BROAD if is_ultraviolet else self.kinematics.sigma
        centres = {name: at for name, at in self.centres.items() if _is_covered(window, at, sigma)}
        if leader not in centres:
            return None
        if is_ultraviolet:
            return _ultraviolet_blend(window, centres, leader)
        core = self._narrow(centres, free=bool(self.anchor_lines & set(centres)))
        core = replace(core, sigma_range=(core.sigma_range[0], max(1.4 * core.sigma, window.step)))
        sigmas = (max(_LEAST_BROAD, 1.5 * window.step), _room(window, centres[leader]) / 2.5)
        # Only the strongest lines can be told from their unlisted neighbours when far from their place.
        most, reach = (3, 3000) if leader in BALMER[:2] else (1, 1000)
        broad = selection.broad_family({leader: centres[leader]}, _USUAL_BROAD, sigmas, reach)
        moves = [selection.add_broad(broad, most), selection.add_broad_neighbours, selection.add_wings]
        moves += [selection.free_narrow_lines] if self.anchor else []
        solution = selection.improved(Blend(window, [core]).fit(), moves)
        parts = [one for one in solution.gaussians() if one.line == leader]
        broad_flux = sum(one.flux for one in parts if one.role == "broad")
        if broad_flux <= _LEAST_BROAD_SHARE * sum(one.flux for one in parts):
            return None
        return solution if strength(solution, [leader], "broad") >= FOUND else None


def _ultraviolet_blend(window: Pixels, centres: dict[str, float], leader: str) -> Solution:
    # Anything wider trades flux with the continuum, and swallows its neighbours.
    sigmas = (max(250, window.step), min(4000, _room(window, centres[leader]) / 3))
    starts = [selection.broad_family(centres, sigma, sigmas, 3000) for sigma in (700, _USUAL_BROAD)]
    solution = min((Blend(window, [family]).fit() for family in starts), key=lambda trial: trial.chi2)
    solution = selection.without_absorption(solution)
    if strength(solution, [leader]) < FOUND:
        return selection.without_absorption(Blend(window, [replace(starts[-1], free=False)]).fit())
    reach = 1000 if leader == "Ly_alpha" else 3000  # with its blue side absorbed, it would slide onto N V
    second = selection.broad_family({leader: centres[leader]}, _USUAL_BROAD, sigmas, reach)
    moves = [selection.add_broad(second, 2), selection.part_neighbours(leader)]
    # Absorption is sought afresh: pixels set aside under too simple a profile may belong to the line.
    solution = selection.improved(solution, moves)
    return selection.improved(selection.without_absorption(Blend(window, solution.families).fit()), moves)


def _room(window: Pixels, centre: float) -> float:
    """From a line to the nearer end of its window, in km/s."""
    return float(min(centre - window.x[0], window.x[-1] - centre)) / centre * LIGHT_SPEED


def _stellar_blends(pixels: Pixels, centres: Mapping[str, float]) -> Iterator[Solution]:
    """Each element's lines share a velocity and a width, and may be in absorption or emission."""
    for window, group in _grouped(pixels, centres, Kinematics(0, max(100, pixels.step)), 3000):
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
        solution = Blend(window, settled).fit()
        yield selection.improved(solution, [selection.add_wings]) if set(group) <= set(BALMER) else solution


def _grouped(
    pixels: Pixels, centres: Mapping[str, float], kinematics: Kinematics, reach: float
) -> Iterator[tuple[Pixels, dict[str, float]]]:
    """Lines that would fall in each other's continuum go together. `reach` is the continuum's, in km/s."""
    shift = 1 + kinematics.velocity / LIGHT_SPEED
    groups: list[dict[str, float]] = []
    previous = 0.0
    for name, centre in sorted(centres.items(), key=lambda item: item[1]):
        is_near = (1 - previous / centre) * LIGHT_SPEED < reach + 3 * kinematics.sigma
        partners = {DOUBLETS.get(other, (other,))[0] for other in (groups[-1] if groups else ())}
        if not (is_near or DOUBLETS.get(name, (name,))[0] in partners):
            groups.append({})
        groups[-1][name], previous = centre, centre
    for group in groups:
        low, high = min(group.values()) * shift, max(group.values()) * shift
        window = pixels.between(low * (1 - reach / LIGHT_SPEED), high * (1 + reach / LIGHT_SPEED))
        covered = {
            name: at for name, at in group.items() if _is_covered(window, at * shift, kinematics.sigma)
        }
        if covered and len(window.x) >= 2 * len(covered) + 8:
            yield window, covered


def _is_covered(window: Pixels, centre: float, sigma: float) -> bool:
    """Whether pixels hold half of a line's profile, and lie beyond it on both sides."""
    if len(window.x) < 6:
        return False
    distance = (window.x / centre - 1) * LIGHT_SPEED / sigma
    held = np.exp(-0.5 * np.minimum(distance**2, 200)).sum() * window.step / (sigma * math.sqrt(2 * math.pi))
    return bool(held > 0.5 and distance[1] < -2.5 and distance[-2] > 2.5)


def _clear_of_starlight(
    pixels: Pixels, frame: Frame, emission: Mapping[str, float], kinematics: Kinematics
) -> Pixels:
    """Without the strong absorption lines of a galaxy's stars, which would drag the continuum down."""

    def near(centres: Sequence[float], reach: float) -> np.ndarray:
        offsets = (pixels.x / np.array(centres)[:, None] - 1) * LIGHT_SPEED - kinematics.velocity
        return np.any(np.abs(offsets) < reach, axis=0)

    absorption = frame.observed([line.wavelength for line in LINES.values() if line.kind == "absorption"])
    return pixels.take(~near(absorption.tolist(), 500) | near(list(emission.values()), 3 * kinematics.sigma))
