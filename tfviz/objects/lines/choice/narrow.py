"""The narrow emission lines, which share one profile across the spectrum."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from tfviz.objects.lines.choice import selection
from tfviz.objects.lines.choice.grouping import clear_of_starlight, grouped
from tfviz.objects.lines.choice.search import Kinematics, narrow_kinematics
from tfviz.objects.lines.choice.selection import FOUND, strength
from tfviz.objects.lines.continuum.starlight import starlight
from tfviz.objects.lines.gaussians import Blend, Family, Pixels, Solution
from tfviz.objects.spectrum.frame import Frame
from tfviz.objects.spectrum.line_lists import LINES

ULTRAVIOLET = 3000.0  # below it a quasar's lines have no narrow part that can be told from the rest
WIDEST_NARROW = 500.0  # sigma in km/s: a FWHM of about 1,200
_GUIDES = ("OII_3727", "OII_3730", "OIII_4960", "OIII_5008", "SII_6718", "SII_6733", "SIII_9533")
_GUIDES_IF_NARROW = ("Ly_alpha", "H_beta", "NII_6550", "H_alpha", "NII_6585", "Pa_alpha")
_WITNESSES = ("H_beta", "OIII_4960", "OIII_5008", "NII_6550", "H_alpha", "NII_6585", "SII_6718", "SII_6733")
_CONTINUUM_REACH = 2300.0  # km/s either side of a narrow line
_USUAL_SIGMA = 120.0  # assumed for a limit when no line gives one
_STANDS_ALONE = 10.0  # sigma, above which a blend gives its own velocity and width
_OBJECTION = 4.0  # in chi-square: the other lines lack a wing
_WING_PROBABILITY = 0.25  # how likely a wing is that only H alpha and [N II] show


class NarrowLines:
    """`reference` is the strongest blend, whose core and wing are lent to the others."""

    def __init__(self, pixels: Pixels, frame: Frame, *, is_quasar: bool) -> None:
        self.pixels, self.frame, self.is_quasar = pixels, frame, is_quasar
        in_range = frame.lines_between(pixels.x[0], pixels.x[-1])
        self.centres = {line.name: at for line, at in in_range if line.kind != "absorption"}
        guides = _GUIDES if is_quasar else _GUIDES + _GUIDES_IF_NARROW
        usual = Kinematics(0.0, max(_USUAL_SIGMA, pixels.step))
        found = narrow_kinematics(pixels, {name: at for name, at in self.centres.items() if name in guides})
        self.kinematics = found or usual
        self.reference: Solution | None = None
        strongest = self._strongest(guides) if found else None
        self.kinematics = self._overall = _kinematics(strongest) if strongest else usual
        continuum = starlight(pixels, frame, self.kinematics, is_quasar=is_quasar)
        self.pixels = pixels._replace(continuum=continuum)
        if strongest:
            plain = Blend(strongest.blend.pixels._replace(continuum=continuum), strongest.families).fit()
            self.reference = self._profile(plain)
            self.kinematics, self._overall = _kinematics(self.reference), _kinematics(plain)

    def _strongest(self, guides: Sequence[str]) -> Solution | None:
        """Single Gaussians fitted to the strongest blend, if any is strong enough."""
        centres = {name: at for name, at in self.centres.items() if name in guides or not self.is_quasar}
        groups = [one for one in self._groups(centres, self.kinematics) if set(one[1]) & set(guides)]
        trials = [Blend(window, [self.core(group)]).fit() for window, group in groups]
        # The two lines of [O II] overlap, and so pin down a width less well than their strength suggests.
        others = [name for name in guides if not name.startswith("OII_")]
        for trusted in (others, guides):
            strengths = [strength(trial, trusted) for trial in trials]
            if max(strengths, default=0) >= FOUND:
                best = trials[int(np.argmax(strengths))]
                return Blend(best.blend.pixels, [replace(best.families[0], free=True)]).fit()
        return None

    def _profile(self, plain: Solution) -> Solution:
        """With a wing, if the strongest lines have one and the others do not deny it."""
        winged = selection.improved(plain, [selection.add_wings()])
        if len(winged.families) == 1:
            return plain
        core, wing = winged.families
        if wing.sigma < core.sigma and wing.share > 1 - (wing.share_range or (0, 1))[1]:
            swapped = [
                replace(core, velocity=wing.velocity, sigma=wing.sigma),
                replace(wing, velocity=core.velocity, sigma=core.sigma, share=1 - wing.share),
            ]
            winged = Blend(plain.blend.pixels, swapped).fit()
        return winged if self.is_quasar or not self._is_denied(winged, plain) else plain

    def _is_denied(self, winged: Solution, plain: Solution) -> bool:
        """Whether the strong lines of other blends are better fitted without the wing."""
        own = {name for _, name in plain.blend.members}
        others = {name: at for name, at in self.centres.items() if name in _WITNESSES and name not in own}
        profiles = [
            [lender.families[0], *(one for one in lender.families if one.role == "wing")]
            for lender in (winged, plain)
        ]
        objection = 0.0
        for window, group in self._groups(others, _kinematics(plain)):
            with_wing, without = (
                Blend(window, [_lent(one, group) for one in parts]).fit() for parts in profiles
            )
            objection += (with_wing.chi2 - without.chi2) / selection.excess_noise(without) ** 2
        return objection > _OBJECTION

    def holds_reference(self, names: Collection[str]) -> bool:
        return self.reference is not None and any(
            name in names for name in self.reference.families[0].centres
        )

    def core(self, centres: Mapping[str, float], *, free: bool = False) -> Family:
        step = self.pixels.between(0.99 * min(centres.values()), 1.01 * max(centres.values()))
        pixel = step.step if len(step.x) > 2 else self.pixels.step
        velocity, reach = self.kinematics.velocity, max(350, pixel)
        sigmas = (pixel / 2, max(WIDEST_NARROW, 3 * pixel))
        return Family("narrow", centres, *self.kinematics, (velocity - reach, velocity + reach), sigmas, free)

    def _wings(self, centres: Mapping[str, float]) -> list[Family]:
        return [_lent(wing, centres) for wing in self.reference.families[1:]] if self.reference else []

    def lend_wings(self, solution: Solution) -> Iterator[Sequence[Family]]:
        """The reference's wing, or a weaker one of its shape: [O III] usually has the strongest."""
        families = solution.families
        if all(one.role != "wing" for one in families):
            for wing in self._wings(families[0].centres):
                yield [*families, replace(wing, share=wing.share / 2, share_range=(0, wing.share))]

    def _groups(
        self, centres: Mapping[str, float], kinematics: Kinematics
    ) -> Iterator[tuple[Pixels, dict[str, float]]]:
        reach = max(_CONTINUUM_REACH, 7 * kinematics.sigma)
        clear = clear_of_starlight(self.pixels, self.frame, self.centres, kinematics)
        return grouped(clear, centres, kinematics, reach)

    def blends(self, centres: Mapping[str, float]) -> list[Solution]:
        return [self._blend(window, group) for window, group in self._groups(centres, self._overall)]

    def _blend(self, window: Pixels, centres: Mapping[str, float]) -> Solution:
        solution = Blend(window, [self.core(centres), *self._wings(centres)]).fit()
        if self.holds_reference(centres):
            wings = [replace(wing, centres=centres) for wing in self.reference.families[1:]]  # type: ignore[union-attr]
            solution = Blend(window, [self.core(centres, free=True), *wings]).fit()
        elif strength(solution) > _STANDS_ALONE:
            core, wings = self.core(centres, free=True), self._wings(centres)
            choices = [[core, *wings], [core]] if wings else [[core]]
            solution = min((Blend(window, one).fit() for one in choices), key=lambda trial: trial.chi2)
        if all(LINES[name].wavelength < ULTRAVIOLET for name in centres):
            solution = selection.without_absorption(solution)
        best = selection.improved(solution, [selection.add_wings(), selection.part_balmer_from_forbidden])
        has_new_wing = any(one.role == "wing" and one.free for one in best.families[len(solution.families) :])
        if "H_alpha" not in centres or not has_new_wing:
            return best
        # Three lines run together here, so a faint broad line or a bump in the starlight can pass for wings.
        plain = selection.improved(solution, [selection.part_balmer_from_forbidden])
        return replace(plain, rivals=((_WING_PROBABILITY, best),)) if self._is_denied(best, plain) else best


def _kinematics(solution: Solution) -> Kinematics:
    return Kinematics(*solution.kinematics[:2, 0].tolist())


def _lent(family: Family, centres: Mapping[str, float]) -> Family:
    return replace(family, centres=centres, free=False, share_range=None)
