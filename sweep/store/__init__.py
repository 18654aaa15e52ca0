"""Zarr arrays written shard by shard: layout, marks, lease and status. No epidemiology."""
