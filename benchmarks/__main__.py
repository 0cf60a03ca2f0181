"""Run every benchmark of speed and memory, each in a process of its own.

python -m benchmarks [--glmgen LIBRARY] [--released FOLDER] [--studies]
"""

import argparse
import subprocess
import sys

NAMES = ("solver", "waiting", "dashboard", "reading", "vetting", "batch", "classroom")
STUDIES = ("denoising", "calibration", "light_curves", "supernovae", "lines", "matching", "comparing")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--glmgen", help="glmgen's C code, built as a shared library.")
    parser.add_argument("--released", help="A checkout of the release to compare with.")
    parser.add_argument("--studies", action="store_true", help="Also the long studies of bias and coverage.")
    arguments = parser.parse_args()
    failed = []
    for name in NAMES + (STUDIES if arguments.studies else ()):
        print(f"\n== {name}", flush=True)
        flag = {"solver": "glmgen", "waiting": "released"}.get(name)
        peer = [f"--{flag}", getattr(arguments, flag)] if flag and getattr(arguments, flag) else []
        if subprocess.run([sys.executable, "-m", f"benchmarks.{name}", *peer]).returncode:
            failed.append(name)
    if failed:
        print(f"Failed: {', '.join(failed)}", file=sys.stderr)
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main())
