"""A spectrum's template, cut back at each end to where the data support it."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import median_filter

from tfviz.io.export.compressed import Compressed
from tfviz.stats.sample import Sample
from tfviz.types import Bools, Floats

_SHORTEST = 100  # pixels in a stretch that is trimmed
_PADDING = 1e-3  # of the median flux
_POOR_ERROR = 5.0  # times the median error; a poor pixel's error also exceeds the flux near it
_END, _NEIGHBOURS = 20, 200  # pixels; a short stretch has fewer of each
_SWING, _SWING_SHARE = 0.25, 0.1  # of the neighbours' range, and of their level


def trimmed(template: Compressed, sample: Sample | None = None) -> Compressed:
    """Only the coverage changes, and the provenance lists what was cut. `sample` shows the poor pixels."""
    described, coverage = template.description, template.coverage
    if described.kind != "spectrum" or "trimmed" in template.provenance:
        return template
    kept, cut = [], []
    for stretch in coverage.stretches:
        x = replace(coverage, stretches=(stretch,)).grid()
        fit = template.curve(x)
        if described.metadata.is_magnitude:
            kept.append(stretch)
            continue
        data, errors = fit, np.zeros(len(x))
        if sample is not None:
            data, errors = (np.interp(x, sample.x, values) for values in (sample.y, sample.errors))
        first, last = supported(fit, data, errors)
        kept.append((float(x[first]), float(x[last])) if len(x) > 1 else stretch)
        cut += [(x[0], x[first])] * (first > 0) + [(x[last], x[-1])] * (last < len(x) - 1)
    provenance = {
        **template.provenance,
        "trimmed": described.from_fit_axis(np.reshape(cut, (-1, 2))).tolist(),
    }
    return replace(template, coverage=replace(coverage, stretches=tuple(kept)), provenance=provenance)


def supported(fit: Floats, data: Floats, errors: Floats) -> tuple[int, int]:
    """The first and last rows to keep of a spectrum's fluxes."""
    if len(fit) < _SHORTEST:
        return 0, len(fit) - 1
    return _start(fit, data, errors), len(fit) - 1 - _start(fit[::-1], data[::-1], errors[::-1])


def trimming_note(template: Compressed) -> str | None:
    ranges = [f"{low:.6g} to {high:.6g}" for low, high in template.provenance.get("trimmed", ())]
    return (
        f"Trimmed where the data do not support it: {', '.join(ranges)} Å, as observed." if ranges else None
    )


def _start(fit: Floats, data: Floats, errors: Floats) -> int:
    """The first row past any padding and poor pixels, which may take up a third, and past any swing."""
    level, most = np.median(np.abs(fit)), len(fit) // 3
    start = _run(median_filter(np.abs(data[:most]), 3) <= _PADDING * level, most)
    if start:  # interpolation leaves a ramp between padding and flux
        start += _run(fit[start:] < np.median(fit[start : start + _NEIGHBOURS]) / 2, most - start)
    near = np.median(np.abs(fit[start:][:most]))
    is_poor = median_filter(errors[:most], 5) > max(_POOR_ERROR * np.median(errors), near)
    start += _run(is_poor[start:], most - start)
    return start + _swing(fit[start:])


def _swing(fit: Floats) -> int:
    """Nothing beyond an end holds the fit, so its last few pixels can throw it far from their neighbours."""
    end = min(_END, len(fit) // 20)
    neighbours = fit[end : end * _NEIGHBOURS // _END]
    low, high = np.quantile(neighbours, [0.05, 0.95])
    beyond = np.maximum(low - fit[:end], fit[:end] - high)
    far = np.flatnonzero(beyond > max(_SWING * (high - low), _SWING_SHARE * np.median(np.abs(neighbours))))
    if not len(far) or beyond[0] < beyond.max() / 10:  # a line near the end has continuum beyond it
        return 0
    return int(far[-1]) + _run(beyond[far[-1] :] > 0, end)


def _run(flags: Bools, most: int) -> int:
    """How many of the first are true."""
    return min(int(np.argmin(np.append(flags, False))), max(most, 0))
