"""A fit of SAM, the state-space assessment model of the R package `stockassessment`."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from mse.findings import NOT_CONVERGED, Finding, caution, listed, note, serious
from mse.ground.arrays import Floats, Integers
from mse.ground.errors import InputError
from mse.readers.age_tables import AgeTable
from mse.readers.r_files.catch_weights import catch_tables, check_weights
from mse.readers.r_files.objects import RObject
from mse.readers.r_files.stock import (
    Grid,
    LastState,
    RStock,
    check_cohorts,
    consecutive,
    no_results,
)

NOT_FITTED = "In R, save what sam.fit() returns."
_BIOLOGY = {
    "natural_mortality": "natMor",
    "weights": "stockMeanWeight",
    "maturity": "propMat",
    "m_before_spawning": "propM",
}
_MODELLED = {  # The data, the switch that has SAM smooth them, and the estimates.
    "stockMeanWeight": ("stockWeightModel", "logSW"),
    "catchMeanWeight": ("catchWeightModel", "logCW"),
    "propMat": ("matureModel", "logitMO"),
    "natMor": ("mortalityModel", "logNM"),
}
_CATCH_AT_AGE, _SUM_OF_FLEETS = 0, 7  # Types of fleet.
_MOST_FLEETS, _MOST_STATES = 50, 2000


def read_sam_fit(fit: RObject, name: str, file: Path) -> RStock:
    """The estimates of a fit, with its catch fleets joined."""
    if fit["opt"].kind == "numbers" or not fit["pl"]["logN"]:
        raise no_results("SAM was set up, but not run", NOT_FITTED)
    grid = _grid(fit)
    key = _f_key(fit, grid)
    _refuse_other_dynamics(fit, len(key))
    states = np.exp(fit["pl"]["logF"].array.T)
    by_fleet = np.where(key.T >= 0, states[:, key.T], 0)
    findings = [*_check_convergence(fit), *_remarks(fit, grid, len(key))]
    arrays = {
        "numbers": grid.checked("exp(logN)", np.exp(fit["pl"]["logN"].array.T[..., None])),
        "f": grid.checked("exp(logF)", by_fleet.sum(axis=2, keepdims=True)),
        **{ours: _table(fit, theirs, grid) for ours, theirs in _BIOLOGY.items()},
        **_over_fleets(fit, grid, by_fleet, findings),
    }
    arrays |= _at_spawning_time(fit, arrays)
    findings += [*check_weights(arrays, grid), *check_cohorts(arrays)]
    fbar_ages = grid.span_of_ages(fit["conf"]["fbarRange"].numbers.tolist())
    findings += _check_fbar(fit, grid, arrays["f"], fbar_ages)
    ssb = _reported(fit, "logssb", grid)
    return RStock(
        kind="SAM fit",
        name=name,
        title="",
        tables=grid.tables(arrays, file),
        fbar_ages=fbar_ages,
        ssb=None if ssb is None else AgeTable(ssb[:, None, None], list(grid.years), file=file),
        last_state=_last_state(fit, grid, key, findings),
        process_sd=_process_sd(fit, grid, findings),
        last_catch_year=_last_catch_year(fit, grid),
        findings=findings,
        last_biology_sd=dict(_last_biology_sd(fit, grid)),
        last_ssb_sd=_last_ssb_sd(fit),
    )


def _unknown_form(part: str) -> InputError:
    problem = f"its {part} is missing, or has a form that is not known here"
    return InputError("", problem, "Save the whole fit, or convert it to an FLStock in R.")


def _grid(fit: RObject) -> Grid:
    """The years and ages of the states."""
    years = consecutive(fit["data"]["years"].numbers)
    if not years:
        raise _unknown_form("data$years")
    log_n, log_f = fit["pl"]["logN"].array, fit["pl"]["logF"].array
    for name, states in (("logN", log_n), ("logF", log_f)):
        if states.shape[1:] != (len(years),) or len(states) > _MOST_STATES:
            raise _unknown_form(f"pl${name}")
        if np.isnan(states).any():
            raise InputError("", f"the fit failed: pl${name} has NaN", "Fit it again.")
    first, last = fit["conf"]["minAge"].numbers, fit["conf"]["maxAge"].numbers
    ages = consecutive(first + np.arange(len(log_n))) if len(first) == 1 else None
    if not ages or last.tolist() != [ages[-1]]:
        raise _unknown_form("conf$minAge or conf$maxAge")
    return Grid(years, ages)


def _f_key(fit: RObject, grid: Grid) -> Integers:
    """[catch fleet, age]: the row of logF that holds each F, or -1 where there is no fishing."""
    key, types = fit["conf"]["keyLogFsta"].array, fit["data"]["fleetTypes"].numbers
    fleets = int((types == _CATCH_AT_AGE).sum())
    if not 0 < fleets <= _MOST_FLEETS or (types[:fleets] != _CATCH_AT_AGE).any():
        raise _unknown_form("data$fleetTypes")
    if (
        key.shape != (len(types), len(grid.ages))
        or not np.isin(key, np.arange(-1, len(fit["pl"]["logF"].array))).all()
        or (key[fleets:] >= 0).any()
    ):
        raise _unknown_form("conf$keyLogFsta")
    return key[:fleets].astype(int)


def _refuse_other_dynamics(fit: RObject, fleets: int) -> None:
    """Refuse a fit whose deaths are not those of an F and an M that are even through the year."""
    data, conf = fit["data"], fit["conf"]
    if data["CompRisk"].items:
        problem = "it has causes of death beside F and M (CompRisk), which cannot be followed"
        raise InputError("", problem, "Give N, F and M as tables, with those deaths in M.")
    if (
        (data["sampleTimesStart"].numbers[:fleets] != 0).any()
        or (data["sampleTimesEnd"].numbers[:fleets] != 1).any()
        or (conf["isFishingSeason"].numbers != 1).any()
        or (conf["keyLogFseason"].numbers >= 0).any()
    ):
        mend = "To treat the fishing as even through the year, give N and F as tables."
        raise InputError("", "its fishing varies by season, which cannot be followed", mend)


def _is_modelled(fit: RObject, name: str) -> bool:
    return name in _MODELLED and bool((fit["conf"][_MODELLED[name][0]].numbers > 0).any())


def _table(fit: RObject, name: str, grid: Grid, fleets: int = 1) -> Floats:
    """Data as [year, age, fleet or 1], or SAM's estimates of them where it makes any."""
    source = fit["data"][name]
    values = source.array
    if values.ndim not in (2, 3) or values.shape[2:] not in ((), (1,), (fleets,)):
        raise _unknown_form(f"data${name}")
    if _is_modelled(fit, name):
        estimates = _MODELLED[name][1]
        logs = fit["pl"][estimates].array[: len(values)]  # They run on, for forecasts.
        if logs.shape[:2] != values.shape[:2] or logs.size != values.size:
            raise _unknown_form(f"pl${estimates}")
        values = 1 / (1 + np.exp(-logs)) if name == "propMat" else np.exp(logs)
    values = values.reshape(*values.shape[:2], -1)
    # SAM goes by position. Labels are needed only where a table starts late or lacks an age.
    years = consecutive(source.labels(0)) if name not in _BIOLOGY.values() else None
    if not years or len(years) != len(values) or years[0] not in grid.years:
        years = range(grid.years[0], grid.years[0] + len(values))
    ages = grid.ages if values.shape[1] == len(grid.ages) else consecutive(source.labels(1))
    if not ages or len(ages) != values.shape[1]:
        raise _unknown_form(f"data${name}")
    values = AgeTable(values, years, ages).on(grid.years, grid.ages)
    if name in ("landMeanWeight", "disMeanWeight"):
        values = np.maximum(values, 0)  # SAM, too, takes a negative one for none.
    return grid.checked(name, values)


