"""Gaussians on a local continuum, fitted to the trend filter's estimate of a spectrum."""

from tfviz.objects.lines.measure import LineFit, measure_lines
from tfviz.objects.lines.model import LineModel

__all__ = ["LineFit", "LineModel", "measure_lines"]
