"""Run every benchmark, or those named: python -m benchmarks [projection ...]"""

import importlib
import sys

NAMES = ("projection", "bootstrap", "sir", "mcmc", "feedback", "scale", "scenarios")

for name in sys.argv[1:] or NAMES:
    importlib.import_module(f"benchmarks.{name}").main()
