"""The full comparison. With --benchmark-disable each contender runs once, small, and is only checked."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import pytest

from sicdiode.benchmarks.job import Contender, Job
from sicdiode.benchmarks.suite import JOBS
from sicdiode.benchmarks.timing import Race, best_of
from sicdiode.benchmarks.waits import WAITS, Wait

_SMALL = 500
_SECONDS_EACH = 3

_race = lru_cache(maxsize=1)(Race)


def _fastest(benchmark: Any, call: Callable[[], Any], rounds: int) -> float:
    benchmark.pedantic(call, rounds=rounds)
    return benchmark.stats.stats.min if benchmark.enabled else 0.0


@pytest.mark.parametrize(
    ("job", "contender"),
    [pytest.param(job, one, id=f"{job.name}: {one.name}") for job in JOBS for one in (job.ours, *job.peers)],
)
def test_job(benchmark: Any, measured: Any, job: Job, contender: Contender) -> None:
    def timer(call: Callable[[], Any]) -> float:
        rounds = round(_SECONDS_EACH / best_of(1)(call)) if benchmark.enabled else 1
        return _fastest(benchmark, call, min(max(rounds, 3), 200))

    benchmark.group = job.name
    timing = _race(job, job.size if benchmark.enabled else _SMALL).time(contender, timer)
    benchmark.extra_info["nanoseconds_a_point"] = timing.nanoseconds
    measured[0].append(timing)
    if timing.skipped:
        pytest.skip(f"{contender.name} {timing.skipped}")


@pytest.mark.parametrize("wait", WAITS, ids=lambda wait: wait.name)
def test_wait(benchmark: Any, measured: Any, wait: Wait) -> None:
    benchmark.group = "waits"
    measured[1][wait] = _fastest(benchmark, wait.call, wait.rounds)
