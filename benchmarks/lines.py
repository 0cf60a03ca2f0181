"""How often the intervals of lines hold the truth, and how real SDSS spectra compare with their pipeline."""

import argparse
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from astropy.io import fits

import tfviz
from tfviz.objects.lines import LineModel
from tfviz.objects.spectrum.line_lists import LINES
from tfviz.series import Series
from tfviz.simulate import Simulation, example

# The equivalent width of H alpha, which scales every line; and the noise.
CASES = ((40, "white"), (6, "white"), (40, "errors halved"), (40, "resampled"), (40, "cosmic rays"))
SIMULATED_LINES = ("H_alpha", "H_beta", "OIII_5008", "NII_6585", "SII_6718", "OI_6302")
REAL_LINES = SIMULATED_LINES[:5]
EPOCHS = 11


def observed(galaxy: Simulation, noise: str, rng: np.random.Generator) -> Series:
    series = galaxy.series
    if noise == "errors halved":
        return series.replace(sigma=series.sigma / 2)
    if noise == "resampled":  # neighbours are correlated by 0.67, and each has its stated error
        shared = np.convolve(rng.standard_normal(len(series) + 2), [1, 2, 1], "valid") / np.sqrt(6)
        return series.replace(y=galaxy.signal + series.sigma * shared)
    if noise == "cosmic rays":
        hits = (rng.random(len(series)) < 0.01) * rng.uniform(8, 40, len(series))
        return series.replace(y=series.y + series.sigma * hits)
    return series


def calibration(seeds: int, replicates: int, **options: str) -> None:
    print("EW of H alpha, noise, line, galaxies with a value; then each quantity's mean error and coverage")
    for width, noise in CASES:
        found, knots = defaultdict(list), []
        for seed in range(seeds):
            galaxy = example("galaxy", seed=seed, h_alpha_width=width)
            series = observed(galaxy, noise, np.random.default_rng([seed, 1]))
            result = tfviz.analyse(series, "lines", replicates=replicates, seed=seed, **options)
            knots.append(len(result.fit.knots))
            fluxes = {name: one for name, one in galaxy.truth.items() if name.endswith(".flux")}
            regions = {name.replace(".", ".region_"): one for name, one in fluxes.items()}
            for name, truth in (galaxy.truth | regions).items():
                line, _, quantity = name.partition(".")
                one = result.parameters.get(name)
                if line in SIMULATED_LINES and one and one.low is not None:
                    for key in ((line, quantity), ("all six", quantity)):
                        found[key].append((one.value / truth - 1, one.low <= truth <= one.high))
        for line in (line for line in (*SIMULATED_LINES, "all six") if len(found[line, "flux"]) > 1):
            cells = [f"{width:2} {noise:13} {line:9} {len(found[line, 'flux']):3}"]
            for quantity in ("flux", "sigma", "equivalent_width", "region_flux"):
                if len(found[line, quantity]) < 2:
                    continue
                errors, covered = np.array(found[line, quantity]).T
                spread = errors.std(ddof=1) / np.sqrt(len(errors))
                cells.append(f"{quantity} {errors.mean():+.1%} ± {spread:.1%}, {covered.mean():.0%}")
            print(*cells, sep=" | ")
        print(f"   median knots: {np.median(knots):.0f}", flush=True)


def pipeline_fluxes(path: Path) -> Iterator[tuple[str, float, float]]:
    """Each line that the pipeline finds at 5 sigma, with its flux and error."""
    table = fits.getdata(path, 3)
    for line in REAL_LINES:
        row = table[np.argmin(np.abs(table["LINEWAVE"] - LINES[line].wavelength))]
        if row["LINEAREA"] > 5 * row["LINEAREA_ERR"] > 0:
            yield line, float(row["LINEAREA"]), float(row["LINEAREA_ERR"])


def against_pipeline(galaxies: list[Path]) -> None:
    ratios, close = defaultdict(list), defaultdict(list)
    for path in galaxies:
        found = tfviz.analyse(path, "lines", replicates=0).parameters
        for line, flux, error in pipeline_fluxes(path):
            value = found[f"{line}.flux"].value or np.nan
            ratios[line].append(value / flux)
            close[line].append(abs(value - flux) <= max(0.15 * flux, 2 * error))
    print(f"{len(galaxies)} galaxies. Line, count, within 15% or 2 sigma; flux over the pipeline's")
    for line, ratio in ratios.items():
        least, median, most = np.nanquantile(ratio, [0, 0.5, 1])
        print(f"{line:9} {len(ratio):3} {sum(close[line]):3} | {median:.2f}, {least:.2f} to {most:.2f}")


def another_epoch(series: Series, rng: np.random.Generator) -> Series:
    """With twice the variance, and up to 30% of its light added or taken away as a power law."""
    across = np.log(series.x / np.median(series.x))
    change = np.median(series.y) * rng.uniform(-0.3, 0.3) * np.exp(rng.uniform(-2.5, -0.5) * across)
    noise = series.sigma * rng.standard_normal(len(series))
    return series.replace(y=series.y + change + noise, sigma=series.sigma * np.sqrt(2))


def broad_h_beta(quasars: list[Path]) -> None:
    print(f"FWHM of broad H beta and its interval; its least and greatest over {EPOCHS} made-up epochs")
    for path in quasars:
        series, rng = tfviz.read(path), np.random.default_rng(0)
        if series.x[-1] < 5200 * (1 + series.metadata.redshift):
            continue
        width = tfviz.analyse(series, "lines", replicates=80).parameters.get("H_beta_broad.fwhm")
        if width is not None and width.low is not None:
            models = (LineModel.choose(another_epoch(series, rng)) for _ in range(EPOCHS))
            widths = [one.unsmoothed.get("H_beta_broad", {}).get("fwhm", np.nan) for one in models]
            spread = f"{np.nanmin(widths):.0f} to {np.nanmax(widths):.0f} in {np.isfinite(widths).sum()}"
            print(
                f"{path.name} {width.value:.0f} ({width.low:.0f} to {width.high:.0f}) | {spread}", flush=True
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20, help="simulated galaxies for each row; 0 for none")
    parser.add_argument("--replicates", type=int, default=80)
    parser.add_argument("--paper", action="store_true", help="with one gamma, and the errors as stated")
    parser.add_argument("--sdss", type=Path, nargs="*", default=[], help="spec files, to measure as well")
    arguments = parser.parse_args()
    if arguments.seeds:
        options = {"penalty": "uniform", "noise": "stated"} if arguments.paper else {}
        calibration(arguments.seeds, arguments.replicates, **options)
    classes = {path: fits.getdata(path, 2)["CLASS"][0] for path in arguments.sdss}
    if galaxies := [path for path, kind in classes.items() if kind == "GALAXY"]:
        against_pipeline(galaxies)
    if quasars := [path for path, kind in classes.items() if kind == "QSO"]:
        broad_h_beta(quasars)


if __name__ == "__main__":
    main()
