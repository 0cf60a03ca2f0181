"""tfviz measure supernova --band all"""

import argparse

from tfviz.analysis.bands import measure_bands
from tfviz.analysis.description import Analysis
from tfviz.analysis.tables import table_bytes, table_format
from tfviz.cli.output import print_json, print_rows, progress_bar
from tfviz.files import check_output, write_output
from tfviz.objects.supernova.bands import band_table, band_texts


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
        found = {
            band: {"reason": one} if isinstance(one, str) else one.as_json() for band, one in results.items()
        }
        print_json({"bands": found})
    else:
        print_rows(band_texts(results))
