"""Desk methods that need no simulation. Each returns a labelled `xarray.Dataset`."""

from mse.methods.proxy import proxy_yield

__all__ = ["proxy_yield"]
