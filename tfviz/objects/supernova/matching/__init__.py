"""A partly observed supernova, measured by templates that are shifted, stretched and scaled to it."""

from tfviz.objects.supernova.matching.match import CurveMatch, CurveMatches, match_light_curve
from tfviz.objects.supernova.matching.templates import CurveTemplate

__all__ = ["CurveMatch", "CurveMatches", "CurveTemplate", "match_light_curve"]
