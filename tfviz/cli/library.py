"""tfviz library"""

import argparse
from collections import Counter
from pathlib import Path
from typing import Any

from tfviz.cli.flags import add_json_flag
from tfviz.cli.output import print_json, print_line, print_notes, print_rows
from tfviz.library import database, exporting
from tfviz.library.composites.stacking import STATISTICS
from tfviz.library.composites.storing import chosen, store_composite
from tfviz.library.folder_export import export
from tfviz.library.listing import STATUSES, disagreements, listing
from tfviz.library.merging import merge
from tfviz.library.store import Library


def add_library_flag(parser: argparse.ArgumentParser) -> None:
    default = str(database.default_path()).replace("%", "%%")
    parser.add_argument("--library", type=Path, metavar="PATH", help=f"The library. Default: {default}")


def add_pending_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--pending", action="store_true", help="Match to the unvetted templates too.")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", required=True)
    parsers = {}
    for name, action in _ACTIONS.items():
        parsers[name] = actions.add_parser(name, help=action.__doc__, description=action.__doc__)
        add_library_flag(parsers[name])
        add_json_flag(parsers[name])
    parsers["list"].add_argument("--status", choices=STATUSES, help="Only the objects with this status.")
    parsers["export"].add_argument(
        "--out",
        type=Path,
        default=Path("tfviz-export"),
        help="A folder for everything, or a .csv file for the verdicts alone. Default: tfviz-export",
    )
    parsers["export"].add_argument(
        "--format",
        choices=exporting.FORMATS,
        default="ecsv",
        help="Of the templates. Default: %(default)s.",
    )
    _add_composite_flags(parsers["composite"])
    parsers["merge"].add_argument("others", nargs="+", type=Path, metavar="OTHER", help="A library to add.")


def _add_composite_flags(parser: argparse.ArgumentParser) -> None:
    numbers = "As `tfviz library list` shows them. Default: every accepted template that the flags allow."
    parser.add_argument("numbers", nargs="*", type=int, metavar="NUMBER", help=numbers)
    parser.add_argument("--class", dest="object_class", metavar="NAME", help="Only this class.")
    parser.add_argument("--band", metavar="B", help="Only supernova light curves in this band.")
    phases = "Only supernova spectra at these rest-frame days from maximum light."
    parser.add_argument("--phases", nargs=2, type=float, metavar=("LOW", "HIGH"), help=phases)
    parser.add_argument("--statistic", choices=STATISTICS, default="median", help="Default: %(default)s.")
    parser.add_argument("--name", help="What the library calls it. Default: from its class.")


def run(arguments: argparse.Namespace) -> None:
    _ACTIONS[arguments.action](arguments)


def _list(arguments: argparse.Namespace) -> None:
    """List the objects, the most doubtful first."""
    rows = [row for row in listing(Library(arguments.library)) if arguments.status in (None, row["status"])]
    if arguments.json:
        print_json(rows)
        return
    table: list[tuple[str, ...]] = [("no.", "file", "status", "grade", "class", "redshift", "by", "")]
    for row in rows:
        said = [row.get("reason"), row.get("comment"), *row.get("flags", ()), *row.get("warnings", ())]
        if row.get("phase") is not None:
            said.insert(0, f"phase {row['phase']:+.1f} d")
        status = row["status"] + (" (disputed)" if row.get("disagreements") else "")
        status += " (out of date)" * bool(row.get("out_of_date"))
        cells = (row.get("number"), _label(row), status, *map(row.get, ("grade", "class", "redshift")))
        table.append(tuple(map(_text, (*cells, row.get("inspector"), " | ".join(filter(None, said))))))
    print_rows(table)
    counts = Counter("composite" if row.get("members") else row["status"] for row in rows)
    composites = f"; {counts['composite']} composite{'s' * (counts['composite'] != 1)}" * bool(
        counts["composite"]
    )
    print_line(", ".join(f"{counts[status]} {status}" for status in STATUSES) + composites)


def _export(arguments: argparse.Namespace) -> None:
    """Write the accepted templates, and CSV files of the verdicts and the measurements."""
    out = arguments.out
    written, count, notes = export(Library(arguments.library), out, arguments.format)
    if arguments.json:
        print_json({"files": list(map(str, written)), "notes": notes})
    else:
        print_line(f"Wrote {count} template{'s' * (count != 1)} and the verdicts to {out}")
        print_notes(notes)


def _composite(arguments: argparse.Namespace) -> None:
    """Combine accepted templates into a mean or median with its scatter, and store that as a template."""
    library = Library(arguments.library)
    members = chosen(library, arguments.numbers, arguments.object_class, arguments.band, arguments.phases)
    entry = store_composite(library, members, arguments.statistic, arguments.name)
    notes = library.measured(entry.fitted)["notes"]
    if arguments.json:
        listed = entry.fitted.analysis["members"]
        print_json({"number": entry.number, "name": entry.label, "members": listed, "notes": notes})
    else:
        print_line(f"{entry.label} is number {entry.number} in {library.path}")
        print_notes(notes)


def _merge(arguments: argparse.Namespace) -> None:
    """Add other libraries to this one, and show where the inspectors disagree."""
    others = [Library(path) for path in arguments.others]
    library = Library(arguments.library, create=True)
    objects, verdicts = map(sum, zip(*(merge(library, other) for other in others), strict=True))
    found = disagreements(library.entries())
    if arguments.json:
        print_json({"objects": objects, "verdicts": verdicts, "disagreements": found})
    else:
        print_line(f"Added {objects} objects and {verdicts} verdicts to {library.path}")
        _print_disagreements(found)


def _disagreements(arguments: argparse.Namespace) -> None:
    """Show the objects on whose status, grade, class or redshift the inspectors differ."""
    found = disagreements(Library(arguments.library).entries())
    (print_json if arguments.json else _print_disagreements)(found)


def _print_disagreements(found: list[dict[str, Any]]) -> None:
    print_line(f"The inspectors disagree on {len(found)} object{'s' * (len(found) != 1)}.")
    columns = ("inspector", "status", "grade", "class", "redshift", "comment")
    table: list[tuple[str, ...]] = [("no.", "file", "differ on", *columns)]
    for row in found:
        heading = (str(row["number"]), _label(row), ", ".join(row["disagreements"]))
        for verdict in row["verdicts"]:
            table.append((*heading, *(_text(verdict[name]) for name in columns)))
            heading = ("", "", "")
    if found:
        print_rows(table)


def _label(row: dict[str, Any]) -> str:
    return " ".join(filter(None, map(row.get, ("file", "target", "band"))))


def _text(value: Any) -> str:
    return "" if value is None else f"{value:.6g}" if isinstance(value, float) else str(value)


_ACTIONS = {
    "list": _list,
    "export": _export,
    "composite": _composite,
    "merge": _merge,
    "disagreements": _disagreements,
}
