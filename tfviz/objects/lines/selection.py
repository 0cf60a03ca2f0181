"""Which components a blend needs: judged on the pixels themselves, where chi-square means what it says."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy.ndimage import binary_dilation, gaussian_filter1d

from tfviz.objects.lines.gaussians import LIGHT_SPEED, Blend, Family, Solution
from tfviz.objects.spectrum.line_lists import BALMER, LINES
from tfviz.stats.noise import robust_scatter
from tfviz.types import Interval

# Each offers richer versions of a model, to be fitted and compared with it.
Move = Callable[[Solution], Iterable[Sequence[Family]]]

_STELLAR_SIGMA = 550.0
_MARGIN = 6.0  # on top of the Bayesian information criterion's penalty: "strong" evidence


def improved(solution: Solution, moves: Sequence[Move]) -> Solution:
    """Take the move that the data call for most, until they call for none."""
    while True:
        pixels = solution.blend.pixels
        trials = [Blend(pixels, families).fit() for move in moves for families in move(solution)]
        evidence = [_evidence(solution, trial) for trial in trials]
        if not trials or max(evidence) <= 0:
            return solution
        solution = trials[int(np.argmax(evidence))]


def _evidence(simple: Solution, rich: Solution) -> float:
    count = len(rich.residuals)
    if count < 2 * rich.size:
        return 0
    gain = (simple.chi2 - rich.chi2) / max(1, rich.chi2 / (count - rich.size))
    return gain - (rich.size - simple.size) * math.log(count) - _MARGIN


def excess_noise(solution: Solution) -> float:
    """By how much the continuum's residuals exceed their errors, on the scale of the lines.

    Features in starlight pass for weak lines unless this is allowed for.
    """
    pixels = solution.blend.pixels
    is_clear = np.ones(len(pixels.x), dtype=bool)
    for line in solution.gaussians():
        if abs(line(np.array(line.centre))) > 10 * np.median(pixels.sigma):
            is_clear &= np.abs(pixels.x - line.centre) > 4 * line.width
    residuals = solution.residuals[is_clear] if is_clear.sum() >= 20 else solution.residuals
    smoothing = max(min(solution.kinematics[1].min(), 400) / pixels.step, 0.5)
    matched = gaussian_filter1d(residuals, smoothing) * math.sqrt(2 * math.sqrt(math.pi) * smoothing)
    white = max(1, robust_scatter(np.diff(residuals)) / math.sqrt(2))
    # Beyond the cap it is no longer starlight, but the wings of a bright line that are not yet modelled.
    return min(max(white, robust_scatter(residuals), robust_scatter(matched)), 6 * white)


def without_absorption(solution: Solution) -> Solution:
    """Fitted again without the narrow absorption lines that cross the ultraviolet."""
    everything = solution.blend.pixels
    for _ in range(5):
        model = solution.continuum(everything.x) + sum(line(everything.x) for line in solution.gaussians())
        residuals = (everything.y - model) / everything.sigma
        absorbed = binary_dilation(residuals < -3 * max(1, robust_scatter(residuals[residuals > 0])))
        kept = everything.take(~absorbed)
        if len(kept.x) == len(solution.blend.pixels.x) or np.mean(absorbed) > 0.5:
            break
        solution = Blend(kept, solution.families).fit()
    return solution


def _count(solution: Solution, role: str) -> int:
    return sum(family.role == role for family in solution.blend.families)


def _split(families: Sequence[Family], names: Iterable[str], **changes: object) -> list[Family]:
    """With the named lines of the first family in a family of their own."""
    first = families[0]
    own = {name: first.centres[name] for name in names}
    rest = {name: centre for name, centre in first.centres.items() if name not in own}
    return [replace(first, centres=rest), *families[1:], replace(first, centres=own, **changes)]  # type: ignore[arg-type]


def free_narrow_lines(solution: Solution) -> Iterator[Sequence[Family]]:
    first, *others = solution.families
    if not first.free:
        yield [replace(first, free=True), *others]


def part_balmer_from_forbidden(solution: Solution) -> Iterator[Sequence[Family]]:
    first = solution.families[0]
    balmer = [name for name in first.centres if name in BALMER]
    if first.free and 0 < len(balmer) < len(first.centres) and not _count(solution, "broad"):
        yield _split(solution.families, balmer)


def add_wings(solution: Solution) -> Iterator[Sequence[Family]]:
    """A wider base under every narrow line: an outflow, or the spectrograph's own profile."""
    core = solution.families[0]
    if not core.free or _count(solution, "wing"):
        return
    beneath_broad = {
        name for family in solution.families if family.role == "broad" for name in family.centres
    }
    centres = {
        name: centre
        for family in solution.families
        if family.role == "narrow"
        for name, centre in family.centres.items()
        if name not in beneath_broad and not ("H_alpha" in beneath_broad and name.startswith("NII"))
    }
    velocities = (core.velocity - 600, core.velocity + 600)
    sigmas = (core.sigma_range[0], max(1000, 3 * core.sigma))
    if centres:
        narrowed = replace(core, sigma=0.8 * core.sigma)
        wing = Family("wing", centres, core.velocity, 2 * core.sigma, velocities, sigmas)
        yield [narrowed, *solution.families[1:], wing]


