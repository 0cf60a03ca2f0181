"""What the values of a column look like."""

import numpy as np

from tfviz.io.tables import cells, times
from tfviz.io.tables.sheet import Sheet
from tfviz.stats.noise import robust_scatter
from tfviz.types import Floats

SAMPLE = 20_000  # rows; enough to judge by, however long the table
FEW = 8  # with fewer points the values are no evidence


def sample(sheet: Sheet, name: str) -> Floats:
    values = cells.to_numbers(sheet.columns[name][:SAMPLE])
    return np.where(np.abs(values) < 1e150, values, np.nan)


def finite(values: Floats) -> Floats:
    return values[np.isfinite(values)]


def filled(sheet: Sheet, name: str) -> float:
    """The share of rows that have a number other than zero; 0 if they all have the same one."""
    column = sheet.columns[name]
    values = cells.to_numbers(column[:: len(column) // SAMPLE + 1] if cells.is_text(column) else column)
    known = finite(values)
    return (
        0.0
        if not len(known) or (len(known) > 1 and (known == known[0]).all())
        else np.count_nonzero(known) / len(values)
    )


def orderliness(values: Floats) -> float:
    """The share of steps that go the commoner way: 1 for an axis, near 0.5 for noise."""
    steps = np.diff(finite(values))
    rising, falling = int((steps > 0).sum()), int((steps < 0).sum())
    return max(rising, falling) / max(rising + falling, 1)


def is_counter(values: Floats) -> bool:
    """Row, pixel or frame numbers."""
    values = finite(values)
    return len(values) >= FEW and is_whole(values) and bool(np.mean(np.diff(values) == 1) > 0.9)


def is_dated(values: Floats) -> bool:
    """Of the size of a JD or an MJD."""
    known = finite(values)
    return bool(len(known) and times.checked(None, known) and np.ptp(known) < 0.3 * known.max())


def is_whole(values: Floats) -> bool:
    return bool((values == np.round(values)).all())


def is_code(values: Floats) -> bool:
    """A few whole numbers, as flags and labels are."""
    values = finite(values)
    return len(values) >= FEW and is_whole(values) and len(np.unique(values)) <= min(5, len(values) // 4)


def follows(values: Floats, x: Floats) -> bool:
    """Whether it only restates the axis: as another time, a frequency, a phase, or the width of a bin."""
    known = np.isfinite(values) & np.isfinite(x)
    values, steps = values[known], np.diff(x[known])
    if (steps != 0).sum() < FEW:
        return False
    moved = steps != 0
    slopes = np.diff(values)[moved] / steps[moved]
    widths = (values[1:] + values[:-1])[moved] / np.abs(steps[moved])  # 1 for half widths, 2 for whole
    slope = np.median(slopes)
    is_linear = slope != 0 and np.mean(np.abs(slopes / slope - 1) < 0.02) > 0.7
    products = values * x[known]
    is_inverse = np.mean(np.abs(products - np.median(products)) < 1e-4 * np.abs(products)) > 0.9
    is_inverse &= np.ptp(x[known]) > 0.01 * np.abs(x[known]).max()  # over a night, 1/JD is level
    return bool(
        is_linear or is_inverse or any(np.mean(np.abs(widths - share) < 1e-5) > 0.7 for share in (1, 2))
    )


def along(x: Floats, *columns: Floats) -> list[Floats]:
    """The columns in order of x, at the rows where all are finite."""
    rows = np.flatnonzero(np.isfinite([x, *columns]).all(axis=0))
    rows = rows[np.argsort(x[rows], kind="stable")]
    return [values[rows] for values in columns]


def scatter(y: Floats, lag: int = 1) -> float:
    """The noise, from second differences, which a smooth signal hardly moves. 0 if it cannot be told."""
    if len(y) < FEW * lag:
        return 0.0
    bends = np.abs(y[2 * lag :] - 2 * y[lag:-lag] + y[: -2 * lag])
    bends = bends[bends > 1e-12 * np.abs(y[lag:-lag])]  # padding has none
    return robust_scatter(bends) / 6**0.5 if 4 * len(bends) > len(y) else 0.0


def is_noiseless(values: Floats) -> bool:
    values = finite(values)
    return len(values) >= 3 * FEW and scatter(values) < 2e-3 * np.std(values)


def is_corrected(values: Floats, raw: Floats) -> bool:
    """Whether it is `raw` less some trend: of the same level and noise, but far steadier."""
    known = np.isfinite(values + raw)
    if known.sum() < 3 * FEW:
        return False
    values, raw = values[known], raw[known]
    is_level = abs(np.median(values) - np.median(raw)) < 0.05 * abs(np.median(raw))
    is_as_noisy = share_noise(values, raw) > 0.5 or abs(scatter(values) - scatter(raw)) < 0.15 * scatter(raw)
    return bool(is_level and is_as_noisy and np.std(values) < 0.5 * np.std(raw))


def share_noise(one: Floats, other: Floats) -> float:
    """The correlation of two columns' steps: high if they are versions of one measurement."""
    known = np.isfinite(one) & np.isfinite(other)
    if known.sum() < FEW:
        return 0.0
    first, second = (np.sign(np.diff(values[known])) for values in (one, other))
    return float(np.sin(np.pi / 2 * np.mean(first * second)))


def lean(y: Floats) -> int:
    """1 if the values trail upward from their median, -1 if downward, 0 if chance would explain it."""
    if len(y) < 3 * FEW:
        return 0
    for tail in (0.05, 0.01, 0.003):
        if tail * len(y) < 3 and tail < 0.05:
            break
        low, middle, high = np.quantile(y, [tail, 0.5, 1 - tail])
        if low < middle < high:
            ratio = np.log((high - middle) / (middle - low))
            if abs(ratio) > 0.2 + 0.8 / np.sqrt(tail * len(y)):
                return int(np.sign(ratio))
    return 0
