"""What can be said of each line of a blend: a value, a limit, or nothing."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from tfviz.objects.lines.blends import Blends
from tfviz.objects.lines.gaussians import Gaussian, Solution
from tfviz.objects.lines.selection import excess_noise
from tfviz.objects.spectrum.line_lists import LINES, line_label

DETECTED = 3.0  # sigma, for a line whose velocity and width are known from others
_UNMISTAKABLE = 10.0  # sigma: the line is there, however hard it is to part from its neighbours
_WORST_MISFIT = 0.15  # of the height of the lines
_WORST_CHI2 = 10.0  # for each pixel
_GEOCORONA = 2.0  # Angstrom either side of Lyman alpha at rest
_OXYGEN_DOUBLET = ("OII_3727", "OII_3730")


class Feature(NamedTuple):
    """What is reported under one name: a whole line, or its narrow or broad part."""

    name: str
    label: str
    blend: int
    members: tuple[int, ...]  # the blend's Gaussians that add up to it
    flux: float  # as fitted to the pixels, without smoothing
    error: float
    is_detected: bool
    has_shape: bool  # False if its velocity and width were assumed
    is_tied: bool  # its velocity and width are those of the strongest narrow lines
    has_continuum: bool
    is_narrow: bool
    at_bound: tuple[str, ...]  # the quantities that the range allowed has set, and not the data
    flaw: str | None  # why it has neither a value nor a limit


def features_of(blends: Blends, at: int, windows: Mapping[str, str]) -> Iterator[Feature]:
    """`windows` holds the label of each window that the user chose."""
    solution = blends.solutions[at]
    gaussians, blend = solution.gaussians(), solution.blend
    noise = excess_noise(solution)
    marginal, conditional = solution.covariance(marginal=True) * noise**2, solution.covariance() * noise**2
    for name, label, members in _groupings(gaussians, windows):
        flux, error = solution.flux_and_error(members, marginal)
        families = [blend.families[blend.members[index][0]] for index in members]
        is_lent = blends.anchor is not None and any(family.role == "narrow" for family in families)
        has_shape = is_lent or any(family.free for family in families)
        # A window is searched from end to end, and an assumed profile has no other line to vouch for it.
        least = DETECTED if has_shape and name not in windows else DETECTED + 1
        is_detected = abs(flux) > least * error
        is_detected |= abs(flux) > _UNMISTAKABLE * solution.flux_and_error(members, conditional)[1]
        basis = blend.continuum_basis(np.array(gaussians[members[0]].centre))
        level, level_error = solution.parameters[:2] @ basis, math.sqrt(abs(basis @ marginal[:2, :2] @ basis))
        flaw = _flaw(solution, [gaussians[index] for index in members], is_detected)
        yield Feature(
            name,
            label,
            at,
            tuple(members),
            flux,
            error,
            is_detected=is_detected and flaw is None,
            has_shape=has_shape,
            is_tied=is_lent and not any(family.free for family in families),
            has_continuum=bool(level > DETECTED * level_error),
            is_narrow=all(family.role in ("narrow", "wing") for family in families),
            at_bound=_at_bound(blends, solution, members),
            flaw=flaw,
        )


def _at_bound(blends: Blends, solution: Solution, members: Sequence[int]) -> tuple[str, ...]:
    """Among several Gaussians, the others make up for one that is held back."""
    gaussians = solution.gaussians()
    families = {solution.blend.members[index][0] for index in members if gaussians[index].flux}
    if len(families) != 1:
        return ()
    index = families.pop()
    family = solution.blend.families[index]
    if blends.anchor is not None and family.role == "narrow" and not family.free:
        solution, index = blends.anchor, 0
    velocity, sigma = solution.is_at_bound[:, index].tolist()
    return ("centroid",) * velocity + ("sigma", "fwhm", "amplitude") * sigma


def _groupings(
    gaussians: Sequence[Gaussian], windows: Mapping[str, str]
) -> Iterator[tuple[str, str, list[int]]]:
    parts: dict[str, list[int]] = {}
    for index, gaussian in enumerate(gaussians):
        if gaussian.role != "stellar":
            parts.setdefault(gaussian.line, []).append(index)
    for name in sorted(parts, key=lambda name: LINES[name].wavelength if name in LINES else 0):
        label = windows.get(name) or line_label(name)
        yield name, label, parts[name]
        broad = [index for index in parts[name] if gaussians[index].role == "broad"]
        narrow = [index for index in parts[name] if index not in broad]
        if broad and narrow:
            yield f"{name}_narrow", f"{label} narrow", narrow
            yield f"{name}_broad", f"{label} broad", broad
    if all(name in parts for name in _OXYGEN_DOUBLET):
        yield "OII_doublet", "[O II] doublet", [index for name in _OXYGEN_DOUBLET for index in parts[name]]


def _flaw(solution: Solution, parts: Sequence[Gaussian], is_detected: bool) -> str | None:
    pixels = solution.blend.pixels
    if len({part.line for part in parts}) == 1 and parts[0].line in _OXYGEN_DOUBLET:
        blue, red = (LINES[name].wavelength for name in _OXYGEN_DOUBLET)
        widest = max(one.width / one.centre for one in solution.gaussians() if one.role == "narrow")
        if widest > 0.7 * (red / blue - 1):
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
        return "Gaussians on a straight continuum do not describe it: is the redshift right?"
    return None


def _is_strained(solution: Solution, height: float) -> bool:
    """Pushed to a bound and still far from the pixels, as on a blaze, a telluric band or a molecular one."""
    misses = solution.residuals * solution.blend.pixels.sigma
    is_far = (
        solution.chi2 > _WORST_CHI2 * len(misses) and np.mean(np.abs(misses)) > _WORST_MISFIT / 5 * height
    )
    return bool(is_far and solution.is_at_bound.any())
