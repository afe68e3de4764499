"""Does the advice change if M is wrong, or discards are ignored? (ICES 1985, 1.7.2, 2.2 and 3.3)"""

import logging
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from mse.ground.arrays import Floats
from mse.ground.errors import InputError, suggest
from mse.ground.streams import Streams
from mse.methods.arguments import checked, labelled
from mse.methods.forecasts import MULTIPLIERS
from mse.methods.sensitivity import relative_sensitivities
from mse.scenario.case import Case
from mse.scenario.loading import Scenario, Source, load
from mse.scenario.toml_tables import Whole, split_key
from mse.sections import Projection
from mse.store.fit_dataset import fit_dataset
from mse.store.fit_findings import check_fit

AS_GIVEN = "as given"
_LONG_TERM = 300  # Years.
_BEST_FIT: dict[str, Any] = {
    "variants": Whole({}),
    "strategies": Whole({}),
    "uncertainty.method": "none",
}


def _base_case(scenario: Source) -> Scenario:
    return load(scenario, _BEST_FIT)


def compare_assumptions(
    scenario: Source,
    *,
    natural_mortality: Mapping[str, Any] | None = None,
    multipliers: ArrayLike = MULTIPLIERS,
) -> xr.Dataset:
    """Rerun assessment, forecast and yield curve under each M, with and without discards.

    `natural_mortality` gives the alternatives by name, each as `model.natural_mortality` would.
    Every rerun starts from the data, so F, recruitment and selectivity all follow its own
    assumptions. Multipliers apply to its own status quo F, the mean over the years that set its
    selectivity. Forecasts are for the first year after the data, at expected recruitment.
    """
    base = _base_case(scenario)
    model = base.cases[0].model
    if not model.assesses or len(model.stocks) > 1:
        raise InputError(
            "model.type",
            "this model cannot be reassessed so",
            "Use one such as vpa or aspm.",
            file=base.path,
        )
    options = np.union1d(checked(multipliers=multipliers), [1.0])
    mortalities: dict[str, Any] = {AS_GIVEN: {}} | {
        name: {"model.natural_mortality": m} for name, m in (natural_mortality or {}).items()
    }
    discards: dict[str, Any] = {"included": {}} | (
        {"ignored": {"model.ignore_discards": True}} if model.has_discards else {}
    )
    cases = {
        (m, d): load(base, own | other).cases[0]
        for m, own in mortalities.items()
        for d, other in discards.items()
    }
    runs = [
        [_rerun(cases[m, d], options, f"M {m}, discards {d}") for d in discards]
        for m in mortalities
    ]
    joined = xr.combine_nested(
        runs, ["mortality", "discards"], data_vars="all", combine_attrs="override"
    )
    return (
        joined.transpose("mortality", "discards", ...)
        .assign_coords(mortality=list(mortalities), discards=list(discards))
        .assign_attrs(units=base.units)
    )


def _rerun(case: Case, multipliers: Floats, name: str) -> xr.Dataset:
    conditioned, year = case.condition(), case.model.years.stop
    for text in (*conditioned.warnings, *check_fit(fit_dataset(case.model, conditioned, ""))):
        logging.getLogger("mse").warning("%s: %s", name, text)
    future, count = Projection(last_year=year, recruitment_sd=0), len(multipliers)
    dynamics = conditioned.ensemble.start(np.zeros(count, int), future, Streams(1, 0, count))
    stock = dynamics.truth(dynamics.initial, year, [])
    status_quo = stock.past_f[-getattr(case.settings, "average_years", 1) :].mean(axis=0)
    landings = []
    for _ in range(_LONG_TERM):
        stock, outcome = stock.fished_at(multipliers * status_quo)
        landings.append(outcome.variables.get("landings", outcome.variables["catch"])[0])
    now, ssb = multipliers == 1, outcome.variables["ssb"][0]
    return labelled(
        {"multiplier": multipliers},
        {
            "ssb": (conditioned.history["ssb"][0, -1, 0], "Last spawning biomass", ()),
            "f": (status_quo[0, 0], "Status quo F", ()),
            "status_quo_landings": (landings[0][now].item(), "Status quo landings", ()),
            "best_multiplier": (
                multipliers[landings[-1].argmax()],
                "Multiplier with most long-term landings",
                (),
            ),
            "forecast": (landings[0], "Next year's landings"),
            "long_term_yield": (landings[-1], "Long-term landings"),
            "relative_yield": (landings[-1] / landings[-1][now], "Long-term landings / status quo"),
            "relative_ssb": (ssb / ssb[now], "Long-term spawners / status quo"),
        },
    )


def scenario_sensitivities(
    scenario: Source, *, keys: Sequence[str], step: float = 0.01
) -> xr.Dataset:
    """The relative sensitivity of each of a scenario's estimates to each of some dotted keys.

    The model is refitted with each key, such as "model.natural_mortality", moved by the share
    `step` each way. A value of -2 means that 1% more of the key gives 2% less of the estimate.
    """
    base, values = _base_case(scenario), {}
    checked(step=step, above=0, below=1, shape=())
    for key in [keys] if isinstance(keys, str) else keys:
        value: Any = base.cases[0].resolved()
        for part in split_key(key):
            if not isinstance(value, dict) or part not in value:
                raise InputError(
                    key,
                    "the scenario has no such key",
                    suggest(part, value if isinstance(value, dict) else []),
                )
            value = value[part]
        values[key] = value

    def estimate(**changes: Any) -> xr.Dataset:
        case = load(base, {key: np.asarray(x).tolist() for key, x in changes.items()}).cases[0]
        return fit_dataset(case.model, case.condition(), "")[["quantities"]].isel(
            member=0, drop=True
        )

    return relative_sensitivities(estimate, values, list(values), step=step).rename(
        quantities="sensitivity"
    )
