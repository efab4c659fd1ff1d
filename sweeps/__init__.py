"""Scenarios run in blocks under Dask, into zarr stores."""
