"""A scenario file, its variants, sweeps and users' code, checked whole. `loading` is the way in."""
