"""One object's share of a batch: all that a worker does. Workers never touch the library."""

import gc
import itertools
import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from tfviz.analysis.description import VERSION, Analysis
from tfviz.analysis.pipeline import Pipeline
from tfviz.analysis.result import plain_json
from tfviz.analysis.source import EXAMPLE_PREFIX, Source
from tfviz.errors import InputError
from tfviz.io import SUFFIXES, siblings
from tfviz.io.source import File
from tfviz.library.fitting import contents_of, identity_of
from tfviz.library.records import Contents, Failure, Identity, part_name
from tfviz.objects.registry import TASKS, default_task
from tfviz.solver.compiling import prepare_solver

# Each job leaves a few reference cycles, and Python on its own lets thousands of jobs pass before it looks.
_JOBS_PER_SWEEP = 20
_jobs_run = itertools.count(1)
EVERY_BAND = "all"


@dataclass(frozen=True)
class Request:
    """What to do with every file. Without a `task`, each gets the one that it suggests."""

    task: str | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    object_class: str | None = None  # in place of the files' own

    def check(self) -> None:
        if self.options.get("band") == EVERY_BAND and self.options.get("band_wavelength") is not None:
            raise InputError("--band-wavelength is that of one band, so it cannot go with --band all.")
        Analysis.of(Source(("",)), self.task or "fit", **self.options)

    def as_json(self) -> dict[str, Any]:
        """Without what only restates a default, so that equal requests compare equal.

        The defaults of another version are other settings.
        """
        options = Analysis.of(Source(("",)), self.task or "fit", **self.options).keywords()
        return plain_json(
            {"task": self.task, "options": options, "class": self.object_class, "version": VERSION}
        )


class Job(NamedTuple):
    path: str
    request: Request
    target: str | None = None  # one of the several objects that the file turned out to hold
    band: str | None = None  # likewise, when every band was asked for

    @property
    def wants_every_band(self) -> bool:
        return self.request.options.get("band") == EVERY_BAND

    @property
    def options(self) -> dict[str, Any]:
        options = {**self.request.options} | ({} if self.target is None else {"target": self.target})
        return options | ({"band": None} if self.wants_every_band else {})

    def in_band(self, band: str | None) -> "Job":
        """As if that band had been asked for, so that either way of asking finds the other's work."""
        request = replace(self.request, options={**self.request.options, "band": band})
        return self._replace(request=request, band=band)

    def failure(self, reason: str) -> Failure:
        return Failure(self.path, part_name({**self.options, "band": self.band}), reason)


class Done(NamedTuple):
    identity: Identity
    contents: Contents


class Several(NamedTuple):
    """The file holds several objects or bands, each of which is a job of its own."""

    jobs: tuple[Job, ...]


Outcome = Done | Several | Failure


def run_job(job: Job) -> Outcome:
    """Whatever goes wrong with a file is that file's outcome, and stops nothing else."""
    if next(_jobs_run) % _JOBS_PER_SWEEP == 0:
        gc.collect()
    try:
        return _fit(job)
    except InputError as error:
        return job.failure(str(error).removeprefix(f"{Path(job.path).name}: "))
    except Exception as error:
        return job.failure(f"tfviz failed unexpectedly: {error!r}")


def _fit(job: Job) -> Done | Several:
    pipeline = Pipeline()
    analysis = Analysis.of(job.path, job.request.task or "fit", **job.options)
    series = pipeline.read(analysis)
    targets = series.report.choices.get("target", ())
    if len(targets) > 1 and analysis.reading.target is None:
        return Several(tuple(job._replace(target=target) for target in targets))
    if job.wants_every_band:
        return Several(tuple(map(job.in_band, series.report.choices.get("band") or [None])))
    if job.request.task is None:
        example = analysis.source.example
        analysis = replace(analysis, task=example if example in TASKS else default_task(series))
    prepare_solver(analysis.settings.k)
    result = pipeline.run(analysis)
    return Done(identity_of(result), contents_of(result, job.request.object_class))


def find_files(given: Iterable[str | os.PathLike]) -> list[str]:
    """Absolute paths, each once, with folders searched. A file that holds another's errors is left out."""
    found: dict[str, None] = {}
    for item in map(str, given):
        if item.startswith(EXAMPLE_PREFIX):
            found[item] = None
        elif os.path.isdir(path := os.path.abspath(os.path.expanduser(item))):  # noqa: PTH100, PTH111, PTH112
            inside = dict.fromkeys(_data_files(path))
            if not inside:
                raise InputError(f"The folder {path} holds no spectra or light curves.")
            found |= inside
        else:
            found[path] = None
    errors = {str(_errors_of(Path(path))) for path in found}
    return [path for path in found if path not in errors]


def _data_files(folder: str) -> Iterator[str]:
    for parent, folders, names in os.walk(folder):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        for name in sorted(names):
            if not name.startswith(".") and name.lower().endswith(SUFFIXES):
                yield str(Path(parent, name))


def _errors_of(path: Path) -> Any:
    try:
        return siblings.errors_of(File(path.name, 0, b"", path))
    except OSError:  # the reader will say what is wrong with it
        return None
