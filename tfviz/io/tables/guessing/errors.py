"""Which column holds the errors, and in what form."""

from itertools import pairwise

import numpy as np

from tfviz.io.options import ERROR_KINDS, ReadOptions
from tfviz.io.tables import names, units
from tfviz.io.tables.guessing import evidence
from tfviz.io.tables.sheet import Sheet, listing
from tfviz.types import Floats

IN_WORDS = {
    "sigma": "standard deviation",
    "variance": "variance",
    "inverse_variance": "inverse variance",
    "relative": "relative error",
}
_ALIKE = 2.5  # errors within this factor of the scatter fit it
_TOO_LARGE = 5.0
# Real structure adds to the scatter, so errors may fall far below it and still be right.
_SMALL, _TOO_SMALL = 1 / 8, 1 / 300
_RELATIVE = {"rel", "relative", "frac", "fractional"}
_UNSET = (9.99, 9.999, 99.0, 99.9, 99.99, 99.999, 999.0, 9999.0)


def as_sigma(values: Floats, meaning: str, y: Floats) -> Floats:
    """Standard deviations: infinite where the weight is zero, NaN or not positive where there is none."""
    if meaning == "sigma":
        return values
    if meaning == "relative":
        return values * np.abs(y)
    if meaning == "variance":
        return np.sqrt(np.where(values < 0, 0, values))
    return 1 / np.sqrt(np.where(values <= 0, 0, values))


def misfits(values: Floats, y: Floats) -> dict[str, float]:
    """For each thing that the values could be, how many times too large they are for `y`, in order of x."""
    return {kind: evidence.against_scatter(as_sigma(values, kind, y), y) for kind in ERROR_KINDS}


def _misfits(sheet: Sheet, name: str, x: str, y: str) -> dict[str, float]:
    return misfits(*evidence.along(*(evidence.sample(sheet, column) for column in (x, name, y))))


def _is_of_size(sheet: Sheet, name: str, x: str, y: str, least: float) -> bool:
    """Whether there is a scatter, and these errors lie between `least` times it and little more than it."""
    values, brightness = evidence.along(*(evidence.sample(sheet, column) for column in (x, name, y)))
    ratio = evidence.against_scatter(as_sigma(values, names.error_kind(name), brightness), brightness)
    return evidence.scatter(brightness) > 0 and least < ratio < _ALIKE


def _fits(ratio: float) -> bool:
    return 1 / _ALIKE < ratio < _ALIKE


def likeliest_kind(ratios: dict[str, float], *, is_spectrum: bool = True) -> str:
    """Sigma, unless the scatter rules that out and bears another out."""
    best = min(ERROR_KINDS[:3], key=lambda kind: abs(np.log(ratios[kind])))
    is_ruled_out = ratios["sigma"] > _TOO_LARGE or (is_spectrum and ratios["sigma"] < _TOO_SMALL)
    return best if is_ruled_out and _fits(ratios[best]) else "sigma"


def _after(sheet: Sheet, x: str, y: str) -> list[str]:
    numeric = sheet.numeric()
    return [name for name in numeric[numeric.index(y) + 1 :] if name != x] if y in numeric else []


def _is_positive(sheet: Sheet, name: str) -> bool:
    values = evidence.finite(evidence.sample(sheet, name))
    # Flags are mostly zero, and labels count from 0 or 1.
    is_flag = evidence.is_code(values) and (
        (values == 0).mean() > 0.3 or (values.min() < 2 <= values.max() < 6 and not names.is_error(name))
    )
    is_unset = np.isin(values, _UNSET).all()
    return bool((values > 0).any() and np.mean(values < 0) <= 0.1 and not is_flag and not is_unset)


def follow(sheet: Sheet, x: str, y: str, least: float = 1 / 100) -> bool:
    """Whether the column after y looks like its errors."""
    for name in _after(sheet, x, y)[:1]:
        return _is_positive(sheet, name) and _is_of_size(sheet, name, x, y, least)
    return False


def further_measurements(sheet: Sheet, x: str, y: str) -> dict[str, str]:
    """The columns beyond y that have errors like its own after them, as bands do; and those errors."""
    after = _after(sheet, x, y)[:30]
    sizes = {
        name: np.median(evidence.finite(np.abs(evidence.sample(sheet, name))).tolist() or 0) for name in after
    }
    found: dict[str, str] = {}
    for name, error in pairwise(after[1:]):
        is_alike = sizes[after[0]] / 5 < sizes[error] < 5 * sizes[after[0]]
        if is_alike and name not in found.values() and follow(sheet, x, name, least=1 / 30):
            found[name] = error
    return found


