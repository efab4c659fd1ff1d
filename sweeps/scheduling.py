"""Runs blocks on Dask's threads or on a cluster, and hands over their findings in order."""

import sys
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeAlias

from ..engine.errors import InputError
from . import ceilings
from .claim import Claim
from .task import Task
from .totals import Findings

Collect: TypeAlias = Callable[[Findings], None]

_GRAPH_BLOCKS = 32  # For each thread: the graph stays small, and threads seldom wait at its end.
_QUEUED_BLOCKS = 3  # For each thread of a cluster.
_CONNECT_SECONDS = 10


class Threads:
    def __init__(self, workers: int | None) -> None:
        from dask.system import CPU_COUNT

        self.workers = CPU_COUNT if workers is None else workers

    def check(self, claim: Claim) -> None:
        """Threads see what their process sees."""

    def run(self, task: Task, numbers: range, collect: Collect) -> None:
        from dask.threaded import get

        def merge(findings: Findings, *previous: None) -> None:
            collect(findings)

        # Leaving the pool waits for the blocks under way, so nothing writes once the run has ended.
        with ThreadPoolExecutor(self.workers) as pool:
            for start in numbers[:: _GRAPH_BLOCKS * self.workers]:
                graph: dict[Any, Any] = {}
                previous: list[Any] = []
                for number in range(start, min(start + _GRAPH_BLOCKS * self.workers, numbers.stop)):
                    graph["block", number] = (partial(task, number),)
                    graph["merge", number] = (merge, ("block", number), *previous)
                    previous = [("merge", number)]
                get(graph, previous, pool=pool)


class Cluster:
    def __init__(self, client: Any) -> None:
        self.client = client

    def check(self, claim: Claim) -> None:
        """Try every worker before anything is written. One that joins later is tried by its first block."""
        if not self.client.nthreads():
            print("Waiting for the cluster's first worker.", file=sys.stderr)
            self.client.wait_for_workers(1)
        for worker, fault in self.client.run(Claim.verify, claim, on_error="return").items():
            if isinstance(fault, InputError):
                raise InputError(f"{fault} The worker is {worker}.")
            if fault is not None:
                raise InputError(
                    f"The worker {worker} fails: {fault!r}. Install sicdiode {claim.version} on it."
                )

    def run(self, task: Task, numbers: range, collect: Collect) -> None:
        waiting, queued = iter(numbers), deque[Any]()
        try:
            for done in range(len(numbers)):
                if done % 16 == 0:  # Workers come and go.
                    room = _QUEUED_BLOCKS * max(sum(self.client.nthreads().values()), 1)
                while len(queued) < room and (number := next(waiting, None)) is not None:
                    key = f"block-{task.claim.token}-{number}"
                    queued.append(self.client.submit(task, number, key=key, priority=-number))
                collect(queued[0].result())
                queued.popleft().release()
        finally:
            for future in queued:
                future.release()


@contextmanager
def scheduler_for(workers: int | None, scheduler: Any) -> Iterator[Threads | Cluster]:
    if workers is not None and (type(workers) is not int or not 1 <= workers <= ceilings.WORKERS):
        raise InputError(f"{workers!r} workers cannot run a sweep. Give 1 to {ceilings.WORKERS}.")
    if scheduler is None:
        yield Threads(workers)
        return
    if workers is not None:
        raise InputError("A cluster brings its own workers. Give either workers or a scheduler.")
    from distributed import Client

    if isinstance(scheduler, Client):
        yield Cluster(scheduler)
        return
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"There is no Dask scheduler at {scheduler!r}: {error}. Give its address, as tcp://HOST:PORT."
        ) from None
    with client:
        yield Cluster(client)
