"""Parameters built from a table of their definitions."""

from collections.abc import Mapping
from typing import NamedTuple

from tfviz.objects.parameters import Parameter


class Definition(NamedTuple):
    label: str
    unit: str
    help: str
    resampled: bool = True


def parameters_from(
    definitions: Mapping[str, Definition], found: Mapping[str, float | str], otherwise: str
) -> dict[str, Parameter]:
    """A parameter for each definition. `found` holds its value or, as text, the reason for having none."""
    parameters = {}
    for name, (label, unit, help, resampled) in definitions.items():
        entry = found.get(name, otherwise)
        value, reason = (None, entry) if isinstance(entry, str) else (float(entry), None)
        parameters[name] = Parameter(value, unit, label, help, reason, resampled=resampled)
    return parameters
