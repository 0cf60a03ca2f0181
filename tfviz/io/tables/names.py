"""What the name of a column says about it."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

Words = tuple[str, ...]

_BRACKETED = re.compile(r"(.+?)\s*(?:\[(.*)\]|\((.*)\)|\s/\s(.+))\s*")


def listed(text: str) -> Words:
    return tuple(text.split())


# Each in order of preference.
FREQUENCIES = listed("frequency freq nu energy wavenumber")
WAVELENGTHS = listed("wavelength wavelengths wave lambda λ lam wl wav wvl wavelen wavl awav spectral")
WAVELENGTHS += listed("angstrom angstroms loglam logwave loglambda lnlam") + FREQUENCIES
JULIAN_DATES = listed("bjd btjd bkjd hjd mjd jd bmjd hmjd mhjd rjd obsjd")
TIMES = listed("time") + JULIAN_DATES + listed("obsmjd julian t times date datetime timestamp epoch day")
TIMES += listed("days dates barytime tmid ut utc midpointtai met year years phase")
FLUXES = listed("pdcsap flux fluxes flam flambda fnu fluxcal spec spectrum intensity rate rates counts count")
FLUXES += listed("lc delta brightness ujy mjy signal f cts cps sci irradiance luminosity")
MAGNITUDES = listed("mag magnitude mags magnitudes magpsf dmag m")
PLAIN_Y = listed("y value values data")
OTHER_AXES = ("velocity", "vel", "vlsr", "channel", "pixel")
AXES = (*WAVELENGTHS, *TIMES, "x", *OTHER_AXES)
VALUES = FLUXES + MAGNITUDES + PLAIN_Y

SIGMAS = {"err", "error", "errors", "errs", "e", "sigma", "sig", "unc", "uncertainty", "uncertainties", "std"}
SIGMAS |= {"stddev", "stdev", "stderr", "sd", "noise", "rms", "uncert", "stdv", "σ", "dy", "sigmas"}
VARIANCES = {"var", "variance"}
INVERSE_VARIANCES = {"ivar", "invvar", "ivariance", "weight", "weights", "wt", "wgt"}
_ERROR_WORDS = SIGMAS | VARIANCES | INVERSE_VARIANCES
_ERROR_FILLERS = set(listed("inverse inv standard stat relative fractional statistical dev deviation"))
_ERROR_FILLERS |= {"1", "1sigma", "of"}
_SIDES = set(listed("pos neg plus minus lo hi low high lower upper up down min max"))
# Words that are written together, tried in this order.
_FUSED = [
    re.compile(pattern)
    for pattern in (
        r"([^\W\d]{2,})(\d+)",
        r"(flux|fluxcal|flam|mag|rate|y|f|m)(sig|var|ivar)",
        r"(.+?)(errors?|errs?|unc|sigma)",
        r"(.+)(lim|limit|flux|magnitude)",
        r"(lim|err|flux|wavelength|wave|lambda)(.{2,})",
        r"(.{4,})(mag)",
        r"(obs|mid)(time|date|wave)",
        r"(sci|sky|cal)(wave|var)",
    )
]
_JULIAN = re.compile(r"\w*?(m?jd)(?:obs|mid|tdb|utc|tai|ate|hel|_\w+)?")
_BAND = re.compile(
    r"(?i:ztf|sdss|lsst|ps1)_*([ugrizy])|([UBVRIJHKYugrizy]['scp]?|W[1-4]|(?i:uv[wm][12])|[BR]P|G)"
)
_SECOND_BEST = re.compile(r"\d{7}|_C\d+$")  # JD-2400000; a comparison star in AstroImageJ
_PREFIXED_ERROR = re.compile(r"(?:e|d|err|sig|sigma)(flux|flam|mag|magpsf|y|f|m|ujy|[a-z]mag)")
_BY_PRODUCTS = _SIDES | set(listed("bkg background back bg sky model fit template trend trace zp zeropoint"))
_BY_PRODUCTS |= set(listed("lim limit cont continuum flag flags quality mask exposure exp airmass over comp"))
_BY_PRODUCTS |= set(listed("check residual residuals resid telluric blaze flat delta_t dead snr eff"))

BANDS = listed("band filter passband bandpass flt filt filtercode fid filter_name band_name phot_filter")
BANDS += listed("filter_id filterid filtername")
TARGETS = listed("target targetid target_id source_id object object_id objectid objid oid snid star star_id")
TARGETS += listed("name event object_name target_name tic ticid tic_id kic kepid epic sourceid source_name")
TARGETS += listed("starid star_name diaobjectid obj_id objname sn_name specobjid sdss_id")
ORDERS = ("order", "sporder", "echelle_order", "arm", "segment")
SOURCES: Words = ("telescope", "observer", "observer_code", "instrument", "source", "camera")
SOURCES += ("observatory", "quarter", "sector", "campaign")
LABELS = frozenset(BANDS + TARGETS + ORDERS + SOURCES)
_WHOLE_WORDS = {*AXES, *VALUES, *_ERROR_WORDS, *_ERROR_FILLERS, "log10"} - {"dy"}


def split_unit(name: str) -> tuple[str, str]:
    """ "Flux (mJy)" is ("Flux", "mJy")."""
    match = _BRACKETED.fullmatch(name[:200])
    if match is None:
        return name, ""
    return match[1], (match[2] or match[3] or match[4] or "").strip()


@lru_cache(maxsize=8192)
def key(name: str) -> str:
    """A name without its unit, letter case and punctuation."""
    stem, unit = split_unit(unicodedata.normalize("NFKC", name).replace("J.D.", "JD"))
    stem = re.sub(r"^[A-Za-z]:(?=\w)", "", stem)  # a broker's family of columns, as in "i:jd"
    if stem.lower() in ("log", "log10", "ln", "err", "error", "sigma", "σ") and unit.lower() in _QUANTITIES:
        stem = f"{stem} {unit}"  # log10(wavelength), sigma(flux)
    return "_".join(re.findall(r"[^\W_]+", stem.lower()))


_QUANTITIES = {*WAVELENGTHS[:7], "flux"}


@lru_cache(maxsize=8192)
def words(name: str) -> list[str]:
    """The words of a name, with "fluxerr", "dflux" and "rate1" taken apart."""
    return [part for word in key(name).split("_") for part in _parts(word)]


def _parts(word: str, depth: int = 0) -> list[str]:
    if word in _WHOLE_WORDS or len(word) > 40 or depth > 4:
        return [word]
    if prefixed := _PREFIXED_ERROR.fullmatch(word):
        return [prefixed[1], "err"]
    for pattern in _FUSED:
        if fused := pattern.fullmatch(word):
            return [part for half in fused.groups() for part in _parts(half, depth + 1)]
    julian = _JULIAN.fullmatch(word)
    return [julian[1] if julian else word]


def is_error(name: str) -> bool:
    parts = words(name)
    # A trailing "e" may be a unit (flux_e_per_s is electrons), so it counts only at either end.
    return any(word in _ERROR_WORDS - {"e"} for word in parts) or "e" in (parts[0], parts[-1])


def is_magnitude(name: str) -> bool:
    parts = words(name)
    is_differential = re.fullmatch(r"V-[CK]\d*", name) is not None  # variable less comparison or check star
    return (
        is_differential
        or parts == ["m"]
        or any(w in MAGNITUDES[:-1] or re.fullmatch(r"\w{1,3}mag", w) for w in parts)
    )


def is_by_product(name: str) -> bool:
    return bool(_BY_PRODUCTS & set(words(name)))


def is_known(name: str) -> bool:
    return (
        is_by_product(name)
        or key(name) in LABELS
        or bool(band_of(name))
        or best([name], AXES + VALUES) is not None
    )


def _plain_words(name: str) -> list[str]:
    return ["mag" if len(word) > 3 and is_magnitude(word) else word for word in words(name)]


def ranked(names: Sequence[str], vocabulary: Sequence[str]) -> list[str]:
    """The names that fit the vocabulary, best first: a whole match before one that only contains a word."""
    found = []
    for place, name in enumerate(names):
        if is_error(name) or is_by_product(name):
            continue
        parts = _plain_words(name)
        # One letter means something only at the start: "f_lambda", but not "teff_f".
        hits = [
            vocabulary.index(w) for i, w in enumerate(parts) if w in vocabulary and (len(w) > 1 or i == 0)
        ]
        if hits:
            is_second_best = "raw" in parts or _SECOND_BEST.search(name) is not None
            found.append((min(hits), is_second_best, len(parts) > 1, place))
    return [names[entry[-1]] for entry in sorted(found)]


def best(names: Sequence[str], vocabulary: Sequence[str]) -> str | None:
    return next(iter(ranked(names, vocabulary)), None)


def recognised(names: Sequence[str]) -> int:
    """Of an axis and a brightness, how many these names include."""
    return sum(best(names[:2000], known) is not None for known in (AXES, VALUES))


def is_same_quantity(name: str, other: str) -> bool:
    """Whether both are fluxes, or both magnitudes, and so on."""
    shared = set(_plain_words(name)) & set(_plain_words(other)) & set(VALUES)
    return bool(shared) and not (is_error(name) or is_by_product(name))


def band_of(name: str) -> str | None:
    """The band in a name such as "V", "Bmag", "mag_r" or "ztfg"."""
    stem = re.sub(r"(?i)^mag(nitude)?[_ ]?|[_ ]?mag(nitude)?$", "", split_unit(name)[0].strip())
    match = _BAND.fullmatch(stem)
    return match and (match[2] or match[1].lower())


def is_side_of(y: str, name: str) -> bool:
    """Whether it is the upper or the lower error, or bound, of `y`."""
    parts = set(words(name))
    sides = _SIDES | ({"p", "m", "u", "l", "ve", "1", "2"} - set(words(y)) if is_error(name) else set())
    about = parts - sides - _ERROR_WORDS - _ERROR_FILLERS
    subject = {*words(y), "mag" if is_magnitude(y) else "flux"}
    return bool(parts & sides) and about <= subject and bool(about or is_error(name))


def error_of(y: str, names: Sequence[str]) -> str | None:
    """The column that holds the errors of `y`: one named after it, or else one named after nothing."""
    own = [word for word in words(y) if word]
    ranked = []
    for place, name in enumerate(names):
        if name != y and key(name) in [prefix + key(y) for prefix in ("d", "e", "er", "s", "sig")]:
            ranked.append((False, 0, False, place))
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
