"""Flags made from option dataclasses, and the analysis that they describe."""

import argparse
import functools
from collections.abc import Collection
from typing import Any

from tfviz.analysis.description import Analysis
from tfviz.io import ReadOptions
from tfviz.objects.fit_options import FitOptions
from tfviz.objects.regions.region import BASELINES, RegionOptions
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


def add_analysis_flags(
    parser: argparse.ArgumentParser, task: str = "fit", skip: Collection[str] = ()
) -> None:
    """Every option of `Analysis` for this task. A task's own option hides another of the same name."""
    own = task_class(task).Options
    taken = [*(one.name for one in describe(own)), *skip]
    add_options(parser, task, own)
    add_options(parser, "fitting", FitOptions, skip=taken)
    points = parser.add_argument_group("points")
    interval: dict[str, Any] = {"nargs": 2, "type": float, "metavar": ("LOW", "HIGH")}
    points.add_argument("--mask", action="append", help="Leave out this stretch of the file's x.", **interval)
    points.add_argument("--x-range", help="Fit only this stretch of x, after any folding.", **interval)
    add_region_flags(parser)
    add_options(parser, "reading (each overrules a guess)", ReadOptions, skip=taken)


class _OfRegion(argparse.Action):
    """`--region` starts a region, and each `--region-...` after it says more of that one."""

    def __call__(
        self, parser: argparse.ArgumentParser, given: Any, value: Any, name: str | None = None
    ) -> None:
        if self.const is None:
            given.regions = [*(given.regions or ()), {"low": value[0], "high": value[1]}]
        elif not given.regions:
            parser.error(f"{name} comes after the --region that it describes")
        else:
            given.regions[-1][self.const] = value


def add_region_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("regions (each --region-... describes the --region before it)")
    add: Any = functools.partial(group.add_argument, action=_OfRegion, dest="regions")
    add("--region", nargs=2, type=float, metavar=("LOW", "HIGH"), help="Measure this stretch of the drawn x.")
    add("--region-name", const="name", metavar="TEXT", help="What to call it in tables and figures.")
    add("--region-baseline", const="baseline", choices=BASELINES, help="By default, the chord of the fit.")
    add("--region-level", const="level", type=float, metavar="Y", help="A level baseline at this y.")
    add(
        "--region-sides",
        const="sides",
        nargs=4,
        type=float,
        metavar="X",
        help="The ends of two side windows.",
    )
    add(
        "--region-rest",
        const="rest",
        metavar="LINE",
        help="For a velocity: a wavelength, or such as SiII_6355.",
    )
    add_options(parser, "band indices and the continuum", RegionOptions)


def point_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """What `add_analysis_flags` adds besides the options of the task, the fit and the reading."""
    stretches = {"masks": arguments.mask, "x_range": arguments.x_range, "regions": arguments.regions}
    return stretches | given_options(arguments, RegionOptions)


def analysis_from(arguments: argparse.Namespace, source: Any, task: str = "fit") -> Analysis:
    options = given_options(arguments, ReadOptions, FitOptions, task_class(task).Options)
    return Analysis.of(source, task, **point_options(arguments) | options)


def add_json_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="Print one JSON value instead of a table.")