def find(sheet: Sheet, numeric: list[str], x: str, y: str) -> str | None:
    if not sheet.has_names:
        return _by_position(sheet, x, y)
    by_unit = (
        n for n in numeric if units.error_kind(sheet.unit_of(n), sheet.unit_of(y)) not in (None, "sigma")
    )
    others = [name for name in numeric if name != x]
    return (
        _two_sided(sheet, others, y)
        or names.error_of(
            y, [name for name in numeric if units.could_be_error(sheet.unit_of(name), sheet.unit_of(y))]
        )
        or next((name for name in by_unit if len(numeric) == 3), None)
        or _from_magnitudes(sheet, others, y)
        or _by_size(sheet, others, x, y)
    )


def _by_position(sheet: Sheet, x: str, y: str) -> str | None:
    after = _after(sheet, x, y)[:4]
    (brightness,) = evidence.along(evidence.sample(sheet, x), evidence.sample(sheet, y))
    for name in filter(lambda name: _is_positive(sheet, name), after):
        ratios, values = _misfits(sheet, name, x, y), evidence.sample(sheet, name)
        ratio = ratios[likeliest_kind(ratios)]
        if name != after[0]:
            is_likely = _is_of_size(sheet, name, x, y, 1 / _ALIKE)
        else:  # a continuum, a sky or a second flux is larger than the whole spread of the first
            is_likely = ratio < 2 * _TOO_LARGE or (ratio < 30 and np.nanmedian(values) < np.std(brightness))
            is_likely &= ratio < _TOO_LARGE or evidence.share_noise(values, evidence.sample(sheet, y)) < 0.9
            if len(brightness) >= evidence.FEW and evidence.scatter(brightness) == 0:  # a model has none
                is_likely = bool(np.nanmedian(values) < 0.5 * np.abs(brightness).max())
            is_likely &= likeliest_kind(ratios) != "sigma" or not _lies_above(values, sheet, y)
        if is_likely:
            if name != after[0]:
                reason = f"{name!r} is read as the errors, since it is of the size of the scatter."
                sheet.doubt(reason, "Read without errors", "error_column", "none")
            elif ratio < _SMALL and len(sheet.columns) > 6 and not further_measurements(sheet, x, y):
                reason = f"{name!r} is read as the errors, though it is far smaller than the scatter."
                sheet.doubt(reason, "Read without errors", "error_column", "none")
            sheet.notes.append(f"By its position, {name!r} is read as the errors.")
            return name
    for name in after[:1]:
        if _is_positive(sheet, name):
            _offer(sheet, f"{name!r} is too large, so it is not read as errors.", name)
        elif (evidence.sample(sheet, name) < 0).any():
            sheet.notes.append(f"{name!r} has negative values, so it is not read as errors.")
    return None


def _lies_above(values: Floats, sheet: Sheet, y: str) -> bool:
    """As a continuum does. Noise larger than the flux would make some of it negative."""
    flux = evidence.sample(sheet, y)
    return bool(len(flux) >= 5 * evidence.FEW and not (flux < 0).any() and np.mean(values >= flux) > 0.98)


def _from_magnitudes(sheet: Sheet, numeric: list[str], y: str) -> str | None:
    """Adds the errors of a flux, if the table has those of the same measurement as a magnitude."""
    for name in [] if sheet.is_magnitude(y) else names.ranked(numeric, names.MAGNITUDES[:-1])[:10]:
        error = names.error_of(name, numeric)
        if error and evidence.share_noise(evidence.sample(sheet, name), evidence.sample(sheet, y)) < -0.99:
            added = f"errors from {error}"
            sheet.columns[added] = np.log(10) / 2.5 * np.abs(sheet.numbers(y)) * sheet.numbers(error)
            sheet.error_kinds[added] = "sigma"
            sheet.notes.append(f"The errors are computed from those of the magnitudes, {error!r}.")
            return added
    return None


def _offer(sheet: Sheet, reason: str, name: str) -> None:
    sheet.doubt(reason, f"Take {name} as the errors", "error_column", name)


def _two_sided(sheet: Sheet, numeric: list[str], y: str) -> str | None:
    """Adds a column with the mean of the upper and the lower error, if the table has such a pair."""
    pair = [name for name in numeric if name != y and names.is_side_of(y, name)]
    if len(pair) != 2:  # VizieR's e_mag and E_mag, or "+err" and "-err"
        own = names.error_of(y, numeric)
        pair = [name for name in numeric if own and names.key(name) == names.key(own)]
    elif (own := names.error_of(y, numeric)) and own not in pair:
        return None
    if len(pair) != 2:
        return None
    first, second, values = map(sheet.numbers, (*pair, y))
    known = np.isfinite(first + second + values)
    are_bounds = (
        not names.is_error(pair[0]) and np.mean(((first - values) * (second - values) <= 0)[known]) > 0.9
    )
    name = f"mean of {pair[0]} and {pair[1]}"
    sheet.columns[name] = np.abs(first - second) / 2 if are_bounds else (np.abs(first) + np.abs(second)) / 2
    sheet.units[name] = sheet.unit_of(pair[0])
    sheet.error_kinds[name] = "sigma"
    sheet.notes.append(f"The errors are the mean of the two sides, {pair[0]!r} and {pair[1]!r}.")
    return name


