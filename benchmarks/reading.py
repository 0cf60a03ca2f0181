"""Time and memory of `tfviz.read`, by format and size, and how soon it refuses what is too large.

python -m benchmarks.reading [FORMAT...]
"""

import gzip
import json
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from astropy.table import Table

from tfviz.io import MAX_BYTES, MAX_POINTS

SIZES = (100_000, 1_000_000)

# Each read has a process of its own, with its imports done first, so that the peak memory is the read's.
_MEASURE = """
import json, re, sys, time
import astropy.io.ascii, astropy.io.fits, astropy.io.votable, astropy.table, tfviz.io

def megabytes(field):
    return int(re.search(field + r":\\s+(\\d+)", open("/proc/self/status").read())[1]) / 1024

before, start = megabytes("VmRSS"), time.process_time()
try:
    points = len(tfviz.read(sys.argv[1]))
except tfviz.InputError:
    points = 0
print(json.dumps([points, time.process_time() - start, megabytes("VmHWM") - before]))
"""


def light_curve(rows: int) -> Table:
    random = np.random.default_rng(0)
    time = np.round(2457000 + np.cumsum(random.uniform(1e-4, 2e-3, rows)), 7)
    flux, error = np.round(random.normal(1, 1e-3, rows), 7), np.round(random.uniform(9e-4, 11e-4, rows), 7)
    return Table({"time": time, "flux": flux, "flux_err": error})


def as_text(table: Table, delimiter: str = ",") -> str:
    rows = (delimiter.join(map(repr, row)) for row in table.as_array().tolist())
    return "\n".join([delimiter.join(table.colnames), *rows, ""])


def as_ipac(table: Table) -> str:
    header = ["|" + "|".join(f"{cell:>16}" for cell in row) + "|" for row in (table.colnames, ["double"] * 3)]
    return "\n".join([*header, *(" {:16} {:16} {:16}".format(*row) for row in table.as_array().tolist()), ""])


def as_ecsv(table: Table) -> str:
    columns = "".join(f"# - {{name: {name}, datatype: float64}}\n" for name in table.colnames)
    return f"# %ECSV 1.0\n# ---\n# datatype:\n{columns}{as_text(table, ' ')}"


WRITERS: dict[str, Callable[[Table, Path], object]] = {
    "fits": lambda table, path: table.write(path),
    "npz": lambda table, path: np.savez(path, **table.columns),
    "csv": lambda table, path: path.write_text(as_text(table)),
    "csv.gz": lambda table, path: path.write_bytes(gzip.compress(as_text(table).encode(), 1)),
    "decimal-comma.csv": lambda table, path: path.write_text(as_text(table, ";").replace(".", ",")),
    "ecsv": lambda table, path: path.write_text(as_ecsv(table)),
    "tbl": lambda table, path: path.write_text(as_ipac(table)),
    "vot": lambda table, path: table.write(path, format="votable"),
}


def measure(path: Path) -> tuple[int, float, float]:
    """The points read, the processor seconds, and the megabytes of memory added at the peak."""
    done = subprocess.run([sys.executable, "-c", _MEASURE, path], capture_output=True, text=True, check=True)
    path.unlink()
    return tuple(json.loads(done.stdout))


def refusals(folder: Path) -> None:
    long, bomb = folder / "long.csv", folder / "bomb.csv.gz"
    long.write_text("x,y\n" + "1.5,2.5\n" * (MAX_POINTS + 1))
    bomb.write_bytes(gzip.compress(b"1" * 2**24) * (MAX_BYTES // 2**24 + 1))
    for name, path in (("one row too many", long), ("gzip of over 1 GiB", bomb)):
        points, seconds, megabytes = measure(path)
        assert points == 0
        print(f"{name}: refused in {seconds:.2f} s, with {megabytes:.0f} MB")


def main(formats: Sequence[str] = ()) -> None:
    tables = [light_curve(rows) for rows in SIZES]
    with tempfile.TemporaryDirectory() as folder:
        print("| format | " + " | ".join(f"{rows:,} rows" for rows in SIZES) + " |")
        for suffix in formats or WRITERS:
            cells = []
            for table in tables:
                path = Path(folder, f"curve.{suffix}")
                WRITERS[suffix](table, path)
                points, seconds, megabytes = measure(path)
                assert points == len(table)
                cells.append(f"{seconds:.2f} s, {megabytes:.0f} MB")
            print(f"| {suffix} | {' | '.join(cells)} |", flush=True)
        refusals(Path(folder))


if __name__ == "__main__":
    main(sys.argv[1:])
