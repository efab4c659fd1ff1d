"""Workloads and peers, shared by `sicdiode bench` and pytest-benchmark."""
