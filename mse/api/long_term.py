"""`mse reference-points`: F_MSY, its range and the precautionary Fs, from long projections."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from mse.api.runner import running
from mse.api.runs import Folder
from mse.findings import Finding, Said, announce, as_table, over_models
from mse.ground import plugins
from mse.ground.arrays import Floats, Integers, spread
from mse.ground.errors import InputError
from mse.ground.progress import progress
from mse.ground.workers.execution import Workers, connect
from mse.model import Conditioned
from mse.performance.long_term import FULL_YIELD, LIMIT_RISK, RISK, Curves
from mse.performance.scoring import Grouping
from mse.scenario.case import Case
from mse.scenario.loading import Source, load
from mse.scenario.scan_findings import check_scan
from mse.sections import TRIGGER_OVER_LIMIT, Projection
from mse.simulation.scan import KEPT, Fishing, Scan
from mse.store.fit_dataset import fit_dataset
from mse.store.fit_findings import check_fit, stated
from mse.store.point_findings import check_points
from mse.store.scanned import WAYS, Scanned

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TRIAL_F = np.append(0, np.geomspace(0.004, 3, 24))
_TRIAL_REPLICATES = 200
_COLLAPSED = 0.3  # As a share of the limit.
_MOST_KEPT = 4e8  # Values of 4 bytes.


@dataclass(frozen=True)
class ReferencePoints:
    """What `mse.reference_points` found."""

    scanned: Sequence[Scanned]
    said: list[Said]
    units: str

    @cached_property
    def table(self) -> pd.DataFrame:
        """Each point's F, with the median landings, catch and biomass and the risk there."""
        return pd.DataFrame([row for each in self.scanned for row in each.point_rows()])

    @cached_property
    def curves(self) -> pd.DataFrame:
        """The same at every F that was tried, for each way of fishing."""
        parts = [pd.DataFrame(x) for each in self.scanned for x in each.curve_columns()]
        return pd.concat(parts, ignore_index=True)

    @property
    def findings(self) -> pd.DataFrame:
        """A table of level, model, topic and message, with the gravest first."""
        return as_table(self.said)

    def plot(self) -> "Figure":
        """Yield, biomass and risk against F, with a row for each model and stock."""
        from mse.report.reference_points import figure

        return figure(self.scanned, self.units)


