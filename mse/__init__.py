"""Management strategy evaluation and risk analysis for fisheries.

    import mse
    results = mse.run("albacore")
    results.performance

Names are imported on first use, so that the command starts quickly.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mse import methods
    from mse.api import fit, run, tune, write_report
    from mse.errors import InputError, StrategyError
    from mse.listing import catalogue
    from mse.reference import describe
    from mse.results import Results, open_results
    from mse.scenario import Scenario, load
    from mse.starting import init

_HOMES = {
    "mse.api": ("fit", "run", "tune", "write_report"),
    "mse.starting": ("init",),
    "mse.errors": ("InputError", "StrategyError"),
    "mse.listing": ("catalogue",),
    "mse.reference": ("describe",),
    "mse.results": ("Results", "open_results"),
    "mse.scenario": ("Scenario", "load"),
}
__all__ = [
    "InputError",
    "Results",
    "Scenario",
    "StrategyError",
    "catalogue",
    "describe",
    "fit",
    "init",
    "load",
    "methods",
    "open_results",
    "run",
    "tune",
    "write_report",
]


def __getattr__(name: str) -> Any:
    if name == "methods":
        return importlib.import_module("mse.methods")
    for module, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(module), name)
    raise AttributeError(f"module 'mse' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