def _over_fleets(fit: RObject, grid: Grid, f: Floats, findings: list[Finding]) -> dict[str, Floats]:
    """What SAM has for each fleet, as that of the whole catch. `f` is [year, age, fleet]."""
    names = ("propF", "landFrac", "catchMeanWeight", "landMeanWeight", "disMeanWeight")
    before, share, catch, landings, discards = (_table(fit, x, grid, f.shape[2]) for x in names)
    return {"f_before_spawning": _mean(before, f)} | catch_tables(
        _mean(share, f),
        _mean(catch, f),
        _mean(landings, f * share),
        _mean(discards, f * (1 - share)),
        findings,
    )


def _at_spawning_time(fit: RObject, arrays: dict[str, Floats]) -> dict[str, Floats]:
    """Where a fit has a time of spawning from 0 to 1, SAM takes it in place of propF and propM."""
    times = fit["data"]["recruitmentTimeOfYear"].numbers
    if not times.size:
        return {}
    times = times.take(np.arange(len(arrays["f"])), mode="clip")[:, None, None]
    keys = ("m_before_spawning", "f_before_spawning")
    return {key: np.where((times >= 0) & (times <= 1), times, arrays[key]) for key in keys}


def _mean(values: Floats, counts: Floats) -> Floats:
    """The weighted mean over fleets; the plain mean where none counts."""
    if values.shape[2] == 1:
        return values
    counts = np.where(counts > 0, counts, 0)
    counts = np.where(counts.any(axis=2, keepdims=True), counts, np.isfinite(values))
    parts = np.where(counts > 0, values * counts, 0)
    return parts.sum(axis=2, keepdims=True) / counts.sum(axis=2, keepdims=True)


