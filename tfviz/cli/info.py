"""tfviz info"""

import argparse
import dataclasses

import numpy as np

from tfviz.analysis.reading_summary import reading_rows
from tfviz.analysis.source import Source
from tfviz.cli.flags import FILE_HELP, add_json_flag, add_options, given_options
from tfviz.cli.output import print_json, print_notes, print_rows
from tfviz.io import ReadOptions
from tfviz.options import build, changed


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help=FILE_HELP)
    add_json_flag(parser)
    add_options(parser, "reading (each overrules a guess)", ReadOptions)


def run(arguments: argparse.Namespace) -> None:
    options = build(ReadOptions, given_options(arguments, ReadOptions))
    series = Source.of(arguments.files).read(changed(options))
    if not arguments.json:
        print_rows(reading_rows(series))
        print_notes(series.notes)
        return
    summary = {
        "kind": series.kind,
        "n": len(series),
        "x_min": series.x[0],
        "x_max": series.x[-1],
        "x_unit": series.x_unit,
        "y_unit": series.y_unit,
        "y_median": np.median(series.y),
        "sigma_median": None if series.sigma is None else np.median(series.sigma),
        "upper_limits": len(series.limits.x),
        "regressors": list(series.regressors),
        "notes": series.notes,
    }
    print_json(
        summary | dataclasses.asdict(series.report) | {"metadata": dataclasses.asdict(series.metadata)}
    )
