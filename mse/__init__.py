"""Management strategy evaluation and risk analysis for fisheries.

    import mse
    results = mse.run("albacore")
    results.performance

Names are imported on first use, so that the command starts quickly.
"""

import importlib.util
from typing import TYPE_CHECKING, Any

from mse import moved

if TYPE_CHECKING:
    from mse import methods
    from mse.api.catalogue import catalogue
    from mse.api.descriptions import describe
    from mse.api.init import init
    from mse.api.long_term import ReferencePoints, reference_points
    from mse.api.results import Results, open_results
    from mse.api.runs import fit, run, tune, write_report
    from mse.ground.errors import InputError, StrategyError
    from mse.scenario.loading import Scenario, load

moved.install()

_HOMES = {
    "mse.api.catalogue": ("catalogue",),
    "mse.api.descriptions": ("describe",),
    "mse.api.init": ("init",),
    "mse.api.long_term": ("ReferencePoints", "reference_points"),
    "mse.api.results": ("Results", "open_results"),
    "mse.api.runs": ("fit", "run", "tune", "write_report"),
    "mse.ground.errors": ("InputError", "StrategyError"),
    "mse.scenario.loading": ("Scenario", "load"),
}
__all__ = [
    "InputError",
    "ReferencePoints",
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
    "reference_points",
    "run",
    "tune",
    "write_report",
]


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(module), name)
    if name.isidentifier() and name[0] != "_" and importlib.util.find_spec(f"mse.{name}"):
        return importlib.import_module(f"mse.{name}")
    raise AttributeError(f"module 'mse' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
