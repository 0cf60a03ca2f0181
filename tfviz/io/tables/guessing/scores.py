"""The currency in which readings are compared.

Names and values each add to a reading's score, which is roughly the natural logarithm of its odds. The
weights are judgements: a telling name is worth about 4, values that fit about 2, and a position about 2.
"""

from collections.abc import Mapping
from typing import TypeVar

Option = TypeVar("Option")

CLOSE = 2.0  # a rival within odds of 7 to 1 is worth asking about


def best(scores: Mapping[Option, float]) -> Option:
    """The first of those with the highest score."""
    return max(scores, key=scores.__getitem__)


def leading(scores: Mapping[Option, float], margin: float = CLOSE) -> list[Option]:
    """The best, and then those within `margin` of it."""
    ranked = sorted(scores, key=scores.__getitem__, reverse=True)
    return [option for option in ranked if scores[option] > scores[ranked[0]] - margin]
