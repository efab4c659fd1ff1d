"""One module a subcommand. Each imports what is heavy only when it runs, to keep `--help` quick."""
