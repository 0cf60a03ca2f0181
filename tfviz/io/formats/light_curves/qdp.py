"""QDP, in which X-ray light curves come: commands, then blocks of rows with each value's errors after it."""

import re

import numpy as np

from tfviz.io import limits
from tfviz.io.formats.light_curves import photometry
from tfviz.io.options import ReadOptions
from tfviz.io.tables import cells, names
from tfviz.io.tables.sheet import Sheet, distinct
from tfviz.io.text.decoding import Text

_COMMAND = re.compile(r"^\s*READ\s+([ST])ERR((?:\s+\d+)+)\s*$", re.MULTILINE | re.IGNORECASE)


def read(text: Text, options: ReadOptions) -> Sheet | None:
    if not _COMMAND.search(text.head):
        return None
    text.check_length()
    sides: dict[int, int] = {}  # the number of a value: how many errors follow it
    rows: list[list[str]] = []
    comments: list[str] = []
    heading: list[str] = []
    block, number = "", 0
    for line in text.lines():
        words = line.partition("!")[0].replace(",", " ").split()
        if command := _COMMAND.match(line):
            sides |= dict.fromkeys(map(int, command[2].split()), 1 if command[1] in "sS" else 2)
        elif not words:
            comments += [line.strip(" \t!")] if line.strip(" \t!") else []
        elif set(words) == {"NO"}:
            block = ""
        elif cells.number(words[0]) is not None:
            if not block:
                number += 1
                titles = [
                    one
                    for one in comments
                    if len(one.split()) != len(words) or names.recognised(one.split()) < 2
                ]
                heading = heading or next((one.split() for one in comments if one not in titles), [])
                block = f"{number} {titles[-1][:40]}" if titles and len(titles[-1]) < 60 else str(number)
                comments = []
            rows.append([*_row(words, sides), block])
            limits.check_points(len(rows))
    return _sheet(text, rows, heading, sides)


def _row(words: list[str], sides: dict[int, int]) -> list[str]:
    """x, y and the mean size of the errors of y."""
    at = 1 + sides.get(1, 0)
    sizes = [
        abs(size)
        for word in words[at + 1 : at + 1 + sides.get(2, 0)]
        if (size := cells.finite(word)) is not None
    ]
    y = words[at] if at < len(words) and words[at] != "NO" else ""
    return [words[0], y, repr(sum(sizes) / len(sizes)) if sizes else ""]


def _sheet(text: Text, rows: list[list[str]], heading: list[str], sides: dict[int, int]) -> Sheet:
    is_swift = re.search(r"T_\+ve|Swift|(WT|PC) data|!\s*(xrt|bat)", text.head) is not None
    at = 1 + sides.get(1, 0)
    x, y = (
        (heading[0], heading[at])
        if len(heading) > at
        else ("Time", "Flux" if "flux" in text.head else "Rate")
        if is_swift
        else ("x", "y")
    )
    sheet = photometry.from_rows("QDP", (x, y, f"{y} error", "dataset"), rows)
    sheet.x, sheet.y, sheet.errors = x, y, {y: f"{y} error"}
    # Swift's burst analyser lists photon indices and conversion factors before the fluxes.
    is_aside = np.array([bool(re.search(r"gamma|ecf", row[3], re.IGNORECASE)) for row in rows])
    sheet.keep(np.argsort(is_aside, kind="stable"))
    times, datasets = sheet.numbers(x), sheet.labels("dataset")
    is_limit = np.strings.find(np.strings.lower(datasets), "limit") >= 0
    sheet.limits[y] = np.where(is_limit, sheet.numbers(y), np.nan)
    if is_swift and names.key(x) == "time" and not (40_000 < times.min() < times.max() < 70_000):
        sheet.units[x] = "s"
    # Modes of the detector follow one another; hard and soft bands, and their ratio, share their times.
    spans = [(name, times[datasets == name]) for name in distinct(datasets[~is_limit])]
    if is_aside.any() or any(
        np.isin(later, earlier).mean() > 0.5 for n, (_, later) in enumerate(spans) for _, earlier in spans[:n]
    ):
        sheet.targets = datasets
    elif len(spans) > 1:
        sheet.sources = datasets
    return sheet
