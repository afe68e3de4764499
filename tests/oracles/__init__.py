"""The compiled kernels again in plain NumPy, which tests and benchmarks compare them with."""
