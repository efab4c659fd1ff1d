"""A sweep's progress on stderr: a bar on a terminal, and a line now and then in a log or with NO_COLOR."""

import os
import sys
import time
from typing import Any

_LOG_SECONDS = 10


class SweepProgress:
    """Call it with the blocks done and their number. It also times the run."""

    def __init__(self) -> None:
        self.first = self.done = self.blocks = 0
        self._started = self._logged = time.monotonic()
        self._bar: Any = None

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._started

    def __call__(self, done: int, blocks: int) -> None:
        starting, first_news = not self.blocks, self.done == self.first
        self.done, self.blocks = done, blocks
        if starting:
            self.first, self._started = done, time.monotonic()
            if done:
                print(f"Resuming after block {done:,} of {blocks:,}.", file=sys.stderr)
            if sys.stderr.isatty() and not os.environ.get("NO_COLOR"):
                self._start_bar()
        if self._bar:
            self._bar.update(self._bar.task_ids[0], completed=done)
        elif not starting and (
            first_news or done == blocks or time.monotonic() - self._logged > _LOG_SECONDS
        ):
            self._logged = time.monotonic()
            print(f"{done:,} of {blocks:,} blocks done", file=sys.stderr, flush=True)

    def close(self) -> None:
        if self._bar:
            self._bar.stop()

    def _start_bar(self) -> None:
        from rich.console import Console
        from rich.progress import MofNCompleteColumn, Progress

        columns = *Progress.get_default_columns(), MofNCompleteColumn()
        self._bar = Progress(*columns, console=Console(stderr=True), transient=True, refresh_per_second=4)
        self._bar.add_task("blocks", total=self.blocks, completed=self.done)
        self._bar.start()
