"""Gaussians on a local continuum, fitted to the trend filter's estimate of a spectrum."""

from tfviz.measure.lines.model import LineModel
from tfviz.measure.lines.report import LineFit, measure_lines

__all__ = ["LineFit", "LineModel", "measure_lines"]
