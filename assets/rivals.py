"""Make the README's picture of one spectrum under each smoother: python -m assets.rivals"""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import tfviz
from tfviz.simulate import example
from tfviz.stats.inputs import as_sample
from tfviz.stats.rivals import RIVALS, smooth

_SHOWN = (4750, 7450)  # Å


def main() -> None:
    galaxy = example("galaxy")
    series, truth = galaxy.series, galaxy.signal
    points = series.to_fit_axis(series.x), series.y, series.sigma
    curves = {
        "tfviz": tfviz.analyse(series, "fit", replicates=0).curve(series.x),
        "Trend filtering with one γ": tfviz.tune(*points).fit(points[0]),
    }
    for name in ("wavelet", "gp", "spline", "savgol"):
        curves[RIVALS[name].label] = smooth(name, as_sample(*points))(points[0])

    is_shown = (series.x > _SHOWN[0]) & (series.x < _SHOWN[1])
    level, width = np.median(series.y[is_shown]), 4 * np.median(series.sigma)
    # Linear near the continuum and logarithmic far from it, so that noise and lines are both seen.
    scale = (lambda y: np.arcsinh((y - level) / width), lambda y: np.sinh(y) * width + level)
    figure = Figure(figsize=(11, 6.2), layout="constrained")
    panels = figure.subplots(3, 2, sharex=True, sharey=True)
    for index, (axes, (label, curve)) in enumerate(zip(panels.flat, curves.items(), strict=True)):
        error = np.sqrt(np.nanmean(((curve - truth) / series.sigma) ** 2))
        axes.plot(series.x, series.y, ".", color="0.8", markersize=1.5)
        axes.plot(series.x, curve, color="#0072B2" if index else "#D55E00", linewidth=0.8)
        axes.set_title(label, loc="left", fontweight="normal" if index else "bold")
        axes.set_title(f"{error:.2f} σ from the truth", loc="right", fontsize="medium", color="0.3")
        axes.set_yscale("function", functions=scale)
        axes.set(xlim=_SHOWN, yticks=[20, 30, 50, 100], ylim=(16, 1.1 * series.y[is_shown].max()))
        axes.spines[["top", "right"]].set_visible(False)
    figure.supxlabel("Wavelength (Å)", fontsize="medium")
    figure.supylabel("Flux of a simulated galaxy (10⁻¹⁷ erg s⁻¹ cm⁻² Å⁻¹)", fontsize="medium")
    figure.savefig(Path(__file__).with_name("rivals.png"), dpi=130)


if __name__ == "__main__":
    main()
