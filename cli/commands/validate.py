"""`sicdiode validate`."""


def validate() -> None:
    """Print our results beside those of the source papers.

    A note gives the reason for each difference above 2 %. Such a difference is not a failure.
    """
    from ...engine.validation.table import papers, section
    from ..store_tables import printable

    for title, rows in papers():
        print(*map(printable, section(title, rows).split("\n")), sep="\n", flush=True)