def _reported(fit: RObject, name: str, grid: Grid) -> Floats | None:
    """A yearly series whose logs SAM reports under this name."""
    values = fit["sdrep"]["value"]
    logs = [x for label, x in zip(values.names, values.numbers, strict=False) if label == name]
    return np.exp(logs) if len(logs) == len(grid.years) else None


def _check_fbar(
    fit: RObject, grid: Grid, f: Floats, ages: tuple[int, int] | None
) -> Iterator[Finding]:
    """Compare the F that was read with SAM's own mean, in case its form has changed."""
    own = _reported(fit, "logfbar", grid)
    if ages is None or own is None:
        return
    ours = f[:, grid.ages.index(ages[0]) : grid.ages.index(ages[1]) + 1, 0].mean(axis=1)
    if years := grid.years_with(abs(ours - own) > 0.001 * own):
        text = f"The F read from the fit does not give SAM's own mean F in {listed(years)}."
        yield serious("data", f"{text} The fit may use a feature that is not known here.")


def _last_state(
    fit: RObject, grid: Grid, key: Integers, findings: list[Finding]
) -> LastState | None:
    """The last year's states and their covariance, if draws can be made from them."""
    mean, covariance = fit["sdrep"]["estY"].numbers, fit["sdrep"]["covY"].array
    last = np.concatenate([fit["pl"][name].array[:, -1] for name in ("logN", "logF")])
    if mean.shape != last.shape or covariance.shape != 2 * last.shape:
        fault = "is missing"
    elif not np.allclose(mean, last, rtol=0, atol=1e-4):
        fault = "is about other values than the fit's own"
    elif not _is_covariance(covariance):
        fault = "is not finite and positive semi-definite"
    else:
        f_key = (key[..., None] == np.arange(len(last) - len(grid.ages))).sum(axis=0)
        return LastState(
            grid.years[-1], mean.copy(), covariance / 2 + covariance.T / 2, 1.0 * f_key
        )
    text = f"SAM's covariance of the last year's N and F {fault}, so their uncertainty is left out."
    findings.append(caution("data", text))
    return None


def _last_biology_sd(fit: RObject, grid: Grid) -> Iterator[tuple[str, Floats]]:
    for ours, theirs in _BIOLOGY.items():
        sds = fit["plsd"][_MODELLED[theirs][1]].array if _is_modelled(fit, theirs) else np.empty(0)
        if sds.shape[1:] == (len(grid.ages),) and len(sds) >= len(grid.years):
            yield ours, np.nan_to_num(sds[len(grid.years) - 1], posinf=0, neginf=0)


