"""Independent jobs through joblib, with progress and a prompt stop."""

import threading
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, TypeVar

import joblib
from tqdm import tqdm

from . import _checks as check

Item = TypeVar("Item")
Result = TypeVar("Result")
Report = Callable[[float], None]

_this_thread = threading.local()


class _Stopped(Exception):
    """Raised inside a job whose caller has failed or been interrupted."""


class _Watch:
    """What jobs in threads share with their caller: progress, and a stop signal."""

    def __init__(self, bar: Any = None) -> None:
        self.bar, self.stopped = bar, False
        self.outer: _Watch | None = getattr(_this_thread, "watch", None)
        self.done: dict[int, float] = {}
        self.lock = threading.Lock()

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return _Watch, ()  # Another process gets one that is joined to nothing.

    def report(self, index: int, share: float) -> None:
        watch: _Watch | None = self
        while watch is not None:
            if watch.stopped:
                raise _Stopped
            watch = watch.outer
        if self.bar is not None:
            with self.lock:
                self.bar.update(share - self.done.get(index, 0.0))
                self.done[index] = share


def _run_batch(
    job: Callable[[Item, Report], Result], batch: list[tuple[int, Item]], watch: _Watch
) -> list[Result]:
    before, _this_thread.watch = getattr(_this_thread, "watch", None), watch
    try:
        results = []
        for index, item in batch:
            results.append(job(item, partial(watch.report, index)))
            watch.report(index, 1.0)
        return results
    finally:
        _this_thread.watch = before


def run_all(
    job: Callable[[Item, Report], Result],
    items: Sequence[Item],
    workers: int | None,
    label: str,
    progress: bool,
) -> list[Result]:
    """Call `job(item, report)` for each item, and return the results in order.

    A long job calls `report` with the share of its work that is done. The backend is
    threads, unless the user has chosen another with `joblib.parallel_config`.
    """
    n_jobs = -1 if workers is None else check.whole("workers", workers)
    nested = getattr(_this_thread, "watch", None) is not None
    if workers is None and nested:
        n_jobs = 1
    bar = tqdm(
        total=len(items) * (1 + 1e-9),  # Shares that are summed may round upwards.
        desc=label,
        delay=2,
        leave=False,
        bar_format="{desc}: {percentage:3.0f}% |{bar}| {elapsed}<{remaining}",
        # Left unset, this follows the TQDM_DISABLE environment variable.
        **({} if progress and not nested else {"disable": True}),
    )
    watch = _Watch(bar)
    # Batches spare short jobs the cost of being handed out one by one.
    numbered = list(enumerate(items))
    size = 1 + len(items) // (16 * joblib.effective_n_jobs(n_jobs) or 16)
    batches = [numbered[first : first + size] for first in range(0, len(items), size)]
    results: list[Result] = []
    try:
        parallel = joblib.Parallel(
            n_jobs=1 if len(items) == 1 else n_jobs,
            prefer="threads",
            return_as="generator",
            batch_size=1,
        )
        for finished in parallel(
            joblib.delayed(_run_batch)(job, batch, watch) for batch in batches
        ):
            for result in finished:
                watch.report(len(results), 1.0)
                results.append(result)
    finally:
        watch.stopped = True
        bar.close()
    return results
