"""tfviz fit"""

import argparse
from collections.abc import Callable
from pathlib import Path

from tfviz.analysis.description import Analysis
from tfviz.analysis.pipeline import Pipeline
from tfviz.analysis.result import Result
from tfviz.analysis.tables import fit_table, provenance, table_bytes, table_format
from tfviz.cli import saving
from tfviz.cli.flags import FILE_HELP, add_analysis_flags, add_json_flag, analysis_from
from tfviz.cli.output import print_fit, print_json, print_notes, print_parameters, progress_bar
from tfviz.files import check_output, write_output


def add_arguments(parser: argparse.ArgumentParser, task: str = "fit") -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help=FILE_HELP)
    parser.add_argument("--out", type=Path, help="Write the fit with its band: .csv, .ecsv or .fits.")
    saving.add_flags(parser)
    add_json_flag(parser)
    add_analysis_flags(parser, task)


def run(arguments: argparse.Namespace) -> None:
    analysis = analysis_from(arguments, arguments.files)
    saving.check(arguments, analysis)
    needs_replicates = arguments.out or arguments.save or analysis.regions or analysis.region_options.index
    result = run_analysis(
        analysis if needs_replicates else analysis.with_options(replicates=0), arguments.out
    )
    saving.write(arguments, result)
    if arguments.json:
        found = result.as_json()
        extras = {key: found[key] for key in ("parameters", "bootstrap") if found.get(key)}
        print_json(found["fit"] | {"notes": found["notes"]} | extras)
    else:
        print_fit(result)
        print_parameters(result)
        print_notes(result.notes)


def run_analysis(
    analysis: Analysis, out: Path | None = None, finish: Callable[[Result], Result] = lambda result: result
) -> Result:
    """Run it with progress shown, and write the fit to `out`."""
    if out is not None:
        check_output(out, analysis.source.paths)
        table_format(out.suffix)
    pipeline = Pipeline()
    pipeline.read(analysis)  # a bad file is refused before anything is compiled
    with progress_bar(analysis.settings.k) as progress:
        result = finish(pipeline.run(analysis, progress))
    if out is not None:
        write_output(out, table_bytes(fit_table(result), out.suffix, provenance(result)))
    return result
