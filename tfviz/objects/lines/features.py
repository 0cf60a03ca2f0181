"""What can be said of each line of a blend: a value, a limit, or nothing."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from tfviz.objects.lines.choice.blends import Blends
from tfviz.objects.lines.choice.selection import excess_noise
from tfviz.objects.lines.gaussians import LIGHT_SPEED, Blend, Gaussian, Pixels, Solution
from tfviz.objects.lines.pixel_sum import PixelSum, pedestal, pixel_sum
from tfviz.objects.lines.profile import describe
from tfviz.objects.spectrum.line_lists import LINES, line_label

DETECTED = 3.0  # sigma, for a line whose velocity and width are known from others
_UNMISTAKABLE = 10.0  # sigma: the line is there, however hard it is to part from its neighbours
_WORST_MISFIT = 0.15  # of the height of the lines
_WORST_CHI2 = 10.0  # for each pixel
_GEOCORONA = 2.0  # Angstrom either side of Lyman alpha at rest
_OXYGEN_DOUBLET = ("OII_3727", "OII_3730")
_FLAGGED, _WITHHELD = 1.25, 1.6  # factors between a line's flux and the sum of its pixels
_LEAST_DECREMENT = 2.5  # H alpha over H beta: recombination gives 2.75 or more, and dust raises it
_ROLES = {"": ("narrow", "wing", "broad", "plain"), "narrow": ("narrow", "wing"), "broad": ("broad",)}


class Part(NamedTuple):
    """Which Gaussians add up to a feature, whatever components a blend is given."""

    lines: tuple[str, ...]
    kind: str = ""  # or "narrow", or "broad"

    def members(self, blend: Blend) -> list[int]:
        return [
            at
            for at, (family, line) in enumerate(blend.members)
            if line in self.lines and blend.families[family].role in _ROLES[self.kind]
        ]


class Feature(NamedTuple):
    """What is reported under one name: a whole line, or its narrow or broad part."""

    name: str
    label: str
    blend: int
    part: Part
    flux: float  # as fitted to the pixels, without smoothing
    error: float  # from the noise and from the errors in the continuum
    is_detected: bool
    has_shape: bool  # False if its velocity and width were assumed
    is_tied: bool  # its velocity and width are those of the strongest narrow lines
    has_continuum: bool
    is_narrow: bool
    at_bound: tuple[str, ...]  # the quantities that the range allowed has set, and not the data
    flaw: str | None  # why it has neither a value nor a limit
    pixel_sum: PixelSum | None = None  # for a whole line that is seen
    caution: str | None = None  # why its values may be wrong


def features_of(blends: Blends, pixels: Pixels) -> tuple[Feature, ...]:
    lines = sum(gaussian(pixels.x) for one in blends.solutions for gaussian in one.gaussians())
    without_lines = pixels._replace(y=pixels.y - lines)
    features: list[Feature] = []
    for at, solution in enumerate(blends.solutions):
        is_narrow = all(family.role in _ROLES["narrow"] for family in solution.blend.families)
        raised = pedestal(solution, without_lines) if is_narrow else 0.0
        features += _checked(list(_features(blends, at)), solution, raised)
    return tuple(_with_possible_decrement(features))


def _features(blends: Blends, at: int) -> Iterator[Feature]:
    solution = blends.solutions[at]
    gaussians, blend = solution.gaussians(), solution.blend
    variance, systematic = excess_noise(solution) ** 2, solution.systematic_covariance(marginal=True)
    marginal = solution.covariance(marginal=True) * variance + systematic
    # An unmistakable line need only stand the usual three sigma clear of the systematic errors.
    conditional = solution.covariance() * variance + systematic * (DETECTED / _UNMISTAKABLE) ** 2
    for name, label, part in _parts(blend):
        members = part.members(blend)
        flux, error = solution.flux_and_error(members, marginal)
        families = [blend.families[blend.members[index][0]] for index in members]
        is_lent = blends.reference is not None and any(family.role == "narrow" for family in families)
        has_shape = all(family.free or (is_lent and family.role != "broad") for family in families)
        # An assumed profile has no other line to vouch for it.
        least = DETECTED if has_shape or is_lent else DETECTED + 1
        is_detected = abs(flux) > least * error
        is_detected |= abs(flux) > _UNMISTAKABLE * solution.flux_and_error(members, conditional)[1]
        centre = np.array(gaussians[members[0]].centre)
        basis = blend.pixels.continuum.polynomials(centre, blend.pixels.ends)
        level_error = math.sqrt(abs(basis @ marginal[: len(basis), : len(basis)] @ basis))
        flaw = blends.flaws.get(part.lines[0]) or _flaw(
            solution, [gaussians[one] for one in members], is_detected
        )
        yield Feature(
            name,
            label,
            at,
            part,
            flux,
            error,
            is_detected=is_detected and flaw is None,
            has_shape=has_shape,
            is_tied=is_lent and not any(family.free for family in families),
            has_continuum=bool(blend.level(solution.parameters, centre) > DETECTED * level_error),
            is_narrow=all(family.role in _ROLES["narrow"] for family in families),
            at_bound=_at_bound(blends, solution, members),
            flaw=flaw,
        )


def _checked(features: Sequence[Feature], solution: Solution, raised: float) -> Iterator[Feature]:
    """Against the sums of their pixels. A line's parts share its fate."""
    noise = excess_noise(solution)
    verdict: tuple[str | None, str | None] = None, None
    for feature in features:
        if feature.flaw is None and not feature.part.kind:
            total = pixel_sum(solution, feature.part.members(solution.blend), noise, raised)
            if total.flux > _UNMISTAKABLE * total.error and feature.flux > total.flux / _FLAGGED:
                feature = feature._replace(is_detected=True)
            verdict = _verdict(feature, total)
            feature = feature._replace(pixel_sum=total if feature.is_detected or verdict[0] else None)
        elif not feature.part.kind:
            verdict = None, None
        flaw, caution = feature.flaw or verdict[0], verdict[1]
        yield feature._replace(flaw=flaw, caution=caution, is_detected=feature.is_detected and flaw is None)


