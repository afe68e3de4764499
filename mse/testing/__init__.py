"""The checks that every built-in model and strategy passes, to run on your own.

    mse.testing.check_model("my_stock.toml")
    mse.testing.check_strategies("albacore", strategies={"mine": my_rule})

Each raises `AssertionError`, naming every check that failed, so it serves as a test as it is.
"""

from mse.testing.models import check_model
from mse.testing.strategies import check_strategies

__all__ = ["check_model", "check_strategies"]
