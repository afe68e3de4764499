"""All that a projection needs of a Report.sso."""

import re
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mse.ground.arrays import Floats
from mse.ground.errors import InputError
from mse.readers.files import DataFiles
from mse.readers.stock_synthesis import at_age, by_length, locating
from mse.readers.stock_synthesis.growth import Excerpt, excerpt
from mse.readers.stock_synthesis.layout import Layout
from mse.readers.stock_synthesis.sections import COPY_AGAIN, Sections, Table

NEEDED = (
    "DEFINITIONS", "PARAMETERS", "DERIVED_QUANTITIES", "TIME_SERIES", "SPAWN_RECRUIT", "AGE_SELEX",
    "NUMBERS_AT_AGE", "Natural_Mortality",
)  # fmt: skip
_OTHERS = "MOVEMENT", "INDEX_2", "Natural_Mortality_endyr", *by_length.SECTIONS
_OLD_LABELS = {
    "totyield_msy": "dead_catch_msy", "retyield_msy": "ret_catch_msy", "ssb_sprtgt": "ssb_spr",
    "totyield_sprtgt": "dead_catch_spr", "totyield_btgt": "dead_catch_btgt",
}  # fmt: skip


class Parameter(NamedTuple):
    value: float
    lower: float
    upper: float


class Observed(NamedTuple):
    """The values of the indices that SS3 fitted. Each is [value]; positions count from 0."""

    fleet: Floats
    year: Floats
    season: Floats
    time: Floats
    """As a share of the year."""
    value: Floats
    expected: Floats
    error: Floats
    vulnerable: Floats
    """What the index follows."""


@dataclass(frozen=True)
class Report:
    """Arrays by year cover the data and then the forecast."""

    file: Path
    version: str
    gradient: float
    """The largest at the end of SS3's fit; 0 if it is not stated."""
    layout: Layout
    pope: bool
    numbers: Floats
    natural_mortality: Floats
    """As `numbers`, [year, season, area, morph, age]."""
    movement: Floats | None
    selection: at_age.Selection
    empirical_fecundity: Floats | None
    ssb: Floats
    spawning_season: int
    catch: Floats
    """The dead catch. This and the next two are [year, season, fishing fleet]."""
    landings: Floats
    effort: Floats
    """F per year or, under Pope's equation, the harvest rate."""
    curve: int
    """SS3's number for its stock-recruit curve."""
    on_curve: Floats
    recruits: Floats
    parameters: dict[str, Parameter]
    derived: dict[str, tuple[float, float]]
    """Each value and its SD. These labels, and the parameters', are as `label` makes them."""
    observed: Observed | None
    """None if its section is switched off."""
    output_is_weight: bool
    """Whether the spawning output is a biomass."""
    growth: Excerpt | None = None
    """Its table of lengths at age, unread until it is wanted; None if that is switched off."""


def label(written: str) -> str:
    """A parameter's or a quantity's label, in lower case and as the newest versions write it."""
    plain = re.sub(r"^spb_", "ssb_", written.lower())
    return _OLD_LABELS.get(plain, plain)


def read_report(files: DataFiles, run: locating.Run) -> Report:
    """Read a run's report. A fault is named by its section."""
    text, whole = locating.text(files, run.report)
    file = files.path(run.report)
    sections = Sections(text, file, NEEDED + _OTHERS)
    version = re.search(r"V(3\.\d\d[\w.]*)", text[:500])
    if "DEFINITIONS" not in sections and not (version and "report" in file.name.lower()):
        mend = "Name the Report.sso that SS3 wrote, or the folder that holds it."
        raise InputError(
            "section DEFINITIONS", "it is not there, so this is not a report", mend, file=file
        )
    if version and not version[1].startswith(("3.24", "3.3")):
        problem = f"it is from SS3 {version[1]}, and only 3.24 and 3.30 can be read"
        raise InputError("", problem, "Run the model in a later version.", file=file)
    sections.require(*NEEDED)
    series = sections.table("TIME_SERIES", "era", "spawnbio").whole()
    rows = sections.table("NUMBERS_AT_AGE", "beg/mid", "morph")
    rows = rows.where([word != "M" for word in rows.words("beg/mid")])
    layout = Layout.of(sections, series, rows)
    ssb, spawning_season = _spawning(series, layout)
    title = " ".join(next(sections.lines("TIME_SERIES"))[1])
    pope = "Pope" in title or any(name.startswith("hrate:") for name in series.header)
    weights = None
    if run.weights and layout.number("empirical_wt_at_age", 1):
        weights = at_age.empirical_fecundity(locating.text(files, run.weights)[0], layout)
    on_curve, recruits = _recruits(sections, layout)
    gradient = re.search(r"Convergence_Level: +(\d+\.?\d*(?:e[-+]\d+)?) ", text[:5000])
    report = Report(
        file=file,
        version=version[1] if version else "of an unknown version",
        gradient=float(gradient[1]) if gradient else 0.0,
        layout=layout,
        pope=pope,
        numbers=at_age.numbers(rows, layout),
        natural_mortality=at_age.natural_mortality(sections, layout),
        movement=at_age.movement(sections, layout),
        selection=at_age.selection(sections, layout),
        empirical_fecundity=weights,
        ssb=ssb,
        spawning_season=spawning_season,
        catch=_by_fleet(series, layout, "dead(b)"),
        landings=_by_fleet(series, layout, "retain(b)"),
        effort=_by_fleet(series, layout, "hrate" if "hrate:" in "".join(series.header) else "f"),
        curve=_curve(sections),
        on_curve=on_curve,
        recruits=recruits,
        parameters=_parameters(sections),
        derived=_derived(sections),
        observed=_observed(sections, layout),
        output_is_weight=_output_is_weight(sections, series, layout),
        growth=excerpt(text),
    )
    if not whole:
        raise InputError("", "this gzipped file is cut short", COPY_AGAIN, file=file)
    return report