def _verdict(feature: Feature, total: PixelSum) -> tuple[str | None, str | None]:
    """A flaw, or else a caution, if the pixels deny the line's flux or its limit."""
    if not feature.is_detected:
        is_emission = feature.flux >= 0 and total.flux > 0
        size, limit = total.flux if is_emission else 0.0, abs(feature.flux) + DETECTED * feature.error
        is_seen = size > _UNMISTAKABLE * total.error or size - DETECTED * total.error > limit
        return (
            "its pixels show flux that the Gaussians do not: see its pixel_sum" if is_seen else None
        ), None
    ratio = total.flux / feature.flux
    if abs(total.flux - feature.flux) < DETECTED * total.error or 1 / _FLAGGED < ratio < _FLAGGED:
        return None, None
    reason = f"its pixels sum to {ratio:.2f} times its Gaussians' flux"
    return (None, reason) if 1 / _WITHHELD < ratio < _WITHHELD else (f"{reason}: see its pixel_sum", None)


def _with_possible_decrement(features: Sequence[Feature]) -> Iterator[Feature]:
    """A narrow H beta too strong for the narrow H alpha has taken flux from a broad line."""
    narrow = {one.part.lines[0]: one for one in features if one.is_narrow and one.flaw is None}
    alpha, beta = narrow.get("H_alpha"), narrow.get("H_beta")
    for feature in features:
        if feature is beta and alpha and beta.is_detected and (alpha.part.kind or beta.part.kind):
            excess = beta.flux - alpha.flux / _LEAST_DECREMENT
            if excess > 2 * math.hypot(beta.error, alpha.error / _LEAST_DECREMENT):
                flaw = "it cannot be parted from the broad line: it would be too strong for the narrow Hα"
                feature = feature._replace(flaw=flaw, is_detected=False)
        yield feature


