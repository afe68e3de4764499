"""The yearly loop, its random streams, and running it in blocks on dask."""
