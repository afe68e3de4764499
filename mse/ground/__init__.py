"""What every layer rests on: errors, settings, arrays, kernels, random streams and workers."""
