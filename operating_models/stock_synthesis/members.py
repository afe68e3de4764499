"""The plausible stocks: one report, several, or draws from one's covariance."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mse.ground.arrays import Floats, spread
from mse.ground.errors import InputError
from mse.ground.streams import Streams
from mse.model import IndexSeries
from mse.population.life_cycle import LifeCycle, join_members, over_arrays
from mse.readers.stock_synthesis.covariance import Covariance
from operating_models.age_structured.ensemble import AgeEnsemble
from operating_models.age_structured.fleets import FleetHistory
from operating_models.age_structured.seasons import recruit, total
from operating_models.age_structured.step import Stock
from operating_models.stock_synthesis import features
from operating_models.stock_synthesis.imported import Imported


@dataclass(frozen=True)
class Members:
    """Series are [year, member]."""

    stocks: AgeEnsemble[LifeCycle]
    history: FleetHistory
    ssb: Floats
    recruits: Floats
    indices: dict[str, IndexSeries]


def _structure(run: Imported) -> dict[str, Any]:
    """What the members of one ensemble must share."""
    layout, cycle = run.report.layout, run.stocks.biology
    return {
        "years": layout.years,
        "forecast years": layout.forecast,
        "seasons, areas, morphs or ages": (layout.shape, cycle.spawning_season),
        "fleets": (run.history.names, cycle.fleets.areas),
        "catch equation": cycle.pope,
        "discarding": run.history.has_discards,
        "movement": cycle.movement is None,
        "stock-recruit curve": run.report.curve,
    }


def refuse_unlike(runs: Sequence[Imported]) -> None:
    """Refuse reports that cannot be samples of one model."""
    first = _structure(runs[0])
    for run in runs[1:]:
        for what in [what for what, own in _structure(run).items() if own != first[what]][:1]:
            problem = (
                f"it differs from {runs[0].report.file} in its {what}, so they are not samples"
            )
            mend = "Make each a variant with a weight, as `mse init --reference-set` does."
            raise InputError("", problem, mend, file=run.report.file)


def shared_indices(runs: Sequence[Imported]) -> list[str]:
    """The indices that every report has, at the same times."""

    def times(run: Imported, name: str) -> Any:
        return name in run.indices and [(x.season, x.timing) for x in run.indices[name].gauges]

    return [x for x in runs[0].indices if all(times(run, x) == times(runs[0], x) for run in runs)]


def side_by_side(things: Sequence[Any]) -> Any:
    """Like things as one batch."""
    return over_arrays(lambda *arrays: np.concatenate(arrays, axis=-1), *things)


def of_reports(runs: Sequence[Imported]) -> Members:
    """Each report as one member. The past values of the indices are the first's."""
    names, years = shared_indices(runs), len(runs[0].report.layout.years)

    def lives(run: Imported) -> list[LifeCycle]:
        gauges = {name: run.indices[name].gauges for name in names}
        return [replace(x, indices=gauges) for x in (*run.stocks.earlier, run.stocks.biology)]

    *earlier, steady = join_members([lives(run) for run in runs])
    rest = side_by_side([replace(run.stocks, biology=None, earlier=()) for run in runs])  # type: ignore[arg-type]
    indices = {}
    for name in names:
        own = [run.indices[name] for run in runs]
        q, sd = np.array([(each.q, each.log_sd) for each in own]).T
        followed = np.column_stack([each.followed for each in own])
        indices[name] = IndexSeries(followed, own[0].observed, q * np.exp(sd**2 / 2), sd)
    return Members(
        replace(rest, biology=steady, earlier=tuple(earlier)),
        side_by_side([run.history for run in runs]),
        np.column_stack([run.report.ssb[:years] for run in runs]),
        np.column_stack([run.report.recruits[:years] for run in runs]),
        indices,
    )


def drawn(run: Imported, covariance: Covariance, samples: int, seed: int) -> Members:
    """The best fit, and samples of its spawners, recruits and curve, drawn together.

    Each is lognormal about SS3's value, with SS3's CV. A cohort is scaled by the draw of its
    recruits, and then all numbers by what gives the drawn spawning output. Biology is not drawn.
    """
    report, layout, best = run.report, run.report.layout, of_reports([run])
    scores, size = _scores(covariance, samples, seed), samples + 1

    def factor(name: str) -> Floats:
        if name not in scores or not report.derived.get(name, (0, 0))[0] > 0:
            return np.ones(size)
        return np.exp(
            np.sqrt(np.log1p((covariance.sd[name] / report.derived[name][0]) ** 2)) * scores[name]
        )

    def by_year(kind: str, years: Sequence[int]) -> Floats:
        """A year that SS3 gives no error for takes the nearest one's factor."""
        known = [year for year in layout.all_years if f"{kind}_{year}" in scores] or [0]
        nearest = (min(known, key=lambda x: abs(x - year)) for year in years)
        return np.array([factor(f"{kind}_{year}") for year in nearest])

    shape = []
    for name in features.curve_labels(report)[1:]:
        value, lower, upper = report.parameters[name]
        moved = value + covariance.sd.get(name, 0.0) * scores.get(name, np.zeros(size))
        shape.append(np.fmin(np.fmax(moved, np.fmax(lower, value / 100)), upper))
    curve = features.stock_recruit(report, factor("ssb_virgin"), shape)

    stocks, year = best.stocks, layout.years.stop
    cycle = (*stocks.earlier, stocks.biology)[0]
    fitted = stocks.stock.numbers.reshape(*cycle.shape, 1).copy()
    on_curve = stocks.curve.expected(total(fitted, cycle.promise))
    strength = fitted[:, :, 0].sum() / cycle.settlement.sum() / on_curve
    fitted[:, :, 0] = 0.0
    spawners, past_ssb = total(fitted, cycle.promise), np.empty((0, size))
    numbers = fitted * by_year("recr", [year - age for age in range(layout.ages)])
    numbers *= spawners * by_year("ssb", [year])[0] / total(numbers, cycle.promise)
    recruit(numbers, past_ssb, cycle, curve, strength)

    ssb = by_year("ssb", layout.years)
    indices = {}
    for name, series in best.indices.items():
        assert (
            series.observed is not None and series.scale is not None and series.log_sd is not None
        )
        level = np.exp(np.log(ssb[np.isfinite(series.observed)]).mean(axis=0))
        indices[name] = replace(
            series, followed=series.followed * ssb, scale=series.scale / level,
            log_sd=spread(series.log_sd, size),
        )  # fmt: skip
    stocks = replace(
        stocks,
        stock=Stock(numbers.reshape(-1, size), past_ssb),
        curve=curve,
        past_f=stocks.past_f / ssb[:, None],  # The same catches, from so many times the fish.
    )
    recruits = best.recruits * by_year("recr", layout.years)
    return Members(stocks, best.history, best.ssb * ssb, recruits, indices)


def _scores(covariance: Covariance, samples: int, seed: int) -> dict[str, Floats]:
    """Correlated normal scores [member], 0 in the best fit. The samples' have mean 0 and SD 1."""
    # The printed correlations are rounded, and there are more results than parameters.
    variances, axes = np.linalg.eigh(covariance.correlation)
    root = (axes * np.sqrt(variances.clip(0))) @ axes.T
    scores = root @ Streams(seed, 0, samples).normal("covariance", 0, (len(root),))
    scores = (scores - scores.mean(axis=1, keepdims=True)) / scores.std(axis=1, keepdims=True)
    return dict(zip(covariance.sd, np.pad(scores, ((0, 0), (1, 0))), strict=True))
