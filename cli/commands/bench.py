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

    from ...benchmarks.suite import KERNEL_JOBS, machine
    from ...benchmarks.timing import Race, best_of_a_second
    from ...engine.errors import InputError, suggestion
    from ..store_tables import print_table

    chosen = [job for job in KERNEL_JOBS if match.lower() in job.name.lower()]
    if not chosen:
        raise InputError(
            f"--match {match!r} fits no job. {suggestion(match, (job.name for job in KERNEL_JOBS))}"
        )

    timings = []
    for job in chosen:
        if peers := [peer for peer in job.peers if not peer.modules and not peer.programs]:
            print(f"Timing {job.name}", file=sys.stderr)
            race = Race(job, job.size // 2)
            timings += [race.against(peer, best_of_a_second) for peer in peers]

    if as_json:
        results = [
            {
                "job": each.job,
                "nanoseconds": each.ours,
                "peer": each.peer,
                "peer_nanoseconds": each.theirs,
                "ratio": each.ratio,
            }
            for each in timings
        ]
        print(json.dumps({"machine": machine(), "results": results}, indent=2))
        return
    rows = [
        (each.job, each.peer, f"{each.ours:,.1f}", f"{each.theirs:,.1f}", f"{each.ratio:,.2f}")
        for each in timings
    ]
    print(f"{machine()['processor']}. Times are in ns a point.")
    print_table([("job", "peer", "sicdiode", "peer", "ratio"), *rows], left=2)
