"""The public home of `Limits`."""

from tfviz.ui.state.analysis_job import Limits

__all__ = ["Limits"]
