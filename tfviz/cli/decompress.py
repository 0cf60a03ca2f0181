"""tfviz decompress"""

import argparse
from pathlib import Path
from typing import Any

from tfviz.analysis.tables import table_bytes, table_format
from tfviz.cli.flags import add_json_flag
from tfviz.cli.output import print_json, print_notes, print_rows
from tfviz.errors import InputError
from tfviz.files import check_output, write_output
from tfviz.io import read
from tfviz.io.export.compressed import Compressed, decompress
from tfviz.io.export.headers import fits_unit
from tfviz.types import Floats

_MOST_POINTS = 50_000_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="A file that `tfviz compress` wrote.")
    parser.add_argument("--out", type=Path, required=True, help="The table to write: .csv, .ecsv or .fits.")
    where = parser.add_mutually_exclusive_group()
    where.add_argument(
        "--points",
        type=int,
        metavar="N",
        help="About this many even points; by default as many as the data had.",
    )
    where.add_argument(
        "--at", metavar="FILE", help="Evaluate the fit at the x of this spectrum or light curve."
    )
    add_json_flag(parser)


def run(arguments: argparse.Namespace) -> None:
    check_output(arguments.out, [str(arguments.file), arguments.at or ""])
    table_format(arguments.out.suffix)
    stored, notes = decompress(arguments.file), []
    if arguments.at is not None:
        wanted = read(arguments.at).x
        x = wanted[stored.covers(wanted)]
        if len(x) == 0:
            raise InputError(f"No x of {arguments.at} lies where the fit has data.")
        if len(x) < len(wanted):
            notes.append(f"Left out {len(wanted) - len(x)} points beyond the fitted data or in a wide gap.")
    else:
        points = (
            arguments.points
            if arguments.points is not None
            else stored.coverage.length / stored.coverage.step + 2
        )
        if not 2 <= points <= _MOST_POINTS:
            raise InputError(
                f"The table can have from 2 to {_MOST_POINTS:,} points, not {points:.0f}: set --points."
            )
        x = stored.grid(arguments.points)

    described = stored.description
    summary = {
        "rows": len(x),
        "k": stored.k,
        "gamma": stored.gamma,
        "phi": stored.phi,
        "knots": len(stored.knots),
    }
    about = summary | dict(stored.provenance) | {"x_unit": described.x_unit, "y_unit": described.y_unit}
    write_output(arguments.out, table_bytes(_table(stored, x), arguments.out.suffix, about))
    if arguments.json:
        print_json(summary | {"notes": notes})
    else:
        print_rows(list(summary.items()))
        print_notes(notes)


def _table(stored: Compressed, x: Floats) -> Any:
    """With the columns that `tfviz fit --out` gives the fit and its band."""
    from astropy.table import Column, Table

    described = stored.description
    along = "phase" if described.metadata.is_folded else "time"
    x_name = {"spectrum": "wavelength", "light_curve": along}.get(described.kind, "x")
    columns = {"fit": stored(x)}
    if stored.band is not None:
        columns["low"], columns["high"] = stored.band_at(x)
    unit = fits_unit(described.y_unit)
    first = Column(x, x_name, unit=fits_unit(described.x_unit))
    return Table([first, *(Column(column, name, unit=unit) for name, column in columns.items())])
