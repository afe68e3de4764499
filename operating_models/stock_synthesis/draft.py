"""What `mse init` writes for a Stock Synthesis assessment."""

import gzip
from pathlib import Path
from typing import Any

import numpy as np

from mse.api.init.draft import Draft, safe_stem
from mse.findings import CHOICE, caution
from mse.ground.errors import InputError
from mse.readers.files import DataFiles
from mse.readers.stock_synthesis import locating
from mse.readers.stock_synthesis.layout import BYCATCH
from mse.readers.stock_synthesis.report import Report, read_report
from operating_models.stock_synthesis.doubts import of_folders
from operating_models.stock_synthesis.imported import Imported
from operating_models.stock_synthesis.keys import StockSynthesisKeys
from operating_models.stock_synthesis.model import StockSynthesis

_YEARS_AHEAD = 15
_LEAST_VALUES = 6  # Of an index that a rule is to follow.
_COPIES = "Report.sso", "covar.sso", "wtatage.ss_new"
_ROLES = "the assessment", "its uncertainty", "its weights and fecundity at age"


def draft(files: DataFiles, name: str, reference_set: bool) -> Draft:
    """A scenario with copies of SS3's files. Several reports are samples, or a reference set."""
    found, path = locating.runs(files, [name]), files.path(name).resolve()
    if reference_set and len(found) == 1:
        raise InputError("--reference-set", "there is only one report", "Name a folder of them.")
    reports, made = (
        [read_report(files, run) for run in found],
        Draft("study", named_after_folder=True),
    )
    settings = StockSynthesisKeys(type="stock_synthesis", report=name, fixed_f=_bycatch(reports))
    runs = [Imported.of(report, settings) for report in reports]
    try:
        models = [] if reference_set else [StockSynthesis.of(settings, files, found, runs)]
    except InputError as unlike:
        models, text = [], f"The reports are a reference set. {unlike.file}: {unlike.problem}."
        made.findings.append(caution(CHOICE, f"{text} Are they of the same stock?"))
    made.findings += of_folders(files, [name])
    pairs = zip(found, runs, strict=True)
    models = models or [StockSynthesis.of(settings, files, [x], [run]) for x, run in pairs]
    model, as_samples = models[0], len(models) < len(found)
    folders = _copy(files, found, made, with_covariance=not as_samples)
    rho = reports[0].parameters.get("sr_autocorr")
    made.render(
        "stock_synthesis.toml",
        model.history.counted.sum(axis=(1, 2)).mean(axis=-1),
        source=name,
        title=(path if path.is_dir() else path.parent).name or "stock",
        units="t",
        report=folders if as_samples else folders[0],
        method=model.methods[0],
        variants=[
            (Path(x).name, x, own.methods[0]) for x, own in zip(folders, models, strict=False)
        ][1:],
        fixed=settings.fixed_f,
        counts_eggs=model.biomass_units is not None,
        has_discards=model.history.has_discards,
        shares=_shares(model),
        sigma=np.max(runs[0].stocks.recruitment_sd or 0.0),
        rho=rho.value if rho and 0 < abs(rho.value) < 1 else 0,
        first_year=max(each.years.stop for each in models),
        last_year=max(
            max(x.layout.years[-1] + _YEARS_AHEAD, x.layout.all_years[-1]) for x in reports
        ),
        forecast=_forecast(models),
        index=_index(models),
    )
    return made


def _bycatch(reports: list[Report]) -> dict[str, float | str]:
    """`fixed_f`, for the fleets that every report has as bycatch."""
    f = "forecast" if all(each.layout.forecast for each in reports) else "recent"
    shared = (x for x in reports[0].layout.fleets if all(x in own.layout.fleets for own in reports))
    return {fleet.name: f for fleet in shared if fleet.kind == BYCATCH}


def _copy(
    files: DataFiles, found: list[locating.Run], made: Draft, with_covariance: bool
) -> list[str]:
    """Add each run's files, gzipped, in a folder of its own. Returns the folders."""
    folders: list[str] = []
    for number, run in enumerate(found, start=1):
        report = Path(run.report)
        plain = report.name.lower().startswith("report.sso")
        own = safe_stem(report.parent.name if plain else report.name.partition(".")[0])
        taken = {x.lower() for x in folders} | {f"ss3/{x}" for x in ("base", "pooled", "worst")}
        own += f"-{number}" * (f"ss3/{own}".lower() in taken)
        folders.append("ss3" if len(found) == 1 else f"ss3/{own}")
        for source, copy, role in zip(run, _COPIES, _ROLES, strict=True):
            if source and (with_covariance or source != run.covariance):
                content = files.content(source)
                zipped = content.startswith(locating.GZIP_MARK)
                made.files[f"{folders[-1]}/{copy}.gz"] = (
                    content if zipped else gzip.compress(content, 3, mtime=0)
                )
                made.roles.append((source if len(found) > 1 else Path(source).name, role))
    return folders


def _shares(model: StockSynthesis) -> dict[str, float]:
    """Each fleet's share of the recent catch, where there are several."""
    recent = model.fisheries.recent.sum(axis=1)
    named = zip(model.fisheries.fleets, recent / recent.sum(), strict=True)
    return (
        {name: float(f"{share:.3g}") for name, share in named if share}
        if (recent > 0).sum() > 1
        else {}
    )


def _forecast(models: list[StockSynthesis]) -> dict[int, dict[str, Any]]:
    """The first report's dead catches by year, fleet and any seasons, if all can take them."""
    model = models[0]
    if any(
        (x.years.stop, x.fisheries.seasons) != (model.years.stop, model.fisheries.seasons)
        for x in models
    ):
        return {}
    report, fisheries = model.runs[0].report, model.fisheries
    seasons, catches = fisheries.fleet_seasons, report.catch[len(model.years) :]
    return {
        year: {
            fleet: dict(zip(seasons, own.tolist(), strict=True))
            if own[1:].size and own.any()
            else float(own.sum())
            for fleet, own in zip(fisheries.fleets, catch.T, strict=True)
            if fleet not in fisheries.fixed
        }
        for year, catch in zip(report.layout.forecast, catches, strict=True)
    }


def _index(models: list[StockSynthesis]) -> tuple[str, int] | None:
    """Of the indices that are still collected, the one that has best followed the spawners in
    SS3's fit; with the years between its values.
    """
    first = models[0]
    run, names = (
        first.runs[0],
        [
            name
            for name in first.index_years
            if all(
                len(x.index_years.get(name, ())) >= _LEAST_VALUES and name not in x.ended_indices
                for x in models
            )
        ],
    )

    def scatter(name: str) -> float:
        ratios = run.indices[name].followed / run.report.ssb[: len(first.years)]
        logs = np.log(ratios[ratios > 0][-30:])
        return float(
            logs.var() + run.indices[name].residual_sd ** 2 + run.indices[name].mismatch ** 2
        )

    best = min(names, key=scatter, default=None)
    return (best, max(round(first.index_intervals[best]), 1)) if best else None
