"""Flags made from option dataclasses, and the analysis that they describe."""

import argparse
from collections.abc import Collection
from typing import Any

from tfviz.analysis.description import Analysis
from tfviz.io import ReadOptions
from tfviz.objects.fit_options import FitOptions
from tfviz.objects.registry import task_class
from tfviz.options import describe

FILE_HELP = "A spectrum or light curve, example:NAME or archive:NAME. Several files are stitched into one."


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def add_options(
    parser: argparse.ArgumentParser, title: str, settings: type, skip: Collection[str] = ()
) -> None:
    group = parser.add_argument_group(title)
    for one in describe(settings):
        if one.name in skip:
            continue
        default = "" if one.default in (None, (), False) else f" Default: {one.default}."
        details: dict[str, Any] = {"help": (one.help + default).replace("%", "%%"), "default": None}
        if one.type is bool:
            details["action"] = argparse.BooleanOptionalAction
        else:
            details |= {
                "type": one.type,
                "choices": one.choices,
                "action": "append" if one.repeated else "store",
            }
            if one.choices is None:
                details["metavar"] = {int: "N", float: "NUMBER", str: "TEXT"}[one.type]
        group.add_argument(flag(one.name), **details)


def given_options(arguments: argparse.Namespace, *classes: type) -> dict[str, Any]:
    names = (one.name for settings in classes for one in describe(settings))
    return {name: value for name in names if (value := getattr(arguments, name, None)) is not None}


def add_analysis_flags(parser: argparse.ArgumentParser, task: str = "fit") -> None:
    """Every option of `Analysis` for this task. A task's own option hides another of the same name."""
    own = task_class(task).Options
    taken = [one.name for one in describe(own)]
    add_options(parser, task, own)
    add_options(parser, "fitting", FitOptions, skip=taken)
    points = parser.add_argument_group("points")
    interval: dict[str, Any] = {"nargs": 2, "type": float, "metavar": ("LOW", "HIGH")}
    points.add_argument("--mask", action="append", help="Leave out this stretch of the file's x.", **interval)
    points.add_argument("--x-range", help="Fit only this stretch of x, after any folding.", **interval)
    add_options(parser, "reading (each overrules a guess)", ReadOptions, skip=taken)


def analysis_from(arguments: argparse.Namespace, source: Any, task: str = "fit") -> Analysis:
    options = given_options(arguments, ReadOptions, FitOptions, task_class(task).Options)
    return Analysis.of(source, task, masks=arguments.mask, x_range=arguments.x_range, **options)


def add_json_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="Print one JSON value instead of a table.")
