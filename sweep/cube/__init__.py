"""The result: its variables, its summaries and its Zarr store."""
