"""What the name of a column says about it."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

Words = tuple[str, ...]

_BRACKETED = re.compile(r"(.+?)\s*(?:\[(.*)\]|\((.*)\)|\s/\s(.+))\s*")

# Each in order of preference.
WAVELENGTHS: Words = ("wavelength", "wavelengths", "wave", "lambda", "λ", "lam", "wl", "wav", "wvl")
WAVELENGTHS += ("wavelen", "awav", "spectral", "angstrom", "angstroms", "loglam", "logwave", "loglambda")
WAVELENGTHS += ("lnlam", "frequency", "freq", "nu", "energy", "wavenumber")
TIMES: Words = ("time", "bjd", "btjd", "bkjd", "hjd", "mjd", "jd", "bmjd", "hmjd", "mhjd", "rjd", "obsjd")
TIMES += ("obsmjd", "julian", "t", "times", "date", "datetime", "timestamp", "epoch", "day", "days", "phase")
FLUXES: Words = ("pdcsap", "flux", "fluxes", "flam", "flambda", "fnu", "fluxcal", "spec", "spectrum")
FLUXES += ("intensity", "counts", "count", "rate", "lc", "delta", "brightness", "ujy", "mjy", "signal", "f")
MAGNITUDES = ("mag", "magnitude", "mags", "magnitudes", "magpsf", "dmag", "m")
PLAIN_Y = ("y", "value", "values", "data")
AXES = (*WAVELENGTHS, *TIMES, "x")
VALUES = FLUXES + MAGNITUDES + PLAIN_Y

SIGMAS = {"err", "error", "errors", "errs", "e", "sigma", "sig", "unc", "uncertainty", "uncertainties", "std"}
SIGMAS |= {"stddev", "stdev", "stderr", "sd", "noise", "rms", "uncert", "σ", "dy"}
VARIANCES = {"var", "variance"}
INVERSE_VARIANCES = {"ivar", "invvar", "ivariance", "weight", "weights", "wt", "wgt"}
_ERROR_WORDS = SIGMAS | VARIANCES | INVERSE_VARIANCES
_ERROR_FILLERS = {
    "inverse",
    "inv",
    "standard",
    "stat",
    "statistical",
    "dev",
    "deviation",
    "1",
    "1sigma",
    "of",
}
_FUSED_ERROR = re.compile(r"(flux|fluxcal|flam|mag|rate|y|f|m)(err|error|unc|sig|var|ivar)")
_PREFIXED_ERROR = re.compile(r"(?:e|d|err|sig|sigma)(flux|flam|mag|magpsf|y|f|m|ujy|[a-z]mag)")
_BY_PRODUCTS = {"bkg", "background", "sky", "model", "fit", "lim", "limit", "zp", "cont", "continuum", "flag"}
_BY_PRODUCTS |= {"exposure", "exp", "quality", "mask", "airmass", "low", "high", "lower", "upper", "over"}

BANDS: Words = ("band", "filter", "passband", "bandpass", "flt", "filt", "filtercode", "fid", "filter_name")
BANDS += ("band_name", "phot_filter", "filter_id")
TARGETS: Words = ("target", "targetid", "target_id", "source_id", "object", "object_id", "objectid", "objid")
TARGETS += ("oid", "snid", "star", "star_id", "name", "event", "object_name", "target_name")
ORDERS = ("order", "sporder", "echelle_order", "arm", "segment")
SOURCES: Words = ("telescope", "observer", "observer_code", "instrument", "source", "camera")
SOURCES += ("observatory", "quarter", "sector", "campaign")
LABELS = frozenset(BANDS + TARGETS + ORDERS + SOURCES)


def split_unit(name: str) -> tuple[str, str]:
    """ "Flux (mJy)" is ("Flux", "mJy")."""
    match = _BRACKETED.fullmatch(name[:200])
    if match is None:
        return name, ""
    return match[1], (match[2] or match[3] or match[4] or "").strip()


@lru_cache(maxsize=8192)
def key(name: str) -> str:
    """A name without its unit, letter case and punctuation."""
    stem, unit = split_unit(unicodedata.normalize("NFKC", name))
    if stem.lower() in ("log", "log10", "ln", "err", "error", "sigma", "σ") and unit.lower() in _QUANTITIES:
        stem = f"{stem} {unit}"  # log10(wavelength), sigma(flux)
    return "_".join(re.findall(r"[^\W_]+", stem.lower()))


_QUANTITIES = {*WAVELENGTHS[:7], "flux"}


def words(name: str) -> list[str]:
    """The words of a name, with "fluxerr" and "dflux" taken apart."""
    found: list[str] = []
    for word in key(name).split("_"):
        if fused := _FUSED_ERROR.fullmatch(word):
            found += fused.groups()
        elif word != "dmag" and (prefixed := _PREFIXED_ERROR.fullmatch(word)):
            found += [prefixed[1], "err"]
        else:
            found.append(word)
    return found


def is_error(name: str) -> bool:
    parts = words(name)
    # A trailing "e" may be a unit (flux_e_per_s is electrons), so it counts only at either end.
    return any(word in _ERROR_WORDS - {"e"} for word in parts) or "e" in (parts[0], parts[-1])


def is_magnitude(name: str) -> bool:
    parts = words(name)
    return parts == ["m"] or any(w in MAGNITUDES[:-1] or re.fullmatch(r"\w{1,3}mag", w) for w in parts)


def best(names: Sequence[str], vocabulary: Sequence[str]) -> str | None:
    """The name that best fits the vocabulary: a whole match before one that only contains a word."""
    ranked = []
    for place, name in enumerate(names):
        parts = words(name)
        if is_error(name) or _BY_PRODUCTS & set(parts):
            continue
        parts = ["mag" if len(word) > 3 and is_magnitude(word) else word for word in parts]
        # One letter means something only at the start: "f_lambda", but not "teff_f".
        hits = [
            vocabulary.index(w) for i, w in enumerate(parts) if w in vocabulary and (len(w) > 1 or i == 0)
        ]
        if hits:
            ranked.append((min(hits), len(parts) > 1, place))
    return names[min(ranked)[2]] if ranked else None


def error_of(y: str, names: Sequence[str]) -> str | None:
    """The column that holds the errors of `y`: one named after it, or else one named after nothing."""
    own = [word for word in words(y) if word]
    ranked = []
    for place, name in enumerate(names):
        if name == y or not (is_error(name) or key(name) == "dmag"):
            continue
        about = [w for w in words(name) if w not in _ERROR_WORDS | _ERROR_FILLERS or w in own]
        about = ["mag" if word in ("dmag", "m", "magnitude") else word for word in about]
        about = ["flux" if word == "f" else word for word in about]
        subject = {*own, "y", "mag" if is_magnitude(y) else "flux"}
        # An error that names another column exactly belongs to that column.
        taken = any(other != y and words(other) == about for other in names)
        if about == own or (set(about) <= subject and not taken):
            ranked.append((about != own, -len(about), error_kind(name) != "sigma", place))
    return names[min(ranked)[3]] if ranked else None


def error_kind(name: str) -> str:
    parts = set(words(name))
    if parts & INVERSE_VARIANCES or (parts & VARIANCES and parts & {"inverse", "inv"}):
        return "inverse_variance"
    return "variance" if parts & VARIANCES else "sigma"
