"""The `sicdiode` command."""
