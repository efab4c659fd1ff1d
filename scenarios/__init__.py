"""Ready-to-run scenario files."""
