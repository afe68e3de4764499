"""Run every benchmark, or those named: python -m benchmarks [projection ...]"""

import importlib
import sys

NAMES = (
    "projection",
    "fleets",
    "one_fleet",
    "scan",
    "bootstrap",
    "sir",
    "mcmc",
    "jags",
    "swordfish",
    "feedback",
    "start",
    "report",
    "own_rule",
    "scale",
    "cluster",
    "scenarios",
)

if __name__ == "__main__":  # A cluster's processes import this file too.
    for name in sys.argv[1:] or NAMES:
        importlib.import_module(f"benchmarks.{name}").main()
