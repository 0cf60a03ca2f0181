"""Several files as one curve."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import fields, replace

import numpy as np

from tfviz.errors import InputError
from tfviz.io import limits
from tfviz.io.options import ReadOptions
from tfviz.io.tables import axes, merging, units
from tfviz.io.tables.sheet import counted, listing
from tfviz.series import Metadata, OtherBands, Points, Report, Series
from tfviz.stats.noise import robust_scatter

_SAME_PLACE = 1 / 60  # degrees
_SAME_NIGHT = 0.5  # days
# Words by which the page knows what happened.
CANNOT_JOIN = "cannot be joined"
DIFFERENT_NIGHTS = "The spectra were taken"
SCALED = "To match the first file's level"
DIVIDED = "The flux of each file is divided by its median"


class CannotJoin(InputError):
    """Each file can be read, but they are not one series."""


def stitch(parts: Sequence[Series], options: ReadOptions) -> Series:
    limits.check_points(sum(map(len, parts)))
    notes: list[str] = []
    report = _report(parts)
    unique = _without_copies(parts, notes)
    repeated = sum(map(len, parts)) - sum(map(len, unique))
    if len(unique) == 1:
        return unique[0].replace(report=_with_dropped(report, "repeated row", repeated)).with_notes(*notes)
    _check_alike(unique, notes)
    first = unique[0]
    parts = _on_one_scale([_on_clock_of(first, part, notes) for part in unique], options, notes)
    if first.kind == "spectrum" and not first.metadata.is_magnitude and options.stitch != "as_is":
        parts = _at_one_level(parts, notes)
    whole = _concatenated(parts, notes)
    overlap = _overlap(whole, parts)
    whole = whole.take(~overlap)
    whole = whole.take(np.argsort(whole.x, kind="stable"))
    report = _with_dropped(report, "repeated row", repeated + int(overlap.sum()))
    if overlap.any():
        notes.append(f"Left out {counted(int(overlap.sum()), 'point')} that an earlier file already had.")
    if whole.kind == "spectrum":
        rows, y, sigma = merging.coadd(whole.x, whole.y, whole.sigma)
        report = _with_dropped(report, "averaged with another at the same wavelength", len(whole) - len(rows))
        whole = whole.take(rows).replace(y=y, sigma=sigma, log_axis=axes.is_logarithmic(whole.x[rows]))
    return whole.replace(
        notes=(f"{len(parts)} files are joined.", *dict.fromkeys(notes), *_notes_of(parts)), report=report
    )


def _name(part: Series) -> str:
    return ", ".join(part.report.files) or part.metadata.name or "a table"


def _without_copies(parts: Sequence[Series], notes: list[str]) -> list[Series]:
    unique: list[Series] = []
    for part in parts:
        if any(np.array_equal(part.x, other.x) and np.array_equal(part.y, other.y) for other in unique):
            notes.append(f"{_name(part)} repeats an earlier file, and is counted once.")
        else:
            unique.append(part)
    return unique


def _check_alike(parts: Sequence[Series], notes: list[str]) -> None:
    first = parts[0]
    for part in parts[1:]:
        pair = f"{_name(first)} and {_name(part)} {CANNOT_JOIN}"
        if part.kind != first.kind:
            raise CannotJoin(
                f"{pair}: one is a {first.kind} and the other a {part.kind}.".replace("light_", "light ")
            )
        if part.metadata.is_magnitude != first.metadata.is_magnitude:
            raise CannotJoin(f"{pair}: one holds magnitudes and the other fluxes.")
        if part.metadata.is_folded != first.metadata.is_folded:
            raise CannotJoin(f"{pair}: one is folded and the other is not.")
        if {part.metadata.medium, first.metadata.medium} == {"air", "vacuum"}:
            raise CannotJoin(f"{pair}: one has air wavelengths and the other vacuum.")
        if (apart := _separation(first.metadata, part.metadata)) > _SAME_PLACE:
            raise CannotJoin(f"{pair}: they are of different objects, {apart:.3g} degrees apart.")
    names = list(dict.fromkeys(part.metadata.name for part in parts if part.metadata.name))
    if len(names) > 1:
        notes.append(f"The files give different names for the object: {listing(names, 5)}.")
    dates = [part.metadata.date for part in parts if part.metadata.date is not None]
    if dates and np.ptp(dates) > _SAME_NIGHT:
        notes.append(
            f"{DIFFERENT_NIGHTS} up to {np.ptp(dates):,.0f} d apart, so the object may have changed."
        )
    bands = list(dict.fromkeys(part.metadata.band for part in parts if part.metadata.band))
    if len(bands) > 1:
        if first.metadata.is_magnitude or not set(bands) <= {"Kepler", "TESS"}:
            raise CannotJoin(f"The files are in different bands ({listing(bands)}), which {CANNOT_JOIN}.")
        notes.append("Kepler and TESS have different passbands, so depths may differ between the files.")


def _separation(one: Metadata, other: Metadata) -> float:
    if one.ra is None or one.dec is None or other.ra is None or other.dec is None:
        return 0.0
    first, second = math.radians(one.dec), math.radians(other.dec)
    across = math.cos(first) * math.cos(second) * math.cos(math.radians(one.ra - other.ra))
    return math.degrees(math.acos(max(-1.0, min(1.0, math.sin(first) * math.sin(second) + across))))


def _moved(part: Series, *, shift: float = 0.0, scale: float = 1.0) -> Series:
    others = part.other_bands
    return part.replace(
        other_bands=replace(others, x=others.x + shift, y=others.y * scale, sigma=others.sigma * scale),
        x=part.x + shift,
        y=part.y * scale,
        sigma=None if part.sigma is None else part.sigma * scale,
        limits=Points(part.limits.x + shift, part.limits.y * scale),
        rejected=Points(part.rejected.x + shift, part.rejected.y * scale),
    )


def _on_clock_of(first: Series, part: Series, notes: list[str]) -> Series:
    zero, own = first.metadata.time_zero, part.metadata.time_zero
    if (zero is None) != (own is None):
        unknown = _name(first if zero is None else part)
        if abs(np.median(part.x) - np.median(first.x)) > 10_000:
            raise InputError(
                f"The time system of {unknown} is not known, and its times are far from the others'."
            )
        notes.append(f"The time system of {unknown} is not known; it is taken to be that of the others.")
    if zero is None or own is None or first.x_unit == part.x_unit:
        return part
    notes.append(
        f"The times of {_name(part)} are moved from {part.x_unit} to {first.x_unit}, by their offset alone."
    )
    return _moved(part, shift=own - zero)


def _has_level(part: Series) -> bool:
    """Whether the flux stands well clear of zero, so that dividing by its median means something."""
    low, median = np.quantile(part.y, [0.05, 0.5])
    return bool(low > 0 and median > 5 * np.median(np.abs(part.y - median)))


def _on_one_scale(parts: Sequence[Series], options: ReadOptions, notes: list[str]) -> list[Series]:
    first = parts[0]
    is_flux = first.kind == "light_curve" and not first.metadata.is_magnitude
    is_calibrated = any(part.metadata.zero_point is not None or "Jy" in part.y_unit for part in parts)
    if is_flux and (options.stitch or ("as_is" if is_calibrated else "median")) == "median":
        if all(map(_has_level, parts)):
            notes.append(f"{DIVIDED}.")
            return [
                _moved(part, scale=1 / float(np.median(part.y))).replace(
                    y_label="Relative flux", y_unit="", metadata=replace(part.metadata, zero_point=None)
                )
                for part in parts
            ]
        centred = [abs(np.median(part.y)) < 3 * np.std(part.y) for part in parts]
        if (
            any(centred)
            and any(_has_level(part) and not zero for part, zero in zip(parts, centred, strict=True))
            and options.stitch is None
            and not is_calibrated
        ):
            notes.append("Warning: some files are centred on zero and some are not, so their levels differ.")
        notes.append("The flux does not stand clear of zero, so the files are not divided by their medians.")
    scaled = []
    for part in parts:
        scale = units.ratio(part.y_unit, first.y_unit)
        if first.metadata.zero_point is not None and part.metadata.zero_point is not None:
            scale = 10 ** (0.4 * (first.metadata.zero_point - part.metadata.zero_point))
        if scale is None and part.y_unit and first.y_unit:
            raise CannotJoin(
                f"{_name(first)} is in {first.y_unit} and {_name(part)} in {part.y_unit}: they {CANNOT_JOIN}."
            )
        if scale is None:
            notes.append("Not every file gives its flux unit; they are taken to be the same.")
        elif scale != 1:
            notes.append(f"The flux of {_name(part)} is converted to the unit of {_name(first)}.")
        scaled.append(_moved(part, scale=scale or 1.0))
    return scaled


def _at_one_level(parts: Sequence[Series], notes: list[str]) -> list[Series]:
    """Seeing and cloud scale each exposure differently, and their pixels side by side would zigzag."""
    factors = [1.0]
    for part in parts[1:]:
        ratios = (
            (factor, merging.level_ratio(one.x, one.y, part.x, part.y))
            for factor, one in zip(factors, parts, strict=False)
        )
        factors.append(next((factor * ratio for factor, ratio in ratios if ratio is not None), 1.0))
    scaled = [
        f"{_name(part)} by {factor:.4g}" for part, factor in zip(parts, factors, strict=True) if factor != 1
    ]
    if scaled:
        notes.append(f"{SCALED}, the flux is multiplied: {', '.join(scaled)}.")
    return [_moved(part, scale=factor) for part, factor in zip(parts, factors, strict=True)]


def _concatenated(parts: Sequence[Series], notes: list[str]) -> Series:
    sigma = None
    if known := [part.sigma for part in parts if part.sigma is not None]:
        typical = np.median(np.concatenate(known))
        sigma = np.concatenate([_errors(part, typical, notes) for part in parts])

    def gathered(name: str) -> Points:
        x, y = (np.concatenate([getattr(getattr(part, name), axis) for part in parts]) for axis in "xy")
        order = np.argsort(x, kind="stable")
        return Points(x[order], y[order])

    # Observers and telescopes say more than the name of the file that lists them.
    keep_sources = parts[0].metadata.is_magnitude
    sources = [
        p.sources if keep_sources and p.sources is not None else np.full(len(p), _name(p)) for p in parts
    ]
    return parts[0].replace(
        x=np.concatenate([part.x for part in parts]),
        y=np.concatenate([part.y for part in parts]),
        sigma=sigma,
        sources=np.concatenate(sources),
        limits=gathered("limits"),
        rejected=gathered("rejected"),
        metadata=_metadata(parts, notes),
        masked=np.concatenate([np.zeros(len(p), bool) if p.masked is None else p.masked for p in parts])
        if any(part.masked is not None for part in parts)
        else None,
        source_x=None,
        regressors={
            name: np.concatenate([part.regressors[name] for part in parts])
            for name in parts[0].regressors
            if all(name in part.regressors for part in parts)
        },
        other_bands=OtherBands(
            *(np.concatenate([getattr(p.other_bands, f.name) for p in parts]) for f in fields(OtherBands))
        ),
    )


def _errors(part: Series, typical: float, notes: list[str]) -> np.ndarray:
    if part.sigma is not None:
        return part.sigma
    scatter = robust_scatter(np.diff(part.y, 2)) / math.sqrt(6) if len(part) >= 50 else 0.0
    basis = "its scatter" if scatter else "the other files"
    notes.append(
        f"{_name(part)} has no errors; they are estimated from {basis}, as {scatter or typical:.3g}."
    )
    return np.full(len(part), scatter or typical)


def _overlap(whole: Series, parts: Sequence[Series]) -> np.ndarray:
    """The rows that an earlier file has too. Files scaled by their own medians need only share a time."""
    if whole.y_label != "Relative flux":
        file = np.repeat(np.arange(1.0, len(parts) + 1), [len(part) for part in parts])
        return merging.repeats(whole.x, whole.y, whole.sigma) & ~merging.repeats(whole.x, whole.y, file)
    order = np.argsort(whole.x, kind="stable")
    file = np.repeat(np.arange(len(parts)), [len(part) for part in parts])[order]
    repeated = np.zeros(len(whole), dtype=bool)
    repeated[order[1:]] = (np.diff(whole.x[order]) < 1e-7) & (np.diff(file) != 0)
    return repeated


def _metadata(parts: Sequence[Series], notes: list[str]) -> Metadata:
    facts = {}
    for fact in fields(Metadata):
        stated = (getattr(part.metadata, fact.name) for part in parts)
        facts[fact.name] = next((value for value in stated if value is not None), None)
    exposures: Counter[float] = Counter()
    for part in parts:
        if part.metadata.exposure:
            exposures[float(f"{part.metadata.exposure:.2g}")] += len(part)
    if len(exposures) > 1:
        usual = exposures.most_common(1)[0][0]
        facts["exposure"] = min(
            (p.metadata.exposure or math.inf for p in parts), key=lambda e: abs(e - usual)
        )
        notes.append(
            f"The files have different exposures; that of most points, {usual * 86400:.0f} s, is used."
        )
    return replace(parts[0].metadata, **facts)  # type: ignore[arg-type]


def _notes_of(parts: Sequence[Series]) -> list[str]:
    """A note on every file is given once; any other, with its file's name."""
    common = [note for note in parts[0].notes if all(note in part.notes for part in parts)]
    return common + [f"{_name(part)}: {note}" for part in parts for note in part.notes if note not in common]


def _report(parts: Sequence[Series]) -> Report:
    reports = [part.report for part in parts]
    choices = dict(reports[0].choices)
    if bands := tuple(dict.fromkeys(band for report in reports for band in report.choices.get("band", ()))):
        choices["band"] = bands
    return replace(
        reports[0],
        format=" + ".join(dict.fromkeys(report.format for report in reports)),
        files=tuple(file for report in reports for file in report.files),
        rows_read=sum(report.rows_read for report in reports),
        dropped=dict(sum((Counter(report.dropped) for report in reports), Counter())),
        choices=choices,
        doubts=tuple(dict.fromkeys(doubt for report in reports for doubt in report.doubts)),
    )


def _with_dropped(report: Report, reason: str, count: int) -> Report:
    return replace(report, dropped=dict(Counter(report.dropped) + Counter({reason: count})))
