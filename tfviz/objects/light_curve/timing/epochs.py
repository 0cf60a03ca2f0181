"""Typed epochs, brought into the time system of the data."""

from collections.abc import Callable

from tfviz.errors import InputError
from tfviz.series import Series

# The Julian date at which each system reads zero.
TIME_ZEROS = {
    "BJD": 0.0,
    "MJD": 2400000.5,
    "BJD-2400000": 2400000.0,
    "BJD-2450000": 2450000.0,
    "BKJD": 2454833.0,
    "BTJD": 2457000.0,
}
EPOCH_SYSTEMS = ("auto", "file", *TIME_ZEROS)
FURTHEST_EPOCH = 15_000.0  # days from the data
CLEARLY_BETTER = 3.0  # in sigma


def convert_epoch(
    series: Series, epoch: float, system: str, evidence: Callable[[float], float]
) -> tuple[float, tuple[str, ...]]:
    """`epoch` on the series' own time axis, and a note of how it was read.

    A number alone does not always tell its system: MJD and BJD - 2400000 differ by half a day. Among
    the readings that are possible, the nearest to the data stands unless `evidence`, the significance
    of a dip at that time, clearly favours another.
    """
    # A system that was chosen for another epoch, such as a catalogue's, gives way to this one's size.
    readings = _readings(series, epoch, system) or _readings(series, epoch, "auto")
    if not readings:
        raise InputError(
            f"The epoch {epoch:.10g} is not within {FURTHEST_EPOCH / 365.25:.0f} years of the data "
            f"({series.x[0]:.10g} to {series.x[-1]:.10g} {series.x_unit}) in any usual time system."
        )
    scores = [evidence(time) for time, _ in readings] if len(readings) > 1 else [0.0]
    enough = min(max(scores) - CLEARLY_BETTER, 0.8 * max(scores))
    time, name = next(reading for reading, score in zip(readings, scores, strict=True) if score >= enough)
    if time == epoch:
        return time, (
            f"The epoch {epoch:.12g} was read as {series.metadata.time_system or 'on the file’s time axis'}.",
        )
    axis = series.x_unit or "on the file's time axis"
    return time, (f"The epoch {epoch:.12g} was read as {name} and converted to {time:.5f} {axis}.",)


def _readings(series: Series, epoch: float, system: str) -> list[tuple[float, str]]:
    """Each time that `epoch` could mean, with the name of its system, likeliest first."""
    if system == "file":
        return [(epoch, "file")]
    middle = float(series.x[0] + series.x[-1]) / 2
    known = series.metadata.time_zero
    # An unlabelled axis is in one of the systems that put it between 1900 and 2100.
    zeros = [known] if known is not None else [z for z in TIME_ZEROS.values() if 2415e3 < z + middle < 2488e3]
    typed = TIME_ZEROS if system == "auto" else {system: TIME_ZEROS[system]}
    times = {
        epoch + (zero - file_zero): name for file_zero in zeros for name, zero in reversed(typed.items())
    }
    if system == "auto":
        times[epoch] = "file"
    reach = FURTHEST_EPOCH + float(series.x[-1] - series.x[0]) / 2
    near = [(time, name) for time, name in times.items() if abs(time - middle) < reach]
    return sorted(near, key=lambda r: (r[0] != epoch, round(abs(r[0] - middle), -2), r[1] != "MJD"))
