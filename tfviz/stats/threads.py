"""Work shared among the cores. The solver releases the GIL, so threads are enough."""

import os
import threading
from collections.abc import Callable, Sequence
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


def core_count() -> int:
    """The cores that this process may use, or the variable TFVIZ_THREADS."""
    if (wanted := os.environ.get("TFVIZ_THREADS", "")).isdecimal():
        return max(1, int(wanted))
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def thread_map(
    work: Callable[[Item], Result],
    items: Sequence[Item],
    *,
    threads: int | None = None,
    on_step: Callable[[float], None] = lambda fraction: None,
) -> list[Result]:
    """`work` on each item, in order. `on_step` runs in the caller's thread, and may raise to stop all."""
    results: dict[int, Result] = {}
    failures: list[BaseException] = []
    waiting = iter(range(len(items)))

    def drain(report: Callable[[float], None]) -> None:
        try:
            for index in waiting:
                if failures:
                    return
                report(index / len(items))
                results[index] = work(items[index])
        except BaseException as failure:
            failures.append(failure)

    others = min(threads or core_count(), len(items)) - 1
    helpers = [threading.Thread(target=drain, args=(lambda _: None,), daemon=True) for _ in range(others)]
    for helper in helpers:
        helper.start()
    drain(on_step)
    for helper in helpers:
        helper.join()
    if failures:
        raise failures[0]
    return [results[index] for index in range(len(items))]


def threads_for(points: int) -> int:
    """Fits of a few hundred points are mostly Python, where threads only get in each other's way."""
    return core_count() if points > 1_000 else 1
