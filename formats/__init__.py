"""Readers of measured curves, and writers for circuit simulators."""
