"""tfviz delta"""

import argparse
import gzip
from pathlib import Path

from tfviz.analysis.exports import delta
from tfviz.analysis.pipeline import Pipeline
from tfviz.cli.flags import FILE_HELP, add_analysis_flags, add_json_flag, analysis_from
from tfviz.cli.output import print_fit, print_json, print_notes, progress_bar
from tfviz.errors import InputError
from tfviz.files import check_output, write_output
from tfviz.io.export.picca import ATTRIBUTES, picca_attributes


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help=FILE_HELP)
    parser.add_argument(
        "--out",
        type=Path,
        required=True,
        help=f"The file to write: delta-NAME.fits or .fits.gz. Its folder also gets picca's {ATTRIBUTES}.",
    )
    parser.add_argument(
        "--los-id", type=int, metavar="N", help="The sightline's number; by default from its name."
    )
    parser.add_argument(
        "--place", type=float, nargs=2, metavar=("RA", "DEC"), help="In degrees, in place of the file's."
    )
    add_json_flag(parser)
    add_analysis_flags(parser, "forest")


def run(arguments: argparse.Namespace) -> None:
    analysis, name = analysis_from(arguments, arguments.files, "forest"), arguments.out.name.lower()
    if not name.endswith((".fits", ".fits.gz")):
        raise InputError(f"A picca delta is a .fits or .fits.gz file, not {arguments.out.name}.")
    if arguments.los_id is not None and not 0 <= arguments.los_id < 2**63:
        raise InputError(
            f"--los-id must be a whole number from 0 that fits in 64 bits, not {arguments.los_id}."
        )
    if name == ATTRIBUTES:
        raise InputError(f"picca keeps the name {ATTRIBUTES} for another file: use one like delta-1.fits.")
    check_output(arguments.out, analysis.source.paths)
    pipeline = Pipeline()
    pipeline.prepare(analysis)
    with progress_bar(analysis.settings.k) as progress:
        result = pipeline.fit(analysis, progress)
    content = delta(result, los_id=arguments.los_id, place=arguments.place)
    write_output(arguments.out, gzip.compress(content, mtime=0) if name.endswith(".gz") else content)
    notes = (*result.notes, "These deltas are smoothed: neighbouring pixels' errors are correlated.")
    notes += _complete_folder(arguments.out)
    if arguments.json:
        print_json({"fit": result.fit_summary(), "notes": notes})
    else:
        print_fit(result)
        print_notes(notes)


def _complete_folder(out: Path) -> tuple[str, ...]:
    """Attributes that are already there are left alone, since picca may have written them."""
    notes, attributes = [], out.with_name(ATTRIBUTES)
    if not attributes.exists():
        write_output(attributes, picca_attributes())
        notes.append(f"{attributes} was written too: picca reads the order of the continuum from it.")
    if not out.name.startswith("delta-"):
        notes.append(f"In a folder, picca finds only files named delta-*, and would pass over {out.name}.")
    return tuple(notes)
