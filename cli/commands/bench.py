"""`sicdiode bench`."""

from typing import Annotated

import typer


def bench(
    as_json: Annotated[
        bool, typer.Option("--json", help="Print one JSON object instead of a table.")
    ] = False,
    match: Annotated[
        str, typer.Option(metavar="TEXT", help="Time only the jobs whose names hold this text.")
    ] = "",
) -> None:
    """Time each kernel, beside what you could write instead.

    Each runs on one core. Peers that need another package or program are left to the full comparison in the
    source tree.
    """
    import json
    import sys

    from rich.console import Console
    from rich.table import Column, Table

    from ...benchmarks.suite import KERNEL_JOBS, machine
    from ...benchmarks.timing import Race, best_of, speed_ups
    from ...engine.errors import InputError, suggestion

    chosen = [job for job in KERNEL_JOBS if match.lower() in job.name.lower()]
    if not chosen:
        raise InputError(
            f"--match {match!r} fits no job. {suggestion(match, (job.name for job in KERNEL_JOBS))}"
        )

    timings = []
    for job in chosen:
        if peers := [peer for peer in job.peers if not peer.modules and not peer.programs]:
            print(f"Timing {job.name}", file=sys.stderr)
            race = Race(job, job.size // 4)
            timings += [race.time(job.ours, best_of(5)), *(race.time(peer, best_of(2)) for peer in peers)]

    if as_json:
        results = [
            {
                "job": ours.job,
                "nanoseconds": ours.nanoseconds,
                "peer": peer.contender,
                "peer_nanoseconds": peer.nanoseconds,
                "ratio": ratio,
            }
            for ours, peer, ratio in speed_ups(timings)
        ]
        print(json.dumps({"machine": machine(), "results": results}, indent=2))
        return
    ours_ns, peer_ns, faster = (
        Column(title, justify="right") for title in ("ns a point", "ns a point", "ratio")
    )
    table = Table("job", ours_ns, "peer", peer_ns, faster, box=None)
    for ours, peer, ratio in speed_ups(timings):
        table.add_row(
            ours.job, f"{ours.nanoseconds:,.1f}", peer.contender, f"{peer.nanoseconds:,.1f}", f"{ratio:,.2f}"
        )
    print(machine()["processor"])
    Console().print(table)
