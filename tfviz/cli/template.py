"""tfviz template"""

import argparse
from dataclasses import replace
from pathlib import Path

from tfviz.analysis.exports import template
from tfviz.analysis.pipeline import Pipeline
from tfviz.analysis.result import Result
from tfviz.cli.flags import FILE_HELP, add_analysis_flags, add_json_flag, analysis_from
from tfviz.cli.output import print_json, print_notes, print_rows, progress_bar
from tfviz.errors import InputError
from tfviz.files import check_output, write_output
from tfviz.io.export.compressed import SUFFIX, Compressed, decompress
from tfviz.io.export.template import FORMATS
from tfviz.io.export.trimming import trimming_note
from tfviz.objects.spectrum.frame import CLASSES, Frame


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help=f"{FILE_HELP} Or one {SUFFIX} file.")
    parser.add_argument("--out", type=Path, required=True, help="The file to write: .ecsv or .fits.")
    parser.add_argument(
        "--format", choices=FORMATS, help="By default ecsv for .ecsv, and specutils for .fits."
    )
    add_json_flag(parser)
    add_analysis_flags(parser, "spectrum")


def run(arguments: argparse.Namespace) -> None:
    suffix = arguments.out.suffix.lower()
    fitting = [name for name, ending in FORMATS.items() if ending == suffix]
    chosen = arguments.format or next(iter(fitting), None)
    if chosen not in fitting:
        endings = ", ".join(f"{ending} for {name}" for name, ending in FORMATS.items())
        raise InputError(f"{arguments.out.name} has the wrong ending: use {endings}.")
    check_output(arguments.out, arguments.files)
    is_stored = len(arguments.files) == 1 and arguments.files[0].lower().endswith(SUFFIX)
    source = _stored(arguments) if is_stored else _fitted(arguments)
    made = template(source)
    write_output(arguments.out, made.to_bytes(chosen))

    x = made.x if made.wavelengths is None else made.wavelengths
    summary = {"format": chosen, "rows": len(x), "x_min": float(x[0]), "x_max": float(x[-1])}
    summary |= {key: value for key, value in made.provenance().items() if key in ("redshift", "gamma", "phi")}
    notes = list(source.notes) if isinstance(source, Result) else []
    notes += filter(None, [trimming_note(made.fit)])
    if chosen == "redrock" and (gaps := len(made.fit.coverage.stretches) - 1):
        notes.append(f"Straight lines bridge the wide gaps ({gaps}), as a redrock template can have none.")
    if arguments.json:
        print_json(summary | {"notes": notes})
    else:
        print_rows(
            [(name, f"{value:.7g}" if isinstance(value, float) else value) for name, value in summary.items()]
        )
        print_notes(notes)


def _fitted(arguments: argparse.Namespace) -> Result:
    analysis, pipeline = analysis_from(arguments, arguments.files, "spectrum"), Pipeline()
    if pipeline.read(analysis).kind != "spectrum" and not analysis.options:
        analysis = replace(analysis, task="fit")
    else:
        prepared = pipeline.prepare(analysis).series
        Frame.of(prepared).rest(prepared.x[0])  # refuses a missing redshift before the work is done
    with progress_bar(analysis.settings.k) as progress:
        return pipeline.resample(analysis, progress)


def _stored(arguments: argparse.Namespace) -> Compressed:
    given = analysis_from(arguments, arguments.files, "spectrum").keywords()
    if unused := sorted(set(given) - {"redshift", "object_type"}):
        raise InputError(f"A stored fit is not fitted again, so {', '.join(unused)} cannot be set.")
    stored = decompress(arguments.files[0])
    about = stored.description.metadata
    about = replace(about, redshift=given.get("redshift", about.redshift))
    about = replace(about, object_class=CLASSES.get(given.get("object_type", ""), about.object_class))
    return replace(stored, description=stored.description.replace(metadata=about))
