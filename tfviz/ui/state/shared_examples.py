"""Examples that some tab has analysed as they open, so that a class need not do so again."""

from dataclasses import replace

from tfviz.analysis.description import Analysis
from tfviz.analysis.pipeline import Pipeline
from tfviz.ui.state.analysis_job import Limits


class SharedExamples:
    """Only the simulated examples are held, never anyone's data. What a pipeline keeps is immutable."""

    def __init__(self) -> None:
        self._finished: dict[tuple[str | None, Limits], tuple[Analysis, Pipeline]] = {}

    def keep(self, analysis: Analysis, limits: Limits, pipeline: Pipeline) -> None:
        if analysis.source.example is not None:
            self._finished[analysis.source.example, limits] = analysis, pipeline.copy()

    def find(self, example: str | None, limits: Limits) -> tuple[Analysis, Pipeline] | None:
        """Copies, since a tab tells its steps apart by identity."""
        found = self._finished.get((example, limits))
        return None if found is None else (replace(found[0]), found[1].copy())


SHARED_EXAMPLES = SharedExamples()
