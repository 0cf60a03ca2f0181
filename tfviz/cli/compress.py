"""tfviz compress"""

import argparse
from pathlib import Path

from tfviz.analysis.exports import compressed
from tfviz.analysis.pipeline import Pipeline
from tfviz.cli.flags import FILE_HELP, add_analysis_flags, add_json_flag, analysis_from
from tfviz.cli.output import print_json, print_notes, print_rows, progress_bar
from tfviz.errors import InputError
from tfviz.files import check_output, write_output
from tfviz.io.export.budget import largest_error, with_knots, within_error
from tfviz.io.export.compressed import SUFFIX, raw_size
from tfviz.stats.fit import Fit


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help=FILE_HELP)
    parser.add_argument("--out", type=Path, required=True, help=f"The file to write, such as fit{SUFFIX}.")
    size = parser.add_argument_group("size (one of these, or --gamma; by default gamma is tuned)")
    one = size.add_mutually_exclusive_group()
    one.add_argument("--knots", type=int, metavar="N", help="Keep at most this many knots.")
    one.add_argument(
        "--max-error", type=float, metavar="Y", help="Stay this close to every point, in the units of y."
    )
    one.add_argument(
        "--max-sigma", type=float, metavar="N", help="Stay within this many sigma of every point."
    )
    parser.add_argument("--with-band", action="store_true", help="Also store the bootstrap band, on a grid.")
    parser.add_argument(
        "--band-points", type=int, metavar="N", help="Store the band, at about this many points."
    )
    add_json_flag(parser)
    add_analysis_flags(parser)


def run(arguments: argparse.Namespace) -> None:
    analysis = analysis_from(arguments, arguments.files)
    has_budget = any(
        value is not None for value in (arguments.knots, arguments.max_error, arguments.max_sigma)
    )
    if has_budget and (analysis.settings.gamma is not None or analysis.settings.relax):
        raise InputError("A number of knots or a largest error sets gamma, so leave out --gamma and --relax.")
    if arguments.band_points is not None and not 2 <= arguments.band_points <= 10_000_000:
        raise InputError(f"--band-points must be from 2 to 10,000,000, not {arguments.band_points}.")
    has_band = arguments.with_band or arguments.band_points is not None
    check_output(arguments.out, analysis.source.paths)
    if has_budget:  # the size is then that of the knots
        analysis = analysis.with_options(weak_features=False)
    if has_budget and arguments.knots is None and analysis.settings.penalty == "auto":
        # A bound on every point's miss includes outliers, and is in the file's own sigma.
        analysis = analysis.with_options(
            penalty="uniform",
            noise="stated" if analysis.settings.noise == "auto" else analysis.settings.noise,
        )
    pipeline, settings = Pipeline(), analysis.settings
    with progress_bar(settings.k) as progress:
        if has_budget:
            sample = pipeline.sample(analysis, progress)
            smoothest = Fit.of(sample, sample.problem(settings.k).largest_gamma or 1, k=settings.k)
            start = smoothest.with_phi(1 if settings.phi is None else settings.phi)
            analysis = analysis.with_gamma(_within_budget(start, arguments).gamma)
        result = pipeline.resample(analysis, progress) if has_band else pipeline.fit(analysis, progress)
    content = compressed(result, band=has_band, band_points=arguments.band_points).to_bytes()
    write_output(arguments.out, content)

    fit = result.fit
    summary = {"n": len(fit.sample), "k": fit.k, "gamma": fit.gamma, "phi": fit.phi, "knots": len(fit.knots)}
    summary |= {"coefficients": fit.df, "max_error": largest_error(fit)}
    summary |= {
        "max_sigma": largest_error(fit, in_sigma=True),
        "bytes": len(content),
        "raw_bytes": raw_size(fit),
    }
    summary["ratio"] = raw_size(fit) / len(content)
    notes = (
        tuple(filter(None, (*result.series.notes, result.noise_sentence, *fit.notes)))
        if has_budget
        else result.notes
    )
    if arguments.json:
        print_json(summary | {"notes": notes})
    else:
        print_rows(
            [(name, f"{value:.6g}" if isinstance(value, float) else value) for name, value in summary.items()]
        )
        print_notes(notes)


def _within_budget(fit: Fit, arguments: argparse.Namespace) -> Fit:
    if arguments.knots is not None:
        return with_knots(fit, arguments.knots)
    if arguments.max_error is not None:
        return within_error(fit, arguments.max_error)
    return within_error(fit, arguments.max_sigma, in_sigma=True)
