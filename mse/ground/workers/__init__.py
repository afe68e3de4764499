"""Running work on dask, on this machine's cores or on a cluster. `execution` is the way in."""
