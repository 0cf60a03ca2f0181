"""The command, with preparations slow enough to be shown before their fits. A binary's never ends."""

import sys
import time

from tfviz.analysis.pipeline import Pipeline
from tfviz.cli.main import main

_prepare, _seen = Pipeline.prepare, set()


def prepare(pipeline, analysis, progress=lambda *_: None):
    prepared = _prepare(
        pipeline, analysis.with_task("fit") if analysis.task == "binary" else analysis, progress
    )
    while analysis.task == "binary":
        time.sleep(0.05)
        progress("Searching for ever", 0.5)
    if analysis.task not in _seen:
        _seen.add(analysis.task)
        time.sleep(0.3)
    return prepared


if __name__ == "__main__":
    Pipeline.prepare = prepare
    sys.exit(main())
