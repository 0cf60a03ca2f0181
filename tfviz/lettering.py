"""Names, numbers and units as a journal sets them, in plain Unicode."""

import functools
import math
import re
import warnings
from typing import Any

# Matplotlib would take a dollar sign in a file's own text for the start of a formula.
VERBATIM: dict[str, Any] = {"parse_math": False, "usetex": False}

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_SYMBOLS = {"Angstrom": "Å", "electron": "e⁻", "um": "µm", "micron": "µm", "uJy": "µJy"}
_CUSTOMARY_ORDER = {"s": 1, "cm": 2, "m": 2}


def number(value: float, digits: int = 4) -> str:
    """With any exponent as a power of ten."""
    return typeset(f"{value:.{digits}g}").removeprefix("1×")


def typeset(numbers: str) -> str:
    """6.1e-15 as 6.1×10⁻¹⁵."""
    return re.sub(r"(?<=\d)e([-+]\d+)", lambda found: "×10" + str(int(found[1])).translate(_RAISED), numbers)


def unit_text(unit: str, power: int = 0) -> str:
    """Ten to the `power` of `unit`, such as 10⁻¹⁷ erg s⁻¹ cm⁻² Å⁻¹. What is not understood is left alone."""
    scale, symbols = _parsed(unit) or (1.0, _SYMBOLS.get(unit, unit))
    scale *= 10.0**power
    return f"{'' if math.isclose(scale, 1) else number(scale)} {symbols}".strip()


def axis_title(label: str, unit: str, power: int = 0) -> str:
    unit = unit_text("" if unit.lower() == label.lower() else unit, power)
    return shortened(label, 40) + (f" ({shortened(unit, 40)})" if unit else "")


def shortened(text: str, most: int) -> str:
    """It loses its middle, since like names most often differ at the end."""
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    return text if len(text) <= most else f"{text[: most - most // 2 - 1]}…{text[-(most // 2) :]}"


@functools.lru_cache(maxsize=256)
def _parsed(unit: str) -> tuple[float, str] | None:
    """The scale and the symbols of a compound unit."""
    from astropy import units

    if not re.search(r"[/\d]", unit):
        return None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of several slashes
            parsed = units.Unit(re.sub(r"\^\{([-+]?\d+)\}", r"\1", unit))  # as TeX writes a power
        factors = [(base.name, power) for base, power in zip(parsed.bases, parsed.powers, strict=True)]
    except (ValueError, TypeError, AttributeError):
        return None
    if any(power != int(power) for _, power in factors):
        return None
    factors.sort(key=lambda factor: (factor[1] < 0, _CUSTOMARY_ORDER.get(factor[0], 3)))
    return parsed.scale, " ".join(_raised(_SYMBOLS.get(name, name), int(power)) for name, power in factors)


def _raised(symbol: str, power: int) -> str:
    return symbol if power == 1 else symbol + str(power).translate(_RAISED)
