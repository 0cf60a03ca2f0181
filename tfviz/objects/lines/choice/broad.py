"""The broad lines of a quasar or a Seyfert galaxy."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from tfviz.objects.lines.choice import selection
from tfviz.objects.lines.choice.grouping import is_covered
from tfviz.objects.lines.choice.narrow import ULTRAVIOLET, WIDEST_NARROW, NarrowLines
from tfviz.objects.lines.choice.search import Kinematics
from tfviz.objects.lines.choice.selection import FOUND, strength
from tfviz.objects.lines.continuum.iron import iron
from tfviz.objects.lines.gaussians import LIGHT_SPEED, Blend, Family, Pixels, Solution
from tfviz.objects.lines.profile import FWHM_IN_SIGMA, describe
from tfviz.objects.spectrum.line_lists import BALMER, LINES

# The rest wavelengths over which a broad line is fitted, with whatever other lines lie there.
_BROAD_WINDOWS = {
    "Ly_alpha": (1155, 1287),
    "OI_1304": (1283, 1362),
    "SiIV_1400": (1350, 1460),
    "CIV_1549": (1445, 1705),
    "CIII_1909": (1810, 1985),
    "MgII_2799": (2670, 2930),
    "H_delta": (4000, 4210),
    "H_gamma": (4200, 4470),
    "H_beta": (4435, 5535),
    "HeI_5877": (5720, 6050),
    "H_alpha": (6100, 7000),
    "HeI_10833": (10560, 11150),
    "Pa_beta": (12400, 13250),
    "Pa_alpha": (18100, 19400),
}
_TELLTALES = ("H_alpha", "H_beta", "MgII_2799", "CIV_1549", "Ly_alpha")  # of a broad-lined object, best first
_WEAKER_THAN_H_BETA = ("H_delta", "H_gamma", "HeI_5877")
_LENDERS = ("H_alpha", "H_beta", "MgII_2799")  # of their broad profile, to Balmer lines too faint to show one
_CLEAR_OF_BROAD_LINES = ("OIII_4960", "OIII_5008")  # whose wings cannot be mistaken for one
_USUAL_BROAD, _WIDEST = 1700.0, 6000.0  # sigma, km/s: assumed for a limit, and allowed
_WIDEST_WING = 350.0  # sigma, km/s
_LEAST_BROAD_SHARE = 0.1  # of a line's flux; any bright narrow line has a few per cent in scattered light
_BOTH_SIDES, _ONE_SIDE = 6000.0, 2500.0  # km/s of data needed beyond a line: less if the other side is long
_LEAST_BROAD_HEIGHT = 0.07  # of the continuum: starlight has lower humps, between its molecular bands
_IRON_SIGMAS = (600.0, 1100.0, 2200.0)
_RIPPLE = 0.01  # of the continuum: flux calibration, and faint lines that are not modelled


class BroadLines:
    def __init__(self, narrow: NarrowLines) -> None:
        self.narrow, self.frame, self.centres = narrow, narrow.frame, narrow.centres

    def are_shown(self) -> bool:
        """Whether the best line for the purpose has a broad part that starlight could not mimic."""
        for name in _TELLTALES:
            if self._window(name) is not None:
                solution = self._blend(name)
                if solution is None:
                    return False
                broad = [one for one in solution.gaussians() if one.line == name and one.role == "broad"]
                flux, level = sum(one.flux for one in broad), solution.continuum(np.array(broad[0].centre))
                is_wide = max(broad, key=lambda one: one.flux).width > broad[0].centre * 600 / LIGHT_SPEED
                is_clear = strength(solution, [name], "broad") > 2 * FOUND
                return bool(is_wide and is_clear and flux > 8 * level * self.frame.stretch)
        return False

    def blends(self) -> list[Solution]:
        found = {name: self._blend(name) for name in _BROAD_WINDOWS if name not in _WEAKER_THAN_H_BETA}
        if found["H_beta"] is not None or self._window("H_beta") is None:
            found |= {name: self._blend(name) for name in _WEAKER_THAN_H_BETA}
        profiles = (_dominant_broad_profile(found[name], name) for name in _LENDERS)
        if profile := next(filter(None, profiles), None):
            found |= {name: self._blend(name, profile) for name in BALMER if found.get(name) is None}
        return [solution for solution in found.values() if solution is not None]

    def cut_short(self, fitted: Collection[str]) -> dict[str, str]:
        """Balmer lines that must be broad, as another is, but lack the room; and the lines upon them."""
        if not any(name in fitted for name in BALMER):
            return {}
        reason = "it is broad, or lies on a broad line, and the data end too near it"
        cut = [name for name in BALMER if name in self.centres and self._window(name) is None]
        return {
            name: reason
            for name, at in self.centres.items()
            if any(abs(at / self.centres[other] - 1) * LIGHT_SPEED < _ONE_SIDE for other in cut)
        }

    def _window(self, leader: str) -> Pixels | None:
        """None unless there is continuum either side of the line, or for a Balmer line much on one side."""
        if leader not in self.centres:
            return None
        low, high = self.frame.observed(_BROAD_WINDOWS[leader])
        window, centre = self.narrow.pixels.between(low, high), self.centres[leader]
        if len(window.x) < 20:
            return None
        window = window._replace(continuum=replace(window.continuum, ripple=_RIPPLE))
        reach = _BOTH_SIDES / LIGHT_SPEED * centre
        wanted = max(centre - reach, low + reach / 8), min(centre + reach, high - reach / 8)
        if window.x[0] <= wanted[0] and wanted[1] <= window.x[-1]:
            return window if is_covered(window, centre, _USUAL_BROAD) else None
        near, far = sorted(_sides(window, centre))
        is_usable = leader in BALMER[:2] and near > _ONE_SIDE and far > 2 * _BOTH_SIDES
        return window if is_usable and is_covered(window, centre, _ONE_SIDE / 3) else None

    def _blend(self, leader: str, lent: Kinematics | None = None) -> Solution | None:
        """None where an optical line turns out to have no broad part, and none is `lent` to it."""
        window = self._window(leader)
        if window is None:
            return None
        is_ultraviolet = LINES[leader].wavelength < ULTRAVIOLET
        sigma = _USUAL_BROAD if is_ultraviolet else self.narrow.kinematics.sigma
        centres = {name: at for name, at in self.centres.items() if is_covered(window, at, sigma)}
        if leader not in centres:
            return None
        if is_ultraviolet:
            return _ultraviolet_blend(window, centres, leader)
        solution = self._optical_blend(window, centres, leader, lent)
        if lent is not None:
            return solution
        parts = [one for one in solution.gaussians() if one.line == leader]
        broad = [one for one in parts if one.role == "broad"]
        if sum(one.flux for one in broad) <= _LEAST_BROAD_SHARE * sum(one.flux for one in parts):
            return None
        centre = np.array(broad[0].centre)
        if np.max(sum(one(window.x) for one in broad)) < _LEAST_BROAD_HEIGHT * solution.continuum(centre):
            return None
        return solution if strength(solution, [leader], "broad") >= FOUND else None

    def _optical_blend(
        self, window: Pixels, centres: dict[str, float], leader: str, lent: Kinematics | None
    ) -> Solution:
        """The narrow lines keep the profile that they have elsewhere, so that none can pose as broad."""
        narrow = self.narrow
        core = narrow.core(centres, free=narrow.holds_reference(centres))
        core = replace(core, sigma_range=(core.sigma_range[0], max(1.4 * core.sigma, window.step)))
        widest = min(_WIDEST, min(_sides(window, centres[leader])) / 2.5)
        sigmas = (max(WIDEST_NARROW, 1.5 * window.step), widest)
        # Only the strongest lines can be told from their unlisted neighbours when far from their place.
        most, reach = (3, 3000) if leader in BALMER[:2] else (1, 1000)
        broad = selection.broad_family({leader: centres[leader]}, _USUAL_BROAD, sigmas, reach)
        start, moves = [core], [selection.add_broad(broad, most), selection.add_broad_neighbours]
        moves += [selection.as_lorentzian] if leader in BALMER[:2] else []
        if lent is not None:
            start, moves = [core, replace(broad, velocity=lent.velocity, sigma=lent.sigma, free=False)], []
        moves += [selection.free_narrow_lines] if narrow.reference else []
        if leader == "H_beta":
            window = self._with_iron(window, [core, broad])
            moves.append(selection.add_wings(_CLEAR_OF_BROAD_LINES))
        elif leader == "H_alpha":
            moves.append(narrow.lend_wings)
        solution = selection.improved(Blend(window, start).fit(), moves, _is_plausible)
        return solution if lent is None else _with_free_rival(solution)

    def _with_iron(self, window: Pixels, families: list[Family]) -> Pixels:
        """On a continuum that curves, if it is long enough to show that."""
        rest = self.frame.rest(window.x) / (1 + self.narrow.kinematics.velocity / LIGHT_SPEED)
        degree = 2 if rest[0] < 4500 and rest[-1] > 5400 else 1
        choices = []
        for sigma in _IRON_SIGMAS:
            emission, systematics = iron(window.x, rest, max(sigma, window.step))
            continuum = replace(
                window.continuum, degree=degree, emission=emission, emission_errors=systematics
            )
            choices.append(window._replace(continuum=continuum))
        return min(choices, key=lambda choice: Blend(choice, families).fit().chi2)


def _is_plausible(solution: Solution) -> bool:
    families = solution.families
    # A wide wing on a narrow Balmer line is taken from the broad one.
    if any(
        one.role == "wing" and one.sigma > _WIDEST_WING and set(BALMER) & set(one.centres) for one in families
    ):
        return False
    # A further broad Gaussian that goes as wide or as far as it may is mending the continuum.
    strained = [
        one.sigma >= one.sigma_range[1] or solution.is_at_bound[0, at]
        for at, one in enumerate(families)
        if one.role == "broad"
    ]
    return len(strained) < 2 or not any(strained)


def _with_free_rival(solution: Solution) -> Solution:
    """A broad profile that was assumed is as likely wrong as right."""
    families = [replace(one, free=one.free or one.role == "broad") for one in solution.families]
    return replace(solution, rivals=((0.5, Blend(solution.blend.pixels, families).fit()),))


def _dominant_broad_profile(solution: Solution | None, name: str) -> Kinematics | None:
    """Of one Gaussian like the line's broad part, if that is clear and is most of its flux."""
    if solution is None or strength(solution, [name], "broad") < FOUND:
        return None
    parts = [one for one in solution.gaussians() if one.line == name]
    broad = describe([one for one in parts if one.role == "broad"])
    if broad["flux"] < 0.5 * sum(one.flux for one in parts):
        return None
    centre = next(family.centres[name] for family in solution.families if name in family.centres)
    return Kinematics((broad["centroid"] / centre - 1) * LIGHT_SPEED, broad["fwhm"] / FWHM_IN_SIGMA)


