"""tfviz measure supernova --band all"""

import argparse
from typing import Any

from tfviz.analysis.bands import measure_bands
from tfviz.analysis.description import Analysis
from tfviz.analysis.result import Result
from tfviz.analysis.tables import table_bytes, table_format
from tfviz.cli.output import print_json, print_notes, print_rows, progress_bar
from tfviz.files import check_output, write_output
from tfviz.objects.supernova.bands import band_table, band_texts, estimator_notes, summary_of


def run(analysis: Analysis, arguments: argparse.Namespace) -> None:
    if arguments.out is not None:
        check_output(arguments.out, analysis.source.paths)
        table_format(arguments.out.suffix)
    with progress_bar(analysis.settings.k) as progress:
        results = measure_bands(analysis, progress)
    if arguments.out is not None:
        about = {"options": analysis.keywords()}
        write_output(arguments.out, table_bytes(band_table(results), arguments.out.suffix, about))
    if arguments.json:
        print_json({"bands": {band: _as_json(one) for band, one in results.items()}})
    else:
        print_rows(band_texts(results))
        print_notes(estimator_notes(results))


def _as_json(result: Result | str) -> dict[str, Any]:
    if isinstance(result, str):
        return {"reason": result}
    found = result.as_json()
    found["parameters"] |= {name: one.as_json() for name, one in summary_of(result).items()}
    return found
