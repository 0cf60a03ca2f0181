"""Which components a blend needs: judged on the pixels themselves, where chi-square means what it says."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy.ndimage import binary_dilation, gaussian_filter1d

from tfviz.objects.lines.gaussians import LORENTZIAN, Blend, Family, Solution
from tfviz.objects.spectrum.line_lists import BALMER, LINES
from tfviz.stats.noise import first_differences, robust_scatter
from tfviz.types import Interval

# Each offers richer versions of a model, to be fitted and compared with it.
Move = Callable[[Solution], Iterable[Sequence[Family]]]

_MARGIN = 6.0  # on top of the Bayesian information criterion's penalty: "strong" evidence
_LEAST_LIKELY = 0.04  # of the rivals that are kept
_MOST_IN_WINGS = 0.85
FOUND = 5.0  # sigma, to detect a line whose place and width were searched for


def improved(
    solution: Solution, moves: Sequence[Move], is_plausible: Callable[[Solution], bool] = lambda _: True
) -> Solution:
    """Take the move that the data call for most, until they call for none. The rest may be its rivals."""
    passed_over: list[Solution] = []
    while True:
        pixels = solution.blend.pixels
        trials = [Blend(pixels, families).fit() for move in moves for families in move(solution)]
        evidence = [_evidence(solution, trial) * is_plausible(trial) for trial in trials]
        if not trials or max(evidence) <= 0:
            return with_rivals(solution, [*passed_over, *trials])
        best = trials.pop(int(np.argmax(evidence)))
        passed_over, solution = [solution, *trials], best


def with_rivals(solution: Solution, others: Sequence[Solution]) -> Solution:
    """With the two likeliest of the other fits to its pixels. It keeps half of the weight or more.

    No sum of Gaussians is a broad line's true shape, so Akaike's weights suit it. A narrow line may well be
    one Gaussian, and takes Schwarz's.
    """
    if not others:
        return solution
    variance = max(excess_noise(solution) ** 2, solution.chi2 / len(solution.residuals))
    is_broad = any(family.role == "broad" for family in solution.blend.families)
    cost = 2 if is_broad else math.log(len(solution.residuals))
    scores = np.array([one.profiled_chi2 / variance + cost * one.size for one in (solution, *others)])
    weights = np.exp((scores.min() - scores) / 2)
    weights = weights[1:] / max(weights.sum(), 2 * weights[1:].sum())
    likeliest = [at for at in np.argsort(-weights)[:2] if weights[at] > _LEAST_LIKELY]
    return replace(solution, rivals=tuple((float(weights[at]), others[at]) for at in likeliest))


def strength(solution: Solution, names: Sequence[str] | None = None, role: str | None = None) -> float:
    """The signal to noise of the blend's best line: of those named, and in components of that role."""
    parts: dict[str, list[int]] = {}
    for index, one in enumerate(solution.gaussians()):
        if (names is None or one.line in names) and role in (None, one.role):
            parts.setdefault(one.line, []).append(index)
    covariance = solution.covariance() * excess_noise(solution) ** 2 + solution.systematic_covariance()
    measured = (solution.flux_and_error(members, covariance) for members in parts.values())
    return max((abs(flux) / error for flux, error in measured), default=0.0)


def _evidence(simple: Solution, rich: Solution) -> float:
    count = len(rich.residuals)
    if count < 2 * rich.size:
        return 0
    gain = (simple.profiled_chi2 - rich.profiled_chi2) / max(1, rich.profiled_chi2 / (count - rich.size))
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
    white = max(1, robust_scatter(first_differences(residuals)))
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
    if first.free and 0 < len(balmer) < len(first.centres):
        yield _split(solution.families, balmer)


def add_wings(names: Iterable[str] | None = None) -> Move:
    """A wider base under the narrow lines, or those named: an outflow, or the spectrograph's own profile.

    It takes the place of one that was borrowed.
    """
    allowed = None if names is None else set(names)

    def move(solution: Solution) -> Iterator[Sequence[Family]]:
        core, *others = (one for one in solution.families if one.role != "wing" or one.free)
        narrow = [one for one in (core, *others) if one.role == "narrow"]
        centres = {name: at for one in narrow for name, at in one.centres.items()}
        centres = {name: at for name, at in centres.items() if allowed is None or name in allowed}
        if core.free and centres and not any(one.role == "wing" for one in others):
            velocities = (core.velocity - 600, core.velocity + 600)
            sigmas = (core.sigma_range[0], max(1000, 3 * core.sigma))
            wing = Family("wing", centres, core.velocity, 2 * core.sigma, velocities, sigmas)
            wing = replace(wing, share=0.3, share_range=(0, _MOST_IN_WINGS))
            yield [replace(core, sigma=0.8 * core.sigma), *others, wing]

    return move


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


def as_lorentzian(solution: Solution) -> Iterator[Sequence[Family]]:
    """In place of the broad Gaussians. They would leave its cusp to the narrow line, and lose its wings."""
    families = solution.families
    broad = [one for one in families if one.role == "broad" and one.free]
    if broad and all(one.profile != LORENTZIAN for one in broad):
        core = min(broad, key=lambda one: one.sigma)
        centres = {name: at for one in broad for name, at in one.centres.items()}
        yield [
            *(one for one in families if one.role != "broad"),
            replace(core, centres=centres, profile=LORENTZIAN),
        ]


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