def reference_points(
    scenario: Source,
    *,
    out: Folder | None = None,
    overrides: Mapping[str, Any] | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> ReferencePoints:
    """Find F_MSY and its range, the F with 5% risk and F_lim, as ICES does with EqSim.

    Every model of the scenario is fished for a long time at each of many Fs, as its section
    `[reference_points]` says. Its strategies are not used. With `out`, the tables and the figure
    are written there. The other arguments are as for `run`.
    """
    loaded = load(scenario, overrides)
    chance = {key: x for key, x in (("replicates", replicates), ("seed", seed)) if x is not None}
    if chance and not loaded.cases[0].projection:
        chance["last_year"] = max(case.model.years.stop for case in loaded.cases)
    loaded = load(loaded, {f"projection.{key}": x for key, x in chance.items()})
    for case in loaded.cases:
        _check_size(case)
    scanned, findings = [], {}
    with connect(workers, scheduler) as pool, running(None, pool) as runner:
        for case, conditioned in zip(loaded.cases, runner.condition(loaded), strict=True):
            with progress(f"Fishing {case.name} at each F"):
                stocks = list(scan_case(case, conditioned, pool, loaded.units))
            scanned += stocks
            findings[case.name] = list(_findings(case, conditioned, stocks))
    found = ReferencePoints(scanned, over_models(findings), loaded.units)
    if out is not None:
        from mse.report.reference_points import write

        tables = {"": found.table, "-curves": found.curves, "-findings": found.findings}
        write(tables, found.plot(), Path(out).expanduser())
    announce(found.said)
    return found


def scan_of(case: Case, conditioned: Conditioned) -> Scan:
    """A case, ready to be fished at any F."""
    return Scan.of(case, conditioned, case.reference_points, _projection(case))


def scan_case(
    case: Case, conditioned: Conditioned, workers: Workers, units: str
) -> Iterator[Scanned]:
    """Each stock's curves, under the three ways of fishing."""
    settings, scan, model = case.reference_points, scan_of(case, conditioned), case.model
    b0 = conditioned.quantities["b0"]
    limits = spread(case.performance.limit_biomass or case.performance.limit * b0, *b0.shape)
    limit = conditioned.centre(limits)
    triggers = spread(settings.trigger or TRIGGER_OVER_LIMIT * limit, len(limit))
    by_area = triggers[scan.simulation.records.main_stocks, None]
    biomass = conditioned.centre(conditioned.history["biomass"])
    # Under a high F, a stock that has collapsed would take longer than the scan to settle.
    collapsed = (biomass[:, -1] < _COLLAPSED * limit).any()
    rest = (settings.years - settings.kept_years) // 3 if collapsed else 0
    plain = Fishing(_TRIAL_F, first_year=model.years.stop + rest)
    ways = [plain, plain._replace(trigger=by_area), plain._replace(with_error=False)]

    def curves(scan: Scan, ways: list[Fishing]) -> list[list[Curves]]:
        """[way][stock]"""
        kept = scan.run(ways, workers, plugins.built_in("models", case.settings.type))
        members = scan.members
        return [
            [
                Curves.of(
                    way.f, {name: x[:, stock] for name, x in own.items()},
                    limits[stock, members], _groups(conditioned, stock, members),
                )
                for stock in range(len(limits))
            ]
            for way, own in zip(ways, kept, strict=True)
        ]  # fmt: skip

    ends = [settings.highest_f or 0.0] * len(ways)
    if settings.highest_f is None:
        trials = zip(WAYS, curves(scan.with_replicates(_TRIAL_REPLICATES), ways), strict=True)
        ends = [max(_far_enough(way, each) for each in own) for way, own in trials]
    cap = getattr(conditioned.ensemble, "f_cap", np.inf)
    grids = [np.linspace(0, min(end, cap), settings.f_values) for end in ends]
    found = curves(scan, [way._replace(f=f) for way, f in zip(ways, grids, strict=True)])
    for stock, name in enumerate(model.stocks):
        yield Scanned(
            case.name, name, {way: own[stock] for way, own in zip(WAYS, found, strict=True)},
            limit[stock], triggers[stock], biomass[stock].max(), model.status,
            model.biomass_units or units, cap, model.f_means, rest,
        )  # fmt: skip


def _projection(case: Case) -> Projection:
    return case.projection or Projection(last_year=case.model.years.stop)


def _groups(conditioned: Conditioned, stock: int, members: Integers) -> Integers:
    """Replicates that share a sample, or a chain of samples, are not independent."""
    labels = members if members.any() else np.arange(len(members))
    if conditioned.groups is not None:
        labels = conditioned.groups[stock, members]
    return Grouping.of("", labels).groups


def _far_enough(way: str, trial: Curves) -> float:
    """A round F that lies well beyond the points that are read from this way of fishing."""
    risk: Floats = trial.versions["risk"][0]
    passed = [risk > (LIMIT_RISK + 0.15 if way == "exact" else 4 * RISK)]
    if way == "no_trigger":
        landings = trial.versions["landings"][0]
        passed += [landings < (FULL_YIELD - 0.06) * np.maximum.accumulate(landings)]
    # The trial's F = 0 is no end, even where the risk is high there.
    ends = [trial.f[1:][each[1:]].min(initial=trial.f[-1]) for each in passed]
    unit = 10 ** np.floor(np.log10(max(ends))) / 5
    return float(np.ceil(max(ends) / unit - 1e-9) * unit)


def _check_size(case: Case) -> None:
    settings, replicates = case.reference_points, _projection(case).replicates
    each = len(WAYS) * len(KEPT) * settings.f_values * settings.kept_years * len(case.model.stocks)
    if each * replicates > _MOST_KEPT:
        most = int(_MOST_KEPT // each)
        mend = f"Give --replicates {most} or fewer, or lower f_values or kept_years."
        raise InputError("reference_points", f"{replicates} replicates would fill memory", mend)


def _findings(case: Case, conditioned: Conditioned, stocks: list[Scanned]) -> Iterator[Finding]:
    yield from check_scan(replace(case, projection=_projection(case)))
    fit = fit_dataset(case.model, conditioned, "")
    yield from stated(fit)
    scoring = case.resolved()["performance"] | {"windows": {}, "indicators": []}
    yield from check_fit(fit, scoring)
    for each in stocks:
        lead = f"For {each.stock}: " * (len(stocks) > 1)
        yield from (x.led_by(lead) for x in check_points(each, case.reference_points.f_sd))
