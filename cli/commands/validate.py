"""`sicdiode validate`."""


def validate() -> None:
    """Print our results beside those of the source papers.

    A note gives the reason for each difference above 2 %. Such a difference is not a failure.
    """
    from ...engine.validation.table import papers, section

    for title, rows in papers():
        print(section(title, rows), flush=True)