def scaled(sheet: Sheet, error: str, owner: str, y: str) -> str:
    """Adds a column with the errors of `owner`, scaled to `y`, which is the same flux at another level."""
    levels = [np.median(evidence.finite(sheet.numbers(name))) for name in (y, owner)]
    if not min(levels) > 0 or abs(levels[0] / levels[1] - 1) < 0.01:
        return error
    name = f"{error}, scaled to {y}"
    sheet.columns[name] = sheet.numbers(error) * levels[0] / levels[1]
    sheet.error_kinds[name] = "sigma"
    return name


def _by_size(sheet: Sheet, numeric: list[str], x: str, y: str) -> str | None:
    """No column is named as the errors of y, but one may be of their size."""
    others = [name for name in numeric if name != y and _is_positive(sheet, name)]
    named = [
        name for name in others if names.is_error(name) and not set(names.words(x)) & set(names.words(name))
    ]
    for owner in (name for name in numeric if name != y and names.is_same_quantity(name, y)):
        error = names.error_of(owner, numeric)
        is_version = evidence.share_noise(evidence.sample(sheet, owner), evidence.sample(sheet, y)) > 0.1
        if error in named and is_version and names.error_kind(error) == "sigma":
            name = error if sheet.is_magnitude(y) else scaled(sheet, error, owner, y)
            if _is_of_size(sheet, name, x, y, _SMALL):
                sheet.notes.append(f"{y!r} has no errors of its own, so those of {owner!r} are scaled to it.")
                return name
            named.remove(error)
    if ratio := next((name for name in others if names.key(name) in ("snr", "s_n", "sn", "s2n")), None):
        name = f"errors from {ratio}"
        level = 2.5 / np.log(10) if sheet.is_magnitude(y) else sheet.numbers(y)
        sheet.columns[name], sheet.error_kinds[name] = np.abs(level / sheet.numbers(ratio)), "sigma"
        if not named and _is_of_size(sheet, name, x, y, 1 / 100):
            sheet.notes.append(f"The errors are computed from the signal-to-noise ratio, {ratio!r}.")
            return name
    unnamed = [name for name in _after(sheet, x, y)[:1] if name in others and not names.is_known(name)]
    for name in named + unnamed:
        is_owned = any(
            names.error_of(other, numeric) == name for other in numeric[:50] if not names.is_error(other)
        )
        is_next = [name] == _after(sheet, x, y)[:1]
        least = 1 / 100 if is_next and name in named else 1 / _ALIKE
        if _is_of_size(sheet, name, x, y, least) and (name in unnamed or not is_owned):
            reason = f"{name!r} is read as the errors of {y!r}, since it is of a fitting size."
            sheet.doubt(reason, "Read without errors", "error_column", "none")
            return name
    if named:
        _offer(
            sheet,
            f"No errors are read, as it is not clear that {listing(named, 3)} belongs to {y!r}.",
            named[0],
        )
    return None


def meaning(sheet: Sheet, used: tuple[str, str, str], options: ReadOptions, *, is_spectrum: bool) -> str:
    """What the error column holds: by its unit or name, or else by its size, which is checked in any case."""
    x, y, name = used
    stated = (
        options.error_kind
        or sheet.error_kinds.get(name)
        or units.error_kind(sheet.unit_of(name), sheet.unit_of(y))
    )
    if stated:
        return stated
    kind = names.error_kind(name)
    if (
        _RELATIVE & set(names.words(name))
        and not _RELATIVE & set(names.words(y))
        and not sheet.is_magnitude(y)
    ):
        return "relative"
    if sheet.unit_of(name) not in ("", sheet.unit_of(y)):  # the sizes cannot be compared
        return kind
    ratios = _misfits(sheet, name, x, y)
    likeliest = likeliest_kind(ratios, is_spectrum=is_spectrum)
    if not names.is_error(name) and likeliest != "sigma":
        reason = f"By its size against the scatter, {name!r} is taken as the {IN_WORDS[likeliest]}."
        sheet.doubt(reason, "Read it as standard deviations", "error_kind", "sigma")
        return likeliest
    is_small = is_spectrum and ratios[kind] < (_TOO_SMALL if names.is_error(name) else _SMALL)
    if ratios[kind] > 2 * _TOO_LARGE or is_small:
        size = f"{ratios[kind]:.3g} times the scatter"
        if fitting := [other for other in ratios if _fits(ratios[other])]:
            words = IN_WORDS[fitting[0]]
            reason = f"The errors are {size}, which {name!r} would match if it held the {words}."
            sheet.doubt(reason, f"Read it as the {words}", "error_kind", fitting[0])
        elif not _TOO_SMALL < ratios[kind] < 30:
            sheet.doubt(f"The errors in {name!r} are {size}.", "Read without errors", "error_column", "none")
    return kind
