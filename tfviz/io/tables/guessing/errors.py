"""Which column holds the errors, and in what form: each way to read them is scored against the scatter."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from tfviz.io.options import ERROR_KINDS, ReadOptions
from tfviz.io.tables import names, units
from tfviz.io.tables.guessing import evidence, flags, scores
from tfviz.io.tables.sheet import Sheet
from tfviz.series import Kind
from tfviz.types import Floats

IN_WORDS = {
    "sigma": "standard deviation",
    "variance": "variance",
    "inverse_variance": "inverse variance",
    "relative": "relative error",
}
# What a column's name or position is worth, against reading no errors at all.
_OWN, _NEXT, _DERIVED, _OTHER, _UNKNOWN, _ANOTHERS = 4.0, 2.5, 2.1, -0.3, -1.0, -2.5
_FITS = 2.0  # errors of the size of the scatter add this
CONVINCING = _NEXT + _FITS
_LEAST, _MOST = 1 / 4, 2.5  # the range of errors over scatter that fits
_WORST = -3.5  # no misfit alone outweighs a name: smoothing hides the noise, and structure adds to it
_RELATIVE = {"rel", "relative", "frac", "fractional"}
_MAGNITUDES = 2.5 / math.log(10)  # in a factor of e
_UNSET = (9.99, 9.999, 99.0, 99.9, 99.99, 99.999, 999.0, 9999.0)


@dataclass(frozen=True)
class Errors:
    """One way to read them. With no name, there are none."""

    name: str | None = None
    kind: str = "sigma"
    prior: float = 0.0
    is_stated: bool = False  # the kind is known
    derived: Floats | None = field(default=None, compare=False)  # the values, if no column has them
    note: str = ""
    ratio: float = math.nan  # to the scatter


def as_sigma(values: Floats, meaning: str, y: Floats) -> Floats:
    """Standard deviations: infinite where the weight is zero, NaN or not positive where there is none."""
    if meaning == "sigma":
        return values
    if meaning == "relative":
        return values * np.abs(y)
    if meaning == "variance":
        return np.sqrt(np.where(values < 0, 0, values))
    return 1 / np.sqrt(np.where(values <= 0, 0, values))


def asked_for(sheet: Sheet, options: ReadOptions) -> str | None:
    return None if (options.error_column or "").lower() == "none" else sheet.asked_for(options.error_column)


def weigh(sheet: Sheet, x: str, y: str, kind: Kind, asked: str | None) -> dict[Errors, float]:
    axis, brightness = evidence.sample(sheet, x), evidence.sample(sheet, y)
    found = {} if asked else {Errors(): 0.0}
    for candidate in [_as_named(sheet, asked, y, _OWN)] if asked else _candidates(sheet, x, y):
        name = str(candidate.name)
        values = evidence.sample(sheet, name) if candidate.derived is None else candidate.derived
        if sheet.unit_of(name) not in ("", sheet.unit_of(y)):  # the sizes cannot be compared
            found[candidate] = candidate.prior
            continue
        values, signal = evidence.along(axis, values[: evidence.SAMPLE], brightness)
        found |= against_scatter(candidate, values, signal, kind == "spectrum", sheet.is_magnitude(y))
    return found


def against_scatter(
    errors: Errors, values: Floats, y: Floats, is_spectrum: bool = True, is_magnitude: bool = False
) -> dict[Errors, float]:
    """The score of each thing that the values could be. They and `y` are finite, and in order of x."""
    is_named = errors.derived is not None or names.is_error(str(errors.name))
    # Resampling makes neighbours alike, so the noise may show only over several pixels.
    least = evidence.scatter(y)
    most, spread = max(least, evidence.scatter(y, 5)), float(np.ptp(y)) if len(y) else 0.0
    # Light curves seldom have anything but standard deviations, and often vary far beyond them.
    unusual = 6.0 if errors.kind != "sigma" else 4.1 if not is_spectrum else 3.5 if is_named else 2.5
    is_open = not errors.is_stated and least > 0 and (is_spectrum or not evidence.is_whole(values))
    found = {}
    for kind in dict.fromkeys((errors.kind, *(ERROR_KINDS[: 4 - is_magnitude] if is_open else ()))):
        sigma = as_sigma(values, kind, y)
        sigma = sigma[np.isfinite(sigma) & (sigma > 0)]
        typical = float(np.median(sigma)) if len(sigma) else math.nan
        ratio = typical / np.clip(typical, least, most) if least else math.nan
        score = errors.prior - (kind != errors.kind) * (unusual + (kind == "relative") / 10)
        if ratio > _MOST:
            misfit = _FITS - (1.2 if is_named else 3) * math.log(ratio / _MOST)
            is_placeholder = kind == "sigma" and typical > 10 * spread and np.ptp(sigma) == 0
            score += max(misfit, _WORST) - 3 * is_placeholder
            if is_named and kind == errors.kind and typical < spread:  # y may be smoothed: only ask
                unusual = max(unusual, errors.prior + _FITS - score + 0.5)
        elif ratio > 0:
            score += max(_FITS + math.log(min(ratio / _LEAST, 1)), _WORST if is_spectrum else 0)
        if kind == "relative" and score > errors.prior - unusual and evidence.share_noise(values, y) < -0.8:
            score += _FITS  # they were divided by the flux, and so mirror its noise
        if kind == "sigma" and not is_named and _is_a_flux(values, y, ratio):
            score += _WORST
        elif kind == "variance" and not is_named and abs(typical**2 - np.median(y)) < 0.2 * typical**2:
            score -= 1.5  # a continuum in counts would fit too, so let a column of errors win
        found[replace(errors, kind=kind, ratio=ratio)] = score
        if score >= errors.prior + _FITS:  # no other kind can come close
            break
    return found


def _is_a_flux(values: Floats, y: Floats, ratio: float) -> bool:
    """A continuum, or another version of y. Noise larger than the flux would make some of it negative."""
    if len(y) < evidence.FEW:
        return False
    lies_above = len(y) >= 5 * evidence.FEW and not (y < 0).any() and np.mean(values >= y) > 0.98
    if math.isnan(ratio):  # a model has no scatter
        return bool(np.median(values) > 0.5 * np.abs(y).max())
    is_large = ratio > 2 * _MOST and np.median(values) > 0.3 * np.median(y)
    return bool(lies_above or (is_large and evidence.share_noise(values, y) > 0.9))


def settle(sheet: Sheet, x: str, y: str, kind: Kind, options: ReadOptions) -> tuple[str | None, str]:
    """The column of errors and what it holds. A close rival becomes a doubt."""
    offered = sheet.numeric()
    is_declined = options.error_column is not None and asked_for(sheet, options) is None
    weighed = {Errors(): 0.0} if is_declined else weigh(sheet, x, y, kind, asked_for(sheet, options))
    best, *rivals = scores.leading(weighed)
    # The same column as its name or position would have it, or else the likeliest that was passed over.
    plain = next((one for one in weighed if one.name and best.name in (None, one.name)), best)
    if best.name is not None:
        if best.derived is not None:
            sheet.columns[best.name] = best.derived
        sheet.notes += [best.note] if best.note else []
        sheet.doubts = [one for one in sheet.doubts if (one.option, one.value) != ("y_column", best.name)]
    rivals = rivals if plain is best else [plain, *rivals]
    for rival in [one for one in rivals if one.derived is None and _is_worth_asking(one, weighed, best)][:1]:
        _doubt(sheet, best, rival)
    sheet.choices["error_column"], sheet.chosen["error_column"] = ("none", *offered), best.name or "none"
    return best.name, options.error_kind or best.kind


def _is_worth_asking(rival: Errors, weighed: dict[Errors, float], best: Errors) -> bool:
    """Errors by name or position are never passed over in silence, whatever their score."""
    if (rival.name, rival.kind) == (best.name, best.kind):
        return False
    is_close = weighed[rival] > weighed[best] - scores.CLOSE
    is_next = rival.prior >= _NEXT and weighed[rival] >= rival.prior + _WORST  # and no flux
    return is_close or is_next or names.is_error(str(rival.name)) or rival.name == best.name


def _doubt(sheet: Sheet, best: Errors, rival: Errors) -> None:
    def described(one: Errors) -> str:
        size = "" if math.isnan(one.ratio) else f", which makes them {one.ratio:.3g} times the scatter"
        size = ", which fits the scatter" if 1 / _MOST < one.ratio < _MOST else size
        return f"{one.name!r} as the {IN_WORDS[one.kind]}{size}"

    reason = f"The errors come from {described(best)}."
    if best.name is None:
        reason = f"No errors are read, though they could come from {described(rival)}."
    if rival.name is None:
        sheet.doubt(reason, "Read without errors", "error_column", "none")
    elif rival.name == best.name:
        sheet.doubt(reason, f"Read it as the {IN_WORDS[rival.kind]}", "error_kind", rival.kind)
    else:
        sheet.doubt(reason, f"Take {rival.name} as the errors", "error_column", rival.name)


def _as_named(sheet: Sheet, name: str, y: str, prior: float) -> Errors:
    stated = sheet.error_kinds.get(name) or units.error_kind(sheet.unit_of(name), sheet.unit_of(y))
    if _RELATIVE & set(names.words(name)) and not (_RELATIVE & set(names.words(y)) or sheet.is_magnitude(y)):
        stated = stated or "relative"
    return Errors(name, stated or names.error_kind(name), prior, is_stated=stated is not None)


def _candidates(sheet: Sheet, x: str, y: str) -> list[Errors]:
    if y in sheet.errors:
        claimed = [_as_named(sheet, name, y, _OWN) for name in filter(None, [sheet.errors[y]])]
        # A format knows what its errors are; the names of an image's planes are anyone's.
        is_known = "image" not in sheet.format and names.is_error(sheet.errors[y] or "")
        return [replace(one, is_stated=one.is_stated or is_known) for one in claimed]
    numeric = [name for name in sheet.numeric() if name != x]
    after = numeric[numeric.index(y) + 1 :] if y in numeric else []
    if not sheet.has_names:
        note = "By its position and size, {!r} is read as the errors."
        priors = {name: _NEXT if name == after[0] else _UNKNOWN for name in after[:4]}
        return [Errors(n, prior=priors[n], note=note.format(n)) for n in priors if _is_positive(sheet, n)]
    if two_sided := _two_sided(sheet, numeric, y):
        return [two_sided]
    unit = sheet.unit_of(y)
    squared = (n for n in numeric if units.error_kind(sheet.unit_of(n), unit) not in (None, "sigma"))
    own = names.error_of(y, [x, *(n for n in numeric if units.could_be_error(sheet.unit_of(n), unit))])
    if own := own or next((name for name in squared if len(numeric) == 2), None):
        return [_as_named(sheet, own, y, _OWN)]
    owners = {name: names.error_of(name, numeric) for name in numeric[:50] if not names.is_error(name)}
    found = []
    for name in (name for name in numeric if name != y and not set(names.words(x)) & set(names.words(name))):
        if names.is_error(name):
            prior = _ANOTHERS if name in owners.values() else _OTHER + 0.5 * ([name] == after[:1])
            prior = prior if units.could_be_error(sheet.unit_of(name), unit) else _ANOTHERS
            found += [_as_named(sheet, name, y, prior)] * _is_positive(sheet, name)
        elif (
            [name] == after[:1]
            and not (names.is_known(name) or flags.is_flag(name))
            and _is_positive(sheet, name)
        ):
            found.append(Errors(name, prior=_UNKNOWN))
    return found[:10] + _derived(sheet, y, owners)


def _derived(sheet: Sheet, y: str, owners: dict[str, str | None]) -> list[Errors]:
    """From a signal-to-noise ratio, or the errors of the same measurement in another form."""
    found, is_magnitude, values = [], sheet.is_magnitude(y), evidence.sample(sheet, y)

    def add(name: str, derived: Floats, note: str) -> None:
        found.append(Errors(name, prior=_DERIVED, is_stated=True, derived=derived, note=note))

    for owner, error in owners.items():
        if (
            owner == y
            or error is None
            or names.error_kind(error) != "sigma"
            or not names.best([owner], names.VALUES)
        ):
            continue
        shared = evidence.share_noise(evidence.sample(sheet, owner), values)
        if shared < -0.99 and sheet.is_magnitude(owner) and not is_magnitude:
            note = f"The errors are computed from those of the magnitudes, {error!r}."
            add(f"errors from {error}", np.abs(sheet.numbers(y)) * sheet.numbers(error) / _MAGNITUDES, note)
        elif (
            shared > (0.1 if names.is_same_quantity(owner, y) else 0.9)
            and sheet.is_magnitude(owner) == is_magnitude
        ):
            note = f"{y!r} has no errors of its own, so those of {owner!r} are scaled to it."
            scale = 1.0 if is_magnitude else _scale(sheet, owner, y)
            add(error if scale == 1 else f"{error}, scaled to {y}", sheet.numbers(error) * scale, note)
    if (
        not found
        and (ratio := sheet.find("snr", "s_n", "sn", "s2n")) in owners
        and _is_positive(sheet, ratio)
    ):
        level = _MAGNITUDES if is_magnitude else sheet.numbers(y)
        note = f"The errors are computed from the signal-to-noise ratio, {ratio!r}."
        add(f"errors from {ratio}", np.abs(level / sheet.numbers(ratio)), note)
    return found[:3]


def _is_positive(sheet: Sheet, name: str) -> bool:
    values = evidence.finite(evidence.sample(sheet, name))
    # Flags are mostly zero, and labels count from 0 or 1.
    is_flag = evidence.is_code(values) and (
        (values == 0).mean() > 0.3 or (values.min() < 2 <= values.max() < 6 and not names.is_error(name))
    )
    is_unset = np.isin(values, _UNSET).all()
    return bool((values > 0).any() and np.mean(values < 0) <= 0.1 and not is_flag and not is_unset)


def _two_sided(sheet: Sheet, numeric: list[str], y: str) -> Errors | None:
    """The mean of the upper and the lower error, if the table has such a pair."""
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
    mean = np.abs(first - second) / 2 if are_bounds else (np.abs(first) + np.abs(second)) / 2
    name = f"mean of {pair[0]} and {pair[1]}"
    sheet.units[name] = sheet.unit_of(pair[0])
    note = f"The errors are the mean of the two sides, {pair[0]!r} and {pair[1]!r}."
    return Errors(name, prior=_OWN, is_stated=True, derived=mean, note=note)


def _scale(sheet: Sheet, owner: str, y: str) -> float:
    levels = [float(np.median(evidence.finite(sheet.numbers(name)))) for name in (y, owner)]
    return levels[0] / levels[1] if min(levels) > 0 and abs(levels[0] / levels[1] - 1) >= 0.01 else 1.0


def scaled(sheet: Sheet, error: str, owner: str, y: str) -> str:
    """Adds a column with the errors of `owner`, scaled to `y`, which is the same flux at another level."""
    if (scale := _scale(sheet, owner, y)) == 1:
        return error
    name = f"{error}, scaled to {y}"
    sheet.columns[name], sheet.error_kinds[name] = sheet.numbers(error) * scale, "sigma"
    return name