def _spawning(series: Table, layout: Layout) -> tuple[Floats, int]:
    """The spawning output of all areas [year], and the season in which it is counted."""
    table = layout.in_years(series)
    values = np.full(layout.shape[:3], np.inf)
    values[layout.places(table, "yr", "seas", "area")] = table.numbers("spawnbio", gaps=True)
    if np.isinf(values).any():
        raise table.error("some of its rows are missing")
    season = int(np.nansum(values, axis=(0, 2)).argmax())
    ssb = values[:, season].sum(axis=1)
    for row in np.flatnonzero(~(ssb > 0))[:1]:
        problem = f"it has no spawners in {layout.all_years[row]}"
        raise table.error(problem, mend="See whether that run of SS3 failed.")
    return ssb, season


def _by_fleet(series: Table, layout: Layout, name: str) -> Floats:
    table = layout.in_years(series)
    columns = np.array([table.numbers(f"{name}:_{fleet + 1}") for fleet in layout.fishing]).T
    values = np.zeros((*layout.shape[:2], len(layout.fishing)))
    np.add.at(values, layout.places(table, "yr", "seas"), columns)
    return values.clip(0)


def _curve(sections: Sections) -> int:
    start = " ".join(" ".join(words) for _, words in islice(sections.lines("SPAWN_RECRUIT"), 4))
    if found := re.search(r"Function: (\d+)|(\d+) # SR_Function", start):
        return int(found[1] or found[2])
    problem = "it does not name its stock-recruit function"
    raise InputError("section SPAWN_RECRUIT", problem, COPY_AGAIN, file=sections.file)


def _recruits(sections: Sections, layout: Layout) -> tuple[Floats, Floats]:
    years = set(map(str, layout.all_years))
    table = sections.table("SPAWN_RECRUIT", "yr", "exp_recr", "pred_recr", starting=years)
    values = np.full((2, len(years)), np.nan)
    values[:, layout.places(table, "yr")[0]] = table.numbers("exp_recr"), table.numbers("pred_recr")
    if not (values > 0).all():
        raise table.error("some years have no recruits")
    return values[0], values[1]


def _parameters(sections: Sections) -> dict[str, Parameter]:
    table = sections.table("PARAMETERS", "label", "value")
    # Some labels have spaces in them, and none of those is needed.
    numeric = [bool(re.match(r"[-+.\d]", word)) for word in table.words("value")]
    table = table.where(
        [x and row[0].isdecimal() for x, row in zip(numeric, table.rows, strict=True)]
    )
    found = {}
    for row, name in enumerate(map(label, table.words("label"))):
        found[name] = Parameter(np.nan, np.nan, np.nan)
        if name.startswith(("sr_", "fracfemale")):
            own = table.where(np.arange(len(table.rows)) == row)
            values = (own.numbers(key, gaps=True).item() for key in ("value", "min", "max"))
            found[name] = Parameter(*values)
    return found


def _derived(sections: Sections) -> dict[str, tuple[float, float]]:
    table = sections.table("DERIVED_QUANTITIES", "label", "value", "stddev")
    wanted = re.compile(r"(ssb|recr|dead_catch|ret_catch)_\w+")
    table = table.where([bool(wanted.fullmatch(label(word))) for word in table.words("label")])
    values = zip(table.numbers("value", True), table.numbers("stddev", True), strict=True)
    derived = dict(zip(map(label, table.words("label")), values, strict=True))
    if not derived.get("ssb_virgin", (0, 0))[0] > 0:
        raise table.error("it has no SSB_Virgin")
    return derived


def _observed(sections: Sections, layout: Layout) -> Observed | None:
    fleets = {str(number + 1) for number in range(len(layout.fleets))}
    try:
        table = sections.table("INDEX_2", "obs", "exp", "vuln_bio", starting=fleets)
    except InputError:  # A stock can be projected without its indices.
        return None
    table = table.where(np.isin(table.integers("yr"), layout.years))
    if "use" in table.header:
        table = table.where([cells[-1] != "-1" for cells in table.rows])
    time: Floats
    if "month" in table.header:
        time = (table.numbers("month") - 1) / 12
    elif "time" in table.header:
        time = table.numbers("time") % 1
    else:
        time = np.full(len(table.rows), np.nan)
    values = (table.numbers(name, gaps=True) for name in ("obs", "exp", "se", "vuln_bio"))
    return Observed(*layout.places(table, "fleet", "yr", "seas"), time, *values)  # type: ignore[arg-type, call-arg]


def _output_is_weight(sections: Sections, series: Table, layout: Layout) -> bool:
    """It is if it is of the size of the stock's weight, and nothing says that it counts eggs."""
    first = series.where(series.integers("yr") == layout.years[0])
    biomass = first.numbers("bio_all", True)[first.integers("seas") == 1].sum()
    if not 0.01 < np.nansum(first.numbers("spawnbio", True)) / max(biomass, 1e-300) < 1.3:
        return False
    if layout.number("empirical_wt_at_age", 0):
        return True
    if layout.number("maturity", 1) == 4:  # Fecundity at age was read in.
        return False
    try:
        table = sections.table("BIOLOGY", "gp", "bin")
    except InputError:  # It is wanted for nothing but this.
        return True
    return all(cells[4:5] == cells[-1:] for cells in table.rows[:5])