def _last_ssb_sd(fit: RObject) -> float | None:
    pairs = zip(fit["sdrep"]["value"].names, fit["sdrep"]["sd"].numbers, strict=False)
    sds = [float(sd) for label, sd in pairs if label == "logssb"]
    return sds[-1] if sds and sds[-1] > 0 else None


def _is_covariance(matrix: Floats) -> bool:
    if not (abs(matrix) < 1e100).all() or not np.allclose(matrix, matrix.T, atol=1e-8):
        return False
    sizes = np.linalg.eigvalsh(matrix)
    return bool(sizes[0] >= -1e-10 * sizes[-1])


def _process_sd(fit: RObject, grid: Grid, findings: list[Finding]) -> Floats | None:
    key, sds = fit["conf"]["keyVarLogN"].numbers, np.exp(fit["pl"]["logSdLogN"].numbers)
    if len(key) == len(grid.ages) and np.isin(key[1:], np.flatnonzero(np.isfinite(sds))).all():
        return np.concatenate([[0.0], sds[key[1:].astype(int)]])
    findings.append(caution("data", "SAM's process error in survival cannot be read from the fit."))
    return None


def _last_catch_year(fit: RObject, grid: Grid) -> int | None:
    """Each row of `aux` has an observation's year, then its fleet, counted from 1."""
    data = fit["data"]
    about, observed = data["aux"].array, data["logobs"].numbers
    if about.ndim != 2 or about.shape[1] < 2 or len(about) != len(observed):
        raise _unknown_form("data$aux")
    fleets = 1 + np.flatnonzero(
        np.isin(data["fleetTypes"].numbers, (_CATCH_AT_AGE, _SUM_OF_FLEETS))
    )
    years = about[np.isin(about[:, 1], fleets) & np.isfinite(observed), 0]
    return max(grid.years_with(np.isin(grid.years, years)), default=None)


def _check_convergence(fit: RObject) -> Iterator[Finding]:
    gradient = abs(fit["sdrep"]["gradient.fixed"].numbers)
    signs = {
        f"the optimiser reported '{fit['opt']['message'].text or 'failure'}'": (
            fit["opt"]["convergence"].numbers != 0
        ),
        "the Hessian is not positive definite": fit["sdrep"]["pdHess"].numbers != 1,
        "the gradient is not near zero": ~(gradient < 0.1),
    }
    if seen := [sign for sign, flags in signs.items() if flags.any()]:
        yield serious("data", f"The SAM fit {NOT_CONVERGED}: {'; '.join(seen)}.")
    elif not fit["opt"]["convergence"]:
        yield caution("data", "The file does not say whether the SAM fit converged.")


def _remarks(fit: RObject, grid: Grid, fleets: int) -> Iterator[Finding]:
    """The settings of a fit that bear on how its results are read."""
    conf = fit["conf"]
    if conf["maxAgePlusGroup"].numbers[:1].tolist() != [1]:
        yield grid.no_plus_group()
    if fleets > 1:
        text = f"SAM's {fleets} catch fleets are joined: F is their sum, and the catch weights,"
        yield note("data", f"{text} share landed and F before spawning are weighted by their F.")
    if modelled := [name for name in _MODELLED if _is_modelled(fit, name)]:
        yield note(
            "data", f"For {listed(modelled)}, SAM's estimates are used in place of the data."
        )
    if (conf["noScaledYears"].numbers > 0).any():
        text = f"SAM scaled the catches of {conf['keyScaledYears'].numbers.size} years"
        yield note("data", f"{text}, so F in those years includes removals that were not reported.")
    if conf["logNMeanAssumption"].numbers[1:2].any():
        text = "SAM's error in log survival does not centre on 0 in this fit (logNMeanAssumption)."
        yield note("data", f"{text} Only its SD is read.")
    if conf["fracMixN"].numbers[-len(grid.ages) + 1 :].any():
        text = "SAM's error in log survival has heavy tails in this fit (fracMixN)."
        yield caution("data", f"{text} Only the SD of its normal part is read.")
