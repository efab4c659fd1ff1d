"""Our values beside the papers'. One module a paper, each with a `TITLE` and a function `rows`."""
