"""What was read from a file, in words."""

import numpy as np

from tfviz.lettering import number, unit_text
from tfviz.series import Series

_MOST_CHOICES = 12


def reading_rows(series: Series) -> list[tuple[str, str]]:
    """Pairs of a heading and its text."""
    report, about = series.report, series.metadata
    column = {role: f" (column {name.removeprefix('column ')})" for role, name in report.columns.items()}
    position = None if about.ra is None or about.dec is None else f"{about.ra:.5f}°, {about.dec:+.5f}°"
    errors = (
        "none"
        if series.sigma is None
        else f"median {number(np.median(series.sigma))}{column.get('error', '')}"
    )
    rows = {
        "Object": ", ".join(filter(None, [about.name, about.object_class])),
        "Format": "simulated example" if about.is_simulated else report.format,
        "Kind": series.kind.replace("_", " "),
        "Rows": f"{len(series):,} kept"
        + (f" of {report.rows_read:,}" if report.rows_read > len(series) else ""),
        "Dropped": "; ".join(f"{count:,} {reason}" for reason, count in report.dropped.items() if count),
        "x": f"{series.x_label} {series.x[0]:.10g} to {series.x[-1]:.10g} {series.x_unit}".strip()
        + column.get("x", ""),
        "y": f"{series.y_label}, median {number(np.median(series.y))} {unit_text(series.y_unit)}".strip()
        + column.get("y", ""),
        "Errors": errors,
        "Wavelengths": about.medium and f"in {about.medium}",
        "Redshift": None if about.redshift is None else f"{about.redshift:.6g}",
        "Position": position,
        "Observed": about.date and f"MJD {about.date:.2f}",
        "Phase": None if about.phase is None else f"{about.phase:+.1f} d from maximum",
        "Regressors": ", ".join(series.regressors),
        "Exposure": about.exposure and f"{about.exposure * 86400:.5g} s",
        "Period": about.period and f"{about.period:.9g} d",
    }
    for name in ("band", "target", "order"):
        offered = report.choices.get(name, ())
        listed = ", ".join(offered[:_MOST_CHOICES]) + (", …" if len(offered) > _MOST_CHOICES else "")
        chosen = report.chosen.get(name) or (about.band if name == "band" else None)
        rows[name.capitalize()] = chosen and chosen + (f" (of {listed})" if len(offered) > 1 else "")
    return [(heading, str(text)) for heading, text in rows.items() if text]
