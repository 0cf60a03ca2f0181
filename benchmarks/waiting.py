"""What a user waits for: the first run, a whole command, and whole analyses in a warm process.

python -m benchmarks.waiting [--released FOLDER] [first_run|command|analyses ...]

FOLDER is a checkout of another version, which is timed in the same run.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import tfviz
from benchmarks.common import DATA, KEPLER_8, QUASAR, best_time, hardware, real, report

_TRIALS = DATA.parent / "trials"
_ANALYSES = {
    "the quasar, tuned, with no band": (QUASAR, "fit", 0),
    "a starburst's lines": (_TRIALS / "sdss" / "spec-1176-52791-0591.fits", "lines", 500),
    "a binary of 13,000 points": (_TRIALS / "light_curves" / "kplr5957123.dat", "binary", 500),
    "a transit in four years of Kepler": (KEPLER_8, "transit", 500),
}
_WARM = """
import sys, time, tfviz
series, task, replicates = tfviz.read(sys.argv[1]), sys.argv[2], int(sys.argv[3])
times = []
for _ in range(3):
    start = time.perf_counter()
    tfviz.analyse(series, task, replicates=replicates)
    times.append(time.perf_counter() - start)
print(min(times))
"""


def _python(source: Path, *arguments: object, **variables: str) -> str:
    environment = os.environ | {"PYTHONPATH": str(source.resolve())} | variables
    command, place = [sys.executable, *map(str, arguments)], tempfile.gettempdir()
    return subprocess.run(
        command, capture_output=True, check=True, env=environment, cwd=place, text=True
    ).stdout


def _compare(work: str, sources: list[Path], seconds: Callable[[Path], float]) -> None:
    ours, *others = map(seconds, sources)
    report(work, f"{ours:.2f} s" + "".join(f" = {ours / other:.2f} of {other:.2f} s" for other in others))


def first_run(sources: list[Path]) -> None:
    def seconds(source: Path) -> float:
        with tempfile.TemporaryDirectory() as empty:
            start = time.perf_counter()
            arguments = "fit", real(QUASAR), "--replicates", 0
            _python(source, "-m", "tfviz", *arguments, NUMBA_CACHE_DIR=empty, TFVIZ_COMPILE_AHEAD="0")
            return time.perf_counter() - start

    _compare("the first fit command, with nothing compiled", sources, seconds)


def command(sources: list[Path]) -> None:
    def seconds(source: Path) -> float:
        return best_time(lambda: _python(source, "-m", "tfviz", "fit", real(QUASAR)), 3)

    _compare("the fit command on the quasar", sources, seconds)


def analyses(sources: list[Path]) -> None:
    for work, (path, *rest) in _ANALYSES.items():
        arguments = "-c", _WARM, real(path), *rest
        _compare(work, sources, lambda source, arguments=arguments: float(_python(source, *arguments)))


def main() -> None:
    parts = {part.__name__: part for part in (first_run, command, analyses)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--released", type=Path, help="A checkout of the release to compare with.")
    arguments = parser.parse_args()
    print(hardware())
    for name in arguments.parts:
        parts[name]([Path(tfviz.__file__).parents[1], *filter(None, [arguments.released])])


if __name__ == "__main__":
    main()
