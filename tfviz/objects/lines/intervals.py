"""Intervals for the lines, from all the bootstrap's replicates at once.

Each replicate also draws an error in the continuum, and one of the sets of components that the pixels allow.
"""

import math
from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np

from tfviz.objects.lines import bpt
from tfviz.objects.lines.choice.selection import excess_noise
from tfviz.objects.lines.gaussians import Solution
from tfviz.objects.lines.measure import LineFit, narrow_lines
from tfviz.objects.lines.model import LineModel, with_lent_profile
from tfviz.objects.parameters import Measurement
from tfviz.objects.task import Replicates
from tfviz.stats.intervals import debiased, normal_quantile
from tfviz.types import Floats

_CHANCE_EXCESS = 1.25  # what pure noise gives for `excess_noise` in one blend of ten
_GOLDEN = (math.sqrt(5) - 1) / 2  # its multiples spread evenly, however few are taken


def with_intervals(measured: Measurement[LineFit], replicates: Replicates) -> Measurement[LineFit]:
    lines = measured.detail
    samples = _samples(measured, replicates) if lines.model.detected else {}
    ratios = _ratios(lines.model, samples, len(replicates.fits))
    for name in lines.ratios:
        samples[name] = np.array([one[name].value if name in one else None for one in ratios], dtype=float)
    parameters = dict(measured.with_samples(samples, replicates.level).parameters)
    reach = normal_quantile(replicates.level)
    for feature in lines.model.features:
        if total := feature.pixel_sum:
            ends = (total.flux + sign * reach * total.error for sign in (-1, 1))
            low, high = (lines.model.strength(feature, end)["flux"] for end in ends)
            name = f"{feature.name}.pixel_sum"
            parameters[name] = replace(parameters[name], low=low, high=high)
    findings = dict(measured.findings)
    if lines.subclass is not None:
        share = Counter(map(bpt.subclass, ratios))[lines.subclass] / len(ratios)
        findings["subclass_support"] = f"{share:.0%} of replicates"
    return replace(measured, parameters=parameters, findings=findings)


def _samples(whole: Measurement[LineFit], replicates: Replicates) -> dict[str, Floats]:
    """Each parameter's value in each replicate."""
    lines, parameters = whole.detail, whole.parameters
    model, measured = lines.model, lines.model.quantities(lines.blends)
    fits, reference, count = replicates.fits, model.blends.reference, len(replicates.fits)
    solutions = {at: model.blends.solutions[at] for at in model.detected}
    needed = [*solutions.values(), *([reference] if reference else [])]
    pieces = [*(one.blend.pixels.rows for one in needed), *(one.rows for one in lines.regions.values())]
    rows = np.unique(np.concatenate(pieces))
    estimates = fits.values_at_rows(rows)

    def drawn(solution: Solution) -> Floats:
        errors = _continuum_errors(solution, fits.seed, count)
        return estimates[:, np.searchsorted(rows, solution.blend.pixels.rows)] + errors

    if reference is not None:
        profiles = reference.blend.solve_many(drawn(reference), np.tile(reference.parameters, (count, 1)))
    samples: dict[str, Floats] = defaultdict(lambda: np.full(count, math.nan))
    for done, (at, chosen) in enumerate(solutions.items()):
        replicates.progress("Measuring replicates", done / len(solutions))
        ys = drawn(chosen)
        limits = np.cumsum([weight for weight, _ in chosen.rivals])
        turns = np.searchsorted(limits, (np.arange(count) + 1 + 7 * at) * _GOLDEN % 1)
        for turn, solution in enumerate([*(rival for _, rival in chosen.rivals), chosen]):
            which, blend = np.flatnonzero(turns == turn), solution.blend
            if not len(which):
                continue
            starts = np.tile(solution.parameters, (len(which), 1))
            if reference is not None:
                starts = with_lent_profile(blend, starts, reference.blend.kinematics(profiles[which]))
            for name, found in model.of_blend(at, blend, blend.solve_many(ys[which], starts)).items():
                for key, values in found.items():
                    samples[f"{name}.{key}"][which] = values
        for name in (feature.name for feature in model.detected[at]):
            for key, value in measured[name].items():
                label = f"{name}.{key}"
                samples[label] = debiased(samples[label], value, among=turns == len(chosen.rivals))
    for name, region in lines.regions.items():
        for key, values in region.read(model, estimates[:, np.searchsorted(rows, region.rows)]).items():
            if (read := parameters[f"{name}.{key}"].value) is not None:
                samples[f"{name}.{key}"] = debiased(values, read)
    if fits.unconverged:
        for values in samples.values():
            values[[not fit.converged for fit in fits]] = math.nan
    return dict(samples)


def _continuum_errors(solution: Solution, seed: int, count: int) -> Floats:
    """For each replicate: a draw of the systematic errors, and of any excess scatter about the model."""
    pixels, systematics = solution.blend.pixels, solution.systematics

    def normal(stream: int, size: int) -> Floats:
        return np.random.default_rng([seed, stream, int(pixels.rows[0]) if stream else 0]).normal(
            size=(count, size)
        )

    shared = len(pixels.continuum.absorption_errors.rows)  # the same stars lie under every blend
    errors = np.hstack([normal(0, shared), normal(1, len(systematics) - shared)]) @ systematics
    roughness = math.sqrt(max(excess_noise(solution) ** 2 - _CHANCE_EXCESS**2, 0))
    return errors + roughness * pixels.sigma * normal(2, len(pixels.x)) if roughness else errors


def _ratios(model: LineModel, samples: dict[str, Floats], count: int) -> list[dict[str, bpt.Position]]:
    names, limits = narrow_lines(model)
    fluxes = {line: samples[f"{name}.flux"].tolist() for line, name in names.items()}
    return [bpt.positions({line: one[at] for line, one in fluxes.items()}, limits) for at in range(count)]
