"""Small simulated files and libraries."""

import sqlite3
import time
from contextlib import closing

import numpy as np

from tfviz.analysis.pipeline import analyse
from tfviz.library.batch.jobs import Request
from tfviz.library.fitting import contents_of, identity_of
from tfviz.library.store import Library

AWKWARD_COMMENTS = [
    "=HYPERLINK(\"x\", 'y')",
    "<img src=x onerror=alert(1)> **Hα** & 星",
    "'); DROP TABLE verdicts; --",
    'two, "quoted"\nlines',
]


def spectrum(seed=0, *, line=5000.0, noise=0.3, points=300, scale=1.0, stretch=1.0):
    """Wavelength, flux and error of a sloping continuum with one emission line."""
    rest = np.linspace(4000, 7000, points)
    flux = 10 + (rest - 4000) / 1000 + 12 * np.exp(-0.5 * ((rest - line) / 70) ** 2)
    flux += noise * np.random.default_rng(seed).normal(size=points)
    return rest * stretch, scale * flux, np.full(points, scale * noise)


def write_spectrum(path, *columns, **options):
    table = np.column_stack(columns or spectrum(**options))
    np.savetxt(path, table, delimiter=",", header="wavelength,flux,error", comments="")
    return path


def write_spectra(folder, count):
    folder.mkdir(exist_ok=True)
    lines = np.linspace(4300, 6700, count)
    return [write_spectrum(folder / f"s{n:03}.csv", seed=n, line=line) for n, line in enumerate(lines)]


def add(library, source, task="fit", **options):
    """Fit in this process, and return the entry."""
    result = analyse(str(source), task, **{"replicates": 10} | options)
    identity = identity_of(result)
    library.add(identity, str(source), Request().as_json(), contents_of(result))
    return next(entry for entry in library.entries() if entry.identity == identity)


def filled(path, files):
    library = Library(path, create=True)
    for file in files:
        add(library, file)
    return library


def query(path, statement):
    """Through a connection of the test's own."""
    with closing(sqlite3.connect(path, timeout=30)) as connection, connection:
        return connection.execute(statement).fetchall()


def wait_until(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.02)
