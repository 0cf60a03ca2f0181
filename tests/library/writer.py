"""A process that gives verdicts, and prints each one's comment once it is confirmed."""

import resource
import signal
import sys

from tfviz.errors import InputError
from tfviz.library.records import Judgement
from tfviz.library.store import Library

PADDING = " " + "x" * 20_000  # so that a verdict spans several pages


def give_verdicts(path, name, count, largest_file=None):
    if largest_file is not None:
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (int(largest_file),) * 2)
    library = Library(path)
    entries = library.entries()
    for index in range(int(count)):
        library.judge(
            entries[index % len(entries)], Judgement("accepted", name, comment=f"{name}{index}{PADDING}")
        )
        print(f"{name}{index}", flush=True)


if __name__ == "__main__":
    try:
        give_verdicts(*sys.argv[1:])
    except InputError as error:
        sys.exit(str(error))
