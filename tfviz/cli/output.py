"""What commands print."""

import contextlib
import json
import sys
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from tfviz.analysis.result import Result, plain_json
from tfviz.solver.compiling import prepare_solver
from tfviz.types import Progress


def print_json(value: Any) -> None:
    print(json.dumps(plain_json(value), indent=2))


def print_line(text: str) -> None:
    """Text from a file cannot send control codes to the terminal."""
    print("".join(letter if letter.isprintable() else " " for letter in text.rstrip()))


def print_rows(rows: Sequence[Sequence[object]]) -> None:
    texts = [[str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*texts, strict=True)]
    for row in texts:
        print_line("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)))


def print_notes(notes: Iterable[str]) -> None:
    for note in notes:
        print_line(f"Note: {note}")


def print_fit(result: Result) -> None:
    if result.verdict:
        print_line(result.verdict)
    summary = result.fit_summary()
    tuning = result.tuning
    how = (
        "as given"
        if tuning is None or summary["method"] == "given"
        else f"by {tuning.method}, {tuning.reason}"
    )
    if tuning is not None and summary["method"] != "given" and tuning.gamma != result.fit.gamma:
        how = f"adjusted for this measurement from {tuning.gamma:.6g}, chosen {how}"
    effective = round(summary["effective_df"])
    rows = [
        ("points", summary["n"]),
        ("degree k", summary["k"]),
        ("gamma", f"{summary['gamma']:.6g} ({how}; on the axis {summary['fit_axis']})"),
        ("phi", f"{summary['phi']:g}"),
        ("penalty", summary["penalty"]),
        ("df", summary["df"] if effective == summary["df"] else f"{summary['df']} (in effect {effective})"),
        ("chi2", f"{summary['chi2']:.6g} ({summary['chi2_per_dof']:.3g} per degree of freedom)"),
        ("converged", "yes" if summary["converged"] else "NO"),
    ]
    if result.bootstrap is not None:
        drawn = result.bootstrap
        rows.append(("bootstrap", f"{drawn.method}, {len(drawn)} replicates, seed {drawn.seed}"))
    if caveats := result.series.report.caveats:
        rows.append(("reading", f"IN DOUBT: see the notes on {', '.join(one.flag for one in caveats)}"))
    print_rows(rows)


def print_parameters(result: Result) -> None:
    if not result.parameters:
        return
    print_line("")
    rows = [
        ("parameter", "value", f"{result.analysis.settings.level * 100:g}% interval", "unit", "usable", "")
    ]
    last = None
    for name, parameter in result.parameters.items():
        usable = "" if parameter.usable is None else f"{parameter.usable:.0%}"
        reason = "as above" if parameter.reason and parameter.reason == last else parameter.reason
        rows.append((name, *parameter.texts(), parameter.unit, usable, reason or ""))
        last = parameter.reason
    print_rows(rows)


@contextlib.contextmanager
def progress_bar(k: int | None = None) -> Iterator[Progress]:
    """A bar in a terminal, else a line for each stage, on standard error. It compiles degree `k` first."""
    from tqdm import tqdm

    stages: list[str] = []
    with tqdm(
        total=100, disable=None, leave=False, delay=0.3, bar_format="{desc} {percentage:3.0f}%|{bar:20}|"
    ) as bar:

        def progress(stage: str, fraction: float) -> None:
            if not bar.disable:
                bar.set_description_str(stage, refresh=False)
                bar.update(100 * fraction - bar.n)
            elif stage not in stages:
                stages.append(stage)
                print(f"{stage}...", file=sys.stderr, flush=True)

        if k is not None:
            prepare_solver(k, progress)
        yield progress
