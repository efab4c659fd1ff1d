"""Runs the contenders of a job on equal terms, and checks that they agree."""

import os
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from .job import OURS, Contender, Job, Workload

Timer = Callable[[Callable[[], Any]], float]
"""From a warmed-up call to the seconds that it takes."""


@dataclass(frozen=True)
class Timing:
    job: str
    contender: str
    nanoseconds: float | None
    """A point. None if the contender was skipped."""
    target: float | None = None
    skipped: str | None = None


class DisagreementError(AssertionError):
    """A peer's answers differ from sicdiode's, so their times cannot be compared."""


@contextmanager
def on_cores(count: int) -> Iterator[None]:
    """Keep this thread, and those it starts, to `count` cores, where the system allows it."""
    if not hasattr(os, "sched_setaffinity"):
        yield
        return
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, sorted(allowed)[-count:])
    try:
        yield
    finally:
        os.sched_setaffinity(0, allowed)


def best_of(rounds: int) -> Timer:
    def timer(call: Callable[[], Any]) -> float:
        times = []
        for _ in range(rounds):
            start = time.perf_counter()
            result = call()
            times.append(time.perf_counter() - start)
            del result  # Untimed, as in pytest-benchmark.
        return min(times)

    return timer


class Race:
    """One job on one workload. sicdiode's answer is the one that each contender is held to."""

    def __init__(self, job: Job, size: int) -> None:
        self.job, self.size = job, size
        self._workload: Workload = job.workload(size)
        self._expected = job.ours.answer(job.ours.prepare(self._workload)())

    def time(self, contender: Contender, timer: Timer) -> Timing:
        job = self.job
        if missing := contender.missing():
            return Timing(job.name, contender.name, None, contender.target, f"needs {', '.join(missing)}")
        size = min(self.size, contender.most_points or self.size)
        call = contender.prepare({name: values[:size] for name, values in self._workload.items()})
        self._check(contender, contender.answer(call()), self._expected[:size])
        with on_cores(job.cores):
            seconds = timer(call)
        return Timing(job.name, contender.name, 1e9 * seconds / (size * job.points_each), contender.target)

    def _check(self, contender: Contender, answer: np.ndarray, expected: np.ndarray) -> None:
        if contender.tolerance is None:
            return
        if answer.shape != expected.shape or np.isnan(expected).all():
            raise DisagreementError(f"{self.job.name}: {contender.name} gave nothing to compare.")
        differ = ~np.isclose(answer, expected, rtol=contender.tolerance, atol=0.0, equal_nan=True)
        if differ.any():
            raise DisagreementError(
                f"{self.job.name}: {contender.name} differs from sicdiode at {differ.sum():,} "
                f"values, first {answer[differ][0]} against {expected[differ][0]}."
            )


def speed_ups(timings: Sequence[Timing]) -> Iterator[tuple[Timing, Timing, float | None]]:
    """For each peer: sicdiode's timing of that job, the peer's, and their ratio unless it was skipped."""
    ours = {timing.job: timing for timing in timings if timing.contender == OURS}
    for peer in timings:
        own = ours.get(peer.job)
        if own and own.nanoseconds and peer is not own:
            yield own, peer, peer.nanoseconds and peer.nanoseconds / own.nanoseconds