def _ultraviolet_blend(window: Pixels, centres: dict[str, float], leader: str) -> Solution:
    # Anything wider trades flux with the continuum, and swallows its neighbours.
    sigmas = (max(250, window.step), min(4000, min(_sides(window, centres[leader])) / 3))
    starts = [selection.broad_family(centres, sigma, sigmas, 3000) for sigma in (700, _USUAL_BROAD)]
    solution = min((Blend(window, [family]).fit() for family in starts), key=lambda trial: trial.chi2)
    solution = selection.without_absorption(solution)
    if strength(solution, [leader]) < FOUND:
        assumed = Blend(window, [replace(starts[-1], free=False)]).fit()
        return _with_free_rival(selection.without_absorption(assumed))
    reach = 1000 if leader == "Ly_alpha" else 3000  # with its blue side absorbed, it would slide onto N V
    second = selection.broad_family({leader: centres[leader]}, _USUAL_BROAD, sigmas, reach)
    moves = [selection.add_broad(second, 2), selection.part_neighbours(leader)]
    # Absorption is sought afresh: pixels set aside under too simple a profile may belong to the line.
    solution = selection.improved(solution, moves)
    return selection.improved(selection.without_absorption(Blend(window, solution.families).fit()), moves)


def _sides(window: Pixels, centre: float) -> tuple[float, float]:
    """From a line to each end of its window, in km/s."""
    return (1 - window.ends[0] / centre) * LIGHT_SPEED, (window.ends[1] / centre - 1) * LIGHT_SPEED
