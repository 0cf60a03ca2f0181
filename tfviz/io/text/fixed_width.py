"""Tables whose columns are told by their place in the line, since cells are blank or hold spaces."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from tfviz.errors import InputError
from tfviz.io.text import layout
from tfviz.io.text.layout import Layout, count_values, is_comment

_RULE = re.compile(r"#?\s*[-=]{2,}(?: +[-=]+)+\s*")


def find(sample: Sequence[str]) -> Layout | None:
    """None unless the rows have differing numbers of words, and yet keep to columns."""
    rows = [
        (n, line)
        for n, line in enumerate(sample)
        if not is_comment(line) and count_values(line.split()[:8]) > 1
    ]
    lines = [line.partition(" #")[0].rstrip() for _, line in rows]
    if (
        len(lines) < 3
        or any(mark in line for line in lines[:50] for mark in "\t,;|&")
        or max(map(len, lines)) > 2000
    ):
        return None
    counts = [len(layout.split(line, layout.SPACES)) for line in lines]
    rule = next((line for line in sample[: rows[0][0]][::-1][:2] if _RULE.fullmatch(line)), None)
    # One short line at the end is a file cut off.
    if len(set(counts[:-1])) == 1 and (rule is None or len(rule.split()) == counts[0]):
        return None
    edges = _edges([rule] if rule else lines)
    # A name that spans a gap shows that the gap is a space within a cell.
    for heading in sample[: rows[0][0]][-1:] if rule is None else ():
        if len(spanned := _edges([heading.replace("#", " "), *lines])) + 1 == len(
            heading.strip("# ").split()
        ):
            edges = spanned
    if not edges or any(
        line[edge - 1 : edge + 1].count(" ") == 0 for line in lines for edge in edges if edge < len(line)
    ):
        return None
    cut = [with_tabs(line, edges).split("\t") for line in lines]
    # Two numbers in one cell, or a number that wanders between columns, mean that nothing is aligned.
    if any(count_values(cell.split()) > 1 and "." in cell and " " in cell for row in cut for cell in row):
        return None
    if rule is None and len(edges) + 1 > max(Counter(counts)):
        return None
    start = rows[0][0]
    above = [line for line in sample[:start] if not _RULE.fullmatch(line)]
    found = layout.with_header(Layout(layout.SPACES, len(edges) + 1, start), above, len(edges) + 1)
    if found.header is None and rule is not None and above:
        found = found._replace(
            header=with_tabs(above[-1].replace("#", " "), edges).split("\t"), unused_header=None
        )
    return found._replace(delimiter="\t", edges=edges)


def _edges(lines: Sequence[str]) -> tuple[int, ...]:
    """The last place in each gap that runs down every line."""
    width = max(map(len, lines))
    is_ink = np.array(
        [np.frombuffer(line.ljust(width).encode("ascii", "replace"), "S1") != b" " for line in lines]
    )
    inked = is_ink.sum(axis=0) > 0
    starts = np.flatnonzero(inked[1:] & ~inked[:-1]) + 1
    return tuple((starts[starts > inked.argmax()]).tolist())


def with_tabs(line: str, edges: Sequence[int]) -> str:
    if is_comment(line) or (not count_values(line.split()[:8]) and _RULE.fullmatch(line)):
        return line
    line = line.partition(" #")[0]
    if count_values(line.split()[:8]) > 1 and any(
        " " not in line[e - 1 : e + 1] for e in edges if e < len(line)
    ):
        raise InputError(f"The row {line.strip()[:60]!r} does not keep to the columns of those above it.")
    return "\t".join(line[first:last].strip() for first, last in pairwise((0, *edges, len(line) + edges[-1])))
