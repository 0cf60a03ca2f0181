"""tfviz calibrate"""

import argparse
import io
import math
from pathlib import Path
from typing import Any

from tfviz.cli.flags import add_json_flag, add_options, given_options
from tfviz.cli.output import print_json, print_line, print_rows, progress_bar
from tfviz.errors import InputError
from tfviz.files import check_output, write_output
from tfviz.objects.forest.calibration import Calibration, CalibrationOptions, calibrate
from tfviz.objects.forest.measure import BANDWIDTH
from tfviz.options import build
from tfviz.types import Floats

_PICTURES = (".png", ".pdf", ".svg")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("bandwidth.png"),
        help="The plot: .png, .pdf or .svg. Default: bandwidth.png.",
    )
    add_json_flag(parser)
    add_options(parser, "simulations", CalibrationOptions)


def run(arguments: argparse.Namespace) -> None:
    options = build(CalibrationOptions, given_options(arguments, CalibrationOptions))
    suffix = arguments.out.suffix.lower()
    if suffix not in _PICTURES:
        raise InputError(f"A plot cannot be written as {suffix!r}: use {', '.join(_PICTURES)}.")
    check_output(arguments.out)
    with progress_bar(2) as progress:
        found = calibrate(options, progress)
    write_output(arguments.out, _plot(found, suffix))

    coverage = {"true": _mean(found.true_coverage), "expected": _mean(found.expected_coverage)}
    if arguments.json:
        table = {"bandwidth": found.bandwidths, "error": found.error, "standard_error": found.standard_error}
        print_json(
            {
                "best_bandwidth": found.best_bandwidth,
                "coverage": coverage,
                "delta_error": _mean(found.misses),
                "options": vars(options),
                "table": table,
            }
        )
        return
    rows = [
        (f"{bandwidth:g}", f"{error:.4f}")
        for bandwidth, error in zip(found.bandwidths, found.error, strict=True)
    ]
    print_rows([("bandwidth (Angstrom)", "mean absolute error of delta"), *rows])
    print_line(f"The error is least at {found.best_bandwidth:g} Angstrom. The plot is {arguments.out}.")
    for what, label in (("true", "the true delta"), ("expected", "the average estimate")):
        share, error = coverage[what].values()
        band = f"At {options.bandwidth:g} Angstrom the {options.level:.0%} band"
        print_line(f"{band} holds {label} at {share:.1%} ± {error:.1%} of pixels.")
    print_line(f"The tuned delta misses the true one by {found.misses.mean():.4f} on average.")


def _mean(shares: Floats) -> dict[str, float]:
    return {
        "value": float(shares.mean()),
        "standard_error": float(shares.std(ddof=1)) / math.sqrt(len(shares)),
    }


def _plot(found: Calibration, suffix: str) -> bytes:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6.5, 6.5), layout="constrained")
    counts: Any
    counts, curve = figure.subplots(2, height_ratios=(1, 2))
    counts.hist(found.redshifts, bins=15, color="#56B4E9")
    counts.set(xlabel="Redshift", ylabel="Simulated quasars")
    spread = (found.error - found.standard_error, found.error + found.standard_error)
    curve.fill_between(
        found.bandwidths,
        *spread,
        color="#0072B2",
        alpha=0.2,
        linewidth=0,
        label="Standard error, against the least",
    )
    curve.plot(found.bandwidths, found.error, color="#0072B2")
    curve.axvline(found.best_bandwidth, color="#D55E00", label=f"Least error: {found.best_bandwidth:g} Å")
    curve.axvline(BANDWIDTH, color="black", linestyle=":", label=f"Politsch et al. (2020): {BANDWIDTH:g} Å")
    curve.set(xscale="log", xlabel="Bandwidth (Å, rest frame)", ylabel=r"Mean absolute error of $\delta_F$")
    curve.set_xticks([10, 20, 50, 100, 200], labels=["10", "20", "50", "100", "200"])
    curve.legend(loc="upper right", framealpha=1)
    picture = io.BytesIO()
    figure.savefig(picture, format=suffix[1:], dpi=150)
    return picture.getvalue()