def add_stellar_absorption(solution: Solution) -> Iterator[Sequence[Family]]:
    """Under H alpha it cannot be told from [N II], and matters least."""
    narrow = [family for family in solution.families if family.role == "narrow"]
    centres = {name: at for family in narrow for name, at in family.centres.items() if name in BALMER[1:]}
    if centres and not _count(solution, "stellar") and narrow[0].sigma < _STELLAR_SIGMA / 2:
        stellar = Family("stellar", centres, narrow[0].velocity, _STELLAR_SIGMA, free=False, sign=-1)
        yield [*solution.families, stellar]


def broad_family(centres: dict[str, float], sigma: float, sigmas: Interval, reach: float) -> Family:
    """Within `reach` of the stated redshift (km/s)."""
    return Family("broad", centres, 0, sigma, (-reach, reach), (sigmas[0], max(sigmas[1], 2 * sigmas[0])))


def add_broad(broad: Family, most: int) -> Move:
    """Up to `most` broad Gaussians in the family's one line."""
    (name,) = broad.centres

    def move(solution: Solution) -> Iterator[Sequence[Family]]:
        if sum(family.role == "broad" and name in family.centres for family in solution.families) < most:
            for sigma in (900, 3000):
                yield [*solution.families, replace(broad, sigma=sigma)]

    return move


def add_broad_neighbours(solution: Solution) -> Iterator[Sequence[Family]]:
    """Other permitted lines in the window, as wide as the broad line that is already there."""
    families = solution.families
    broad = [index for index, family in enumerate(families) if family.role == "broad"]
    for name, centre in families[0].centres.items():
        if (
            broad
            and LINES[name].kind == "permitted"
            and all(name not in families[at].centres for at in broad)
        ):
            for at in broad:
                joined = replace(families[at], centres={**families[at].centres, name: centre})
                yield [*families[:at], joined, *families[at + 1 :]]


def part_neighbours(leader: str) -> Move:
    """The weaker lines of an ultraviolet blend need not be as wide as the strongest."""

    def move(solution: Solution) -> Iterator[Sequence[Family]]:
        first = solution.families[0]
        neighbours = [name for name in first.centres if name != leader]
        if neighbours:
            sigmas = (first.sigma_range[0], max(3000, 2 * first.sigma_range[0]))
            yield _split(solution.families, neighbours, velocity_range=(-1500, 1500), sigma_range=sigmas)

    return move


def add_second_gaussian(solution: Solution) -> Iterator[Sequence[Family]]:
    """Wings, or another peak, in a feature that is measured as a whole."""
    first = solution.families[0]
    if len(solution.families) < 3 and first.free and len(first.centres) == 1:
        (centre,) = first.centres.values()
        sign = 1 if solution.parameters[2] >= 0 else -1
        worst = np.argmax(sign * gaussian_filter1d(solution.residuals, 1.5))
        elsewhere = (solution.blend.pixels.x[worst] / centre - 1) * LIGHT_SPEED
        same_sign = [replace(family, sign=sign) for family in solution.families]
        yield [*same_sign, replace(first, sign=sign, sigma=2.5 * first.sigma)]
        yield [*same_sign, replace(first, sign=sign, velocity=float(elsewhere))]
