"""A plain function as a strategy."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

from pydantic import Field

from mse.ground.errors import InputError, suggest
from mse.strategy import Observations, Strategy


class FunctionRule(Strategy):
    """A user's function of the observations. Its other arguments are keys of the strategy."""

    function: Callable[..., Any] = Field(exclude=True)
    arguments: dict[str, Any] = Field(default_factory=dict)
    ages: bool = False
    """Whether to simulate the catch at age, and any surveys at age, for it."""

    @classmethod
    def table(cls, function: Callable[..., Any], table: Mapping[str, Any]) -> dict[str, Any]:
        """A strategy's table, with the keys that are the function's arguments set apart."""
        signature = inspect.signature(function)
        own = list(signature.parameters)[1:]
        # A function may have its own use for an allocation.
        shared = (Strategy.model_fields.keys() | {"ages"}) - ({"allocation"} & set(own))
        arguments = {key: value for key, value in table.items() if key not in shared}
        for key in shared.intersection(own):
            raise InputError(
                key,
                "the function's argument has the name of a strategy's key",
                "Rename the argument.",
            )
        try:
            signature.bind(None, **arguments)
        except TypeError as error:
            for key in arguments.keys() - own:
                raise InputError(
                    key, "unknown key", suggest(key, [*own, *sorted(shared)])
                ) from None
            mend = "Give it the observations as its first argument, and the others as keys here."
            raise InputError("type", f"the function cannot be called ({error})", mend) from None
        return {key: table[key] for key in table.keys() & shared} | {
            "function": function,
            "arguments": arguments,
        }

    @property
    def needs_ages(self) -> bool:
        return self.ages or super().needs_ages

    def advise(self, seen: Observations) -> Any:
        return self.function(seen, **self.arguments)
