"""`tfviz.dashboard`, and the public home of `Dashboard`."""

from typing import Any

from tfviz.analysis.result import Result
from tfviz.ui.explore.page import Dashboard
from tfviz.ui.serving.notebook import prepare_notebook

__all__ = ["Dashboard", "dashboard"]


def dashboard(source: Any = None, task: str | None = None, **options: Any) -> Dashboard:
    """The dashboard on anything that `tfviz.read` takes, an example, a saved analysis or a result.

    `task` and `options` are those of `tfviz.analyse`. Read back `.fit` or `.result` at any time.
    """
    prepare_notebook()
    return Dashboard(source.analysis if isinstance(source, Result) else source, task, **options)