def _at_bound(blends: Blends, solution: Solution, members: Sequence[int]) -> tuple[str, ...]:
    """Among several Gaussians, the others make up for one that is held back."""
    gaussians = solution.gaussians()
    families = {solution.blend.members[index][0] for index in members if gaussians[index].flux}
    if len(families) != 1:
        return ()
    index = families.pop()
    family = solution.blend.families[index]
    if blends.reference is not None and family.role == "narrow" and not family.free:
        solution, index = blends.reference, 0
    velocity, sigma = solution.is_at_bound[:, index].tolist()
    return ("centroid",) * velocity + ("sigma", "fwhm", "amplitude") * sigma


def _parts(blend: Blend) -> Iterator[tuple[str, str, Part]]:
    names = dict.fromkeys(name for _, name in blend.members)
    for name in sorted(names, key=lambda name: LINES[name].wavelength):
        label = line_label(name)
        yield name, label, Part((name,))
        parts = [Part((name,), kind) for kind in ("narrow", "broad")]
        if all(part.members(blend) for part in parts):
            yield from ((f"{name}_{part.kind}", f"{label} {part.kind}", part) for part in parts)
    if all(name in names for name in _OXYGEN_DOUBLET):
        yield "OII_doublet", "[O II] doublet", Part(_OXYGEN_DOUBLET)


def _flaw(solution: Solution, parts: Sequence[Gaussian], is_detected: bool) -> str | None:
    pixels = solution.blend.pixels
    is_half = len({part.line for part in parts}) == 1 and parts[0].line in _OXYGEN_DOUBLET
    if is_half and not {name for _, name in solution.blend.members}.issuperset(_OXYGEN_DOUBLET):
        return "the other line of the doublet is masked or beyond the data"
    if is_half and not _is_doublet_resolved(solution):
        return "the doublet is not resolved: OII_doublet is its sum"
    main = max(parts, key=lambda part: abs(part.flux))._replace(flux=1.0)
    if main.line == "Ly_alpha" and abs(main.centre - LINES["Ly_alpha"].wavelength) < _GEOCORONA:
        return "it cannot be told from the Earth's own Lyα"
    weight = main(pixels.x) * np.median(np.diff(pixels.x))
    if weight.sum() < 0.4:
        return "most of the line is masked or absorbed"
    if not is_detected:
        return None
    height = np.abs(sum(one(pixels.x) for one in solution.gaussians()))
    # Misses of twice the errors are forgiven, so that a weak line is not condemned by its noise.
    misfit = np.average(pixels.sigma * (np.abs(solution.residuals) - 2), weights=weight / pixels.sigma**2)
    is_sunk = np.any(solution.continuum(pixels.x[[0, -1]]) < np.percentile(pixels.y, 2) - 0.2 * height.max())
    is_missed = misfit > _WORST_MISFIT * height[weight > 0.1 * weight.max()].max()
    if is_sunk or is_missed or _is_strained(solution, height.max()):
        return "Gaussians on a smooth continuum do not describe it: is the redshift right?"
    return None


def _is_doublet_resolved(solution: Solution) -> bool:
    """Whether [O II]'s lines stand apart, in a ratio near one that some density gives (0.35 to 1.5)."""
    blue, red = (
        describe([one for one in solution.gaussians() if one.line == name]) for name in _OXYGEN_DOUBLET
    )
    if not blue["flux"] + red["flux"] > 0:
        return True
    gap = (LINES["OII_3730"].wavelength / LINES["OII_3727"].wavelength - 1) * LIGHT_SPEED
    return 0.25 * blue["flux"] < red["flux"] < 2.5 * blue["flux"] and blue["sigma"] < 0.7 * gap


def _is_strained(solution: Solution, height: float) -> bool:
    """Pushed to a bound and still far from the pixels, as on a blaze, a telluric band or a molecular one."""
    residuals = solution.residuals * solution.blend.pixels.sigma
    is_far = (
        solution.chi2 > _WORST_CHI2 * len(residuals)
        and np.mean(np.abs(residuals)) > _WORST_MISFIT / 5 * height
    )
    return bool(is_far and solution.is_at_bound.any())
