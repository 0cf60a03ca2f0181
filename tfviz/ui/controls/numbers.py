"""How a measured value is written, wherever a page shows it."""

from tfviz.lettering import typeset, unit_text
from tfviz.objects.parameters import Parameter, to_precision

_SYMMETRIC = 0.3  # of the half width: sides that differ by less are written as one ±


def texts(parameter: Parameter) -> tuple[str, str]:
    """The value and its interval."""
    value, interval = parameter.texts()
    return typeset(value), typeset(interval)


def spread(parameter: Parameter) -> str:
    """The interval as offsets from the value, to the value's own last digit."""
    value, low, high = parameter.value, parameter.low, parameter.high
    if value is None or low is None or high is None:
        return ""
    half, below, above = (high - low) / 2, value - low, high - value
    _, minus, plus, both = map(typeset, to_precision([value, abs(below), abs(above), half], half))
    if abs(above - below) <= _SYMMETRIC * half:
        return f"± {both}"
    return f"{'−' if below >= 0 else '+'}{minus} {'+' if above >= 0 else '−'}{plus}"


def after_number(unit: str) -> str:
    text = unit_text(unit)
    if "JD" in unit:  # it names a scale of time, whose unit is the day
        return f"({text})"
    return f"× {text}" if text[:1].isdigit() else text
