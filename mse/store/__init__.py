"""Results on disk: the output folder, the Zarr store, the fit cache, and what is read from them."""
