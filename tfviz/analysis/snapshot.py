"""A result's curve and numbers, kept so that a later tfviz can give them back whatever its methods are."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from tfviz.io.export.compressed import Compressed
from tfviz.objects.parameters import Parameter


@dataclass(frozen=True, eq=False)
class Snapshot:
    fit: Compressed | None  # with its band, if it had one; None if it had not converged
    summary: Mapping[str, Any]  # as `Result.fit_summary` gives it
    parameters: Mapping[str, Parameter]
    findings: Mapping[str, str]
    table: Mapping[str, np.ndarray]
