"""What a report's model is made of: its years, seasons, areas, morphs and fleets."""

import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mse.ground.arrays import Floats, Integers
from mse.ground.errors import InputError
from mse.readers.stock_synthesis.sections import COPY_AGAIN, Sections, Table

CATCH, BYCATCH, SURVEY, PREDATOR = 1, 2, 3, 4
_MOST_LINES = 2000
_MOST_CELLS = 50_000_000


class Fleet(NamedTuple):
    """A fishing fleet or a survey. `area` counts from 0."""

    name: str
    kind: int
    area: int
    all_season: bool
    """Whether its index is the mean over a season, rather than taken at one time."""
    index_units: int
    index_error: int
    """-1 for normal errors, and otherwise errors on the scale of logs."""


@dataclass(frozen=True)
class Layout:
    """The axes of a report's arrays."""

    years: range
    """Those of the data."""
    forecast: range
    durations: Floats
    """Of the seasons, in years."""
    areas: int
    morphs: dict[str, Integers]
    """Each morph's `morph` number, `sex`, `bio_pattern` and so on."""
    ages: int
    fleets: list[Fleet]
    fishing: list[int]
    """The positions of the fleets that have catches."""
    stated: dict[str, list[str]]
    """The lines of DEFINITIONS, by their first word."""

    @classmethod
    def of(cls, sections: Sections, series: Table, numbers: Table) -> "Layout":
        """From DEFINITIONS, TIME_SERIES and the rows of NUMBERS_AT_AGE."""
        stated, rows = _definitions(sections)
        years, eras = series.integers("yr"), np.array(series.words("era"))
        if not (eras == "TIME").any():
            raise series.error("it has no years of data")
        past = range(years[eras == "TIME"].min(), years[eras == "TIME"].max() + 1)
        # A forecast that was not made, or that failed, is printed without any spawners.
        alive = set(years[(eras == "FORE") & (series.numbers("spawnbio", gaps=True) > 0)])
        stop = next(x for x in range(past.stop, past.stop + len(alive) + 1) if x not in alive)
        if not numbers.rows:
            raise numbers.error("it has no rows")
        first = np.unique(numbers.integers("morph"), return_index=True)[1]
        labels = {"morph", "sex", "bio_pattern"} | {"birthseas", "settlement"} & set(numbers.header)
        found = (re.fullmatch(r"(?:f|hrate):_(\d{1,4})", name) for name in series.header)
        fishing = [int(each[1]) - 1 for each in found if each]
        try:
            durations = np.array(stated["season_durations"], dtype=float)
            fleets = _fleets(stated, rows, fishing)
        except (KeyError, ValueError, IndexError):
            problem = "its seasons or its fleets cannot be read"
            raise InputError(
                "section DEFINITIONS", problem, COPY_AGAIN, file=sections.file
            ) from None
        layout = cls(
            past, range(past.stop, stop), durations, int(series.integers("area").max()),
            {name: numbers.integers(name)[first] for name in labels}, numbers.ages, fleets, fishing,
            stated,
        )  # fmt: skip
        if (
            not fishing
            or max(fishing) >= len(fleets)
            or not (len(durations) and durations.min() > 0)
        ):
            raise series.error("its fleets or seasons are not those of DEFINITIONS")
        if not 0 < np.prod(layout.shape, dtype=float) < _MOST_CELLS:
            raise series.error(f"it spans {len(past)} years and {layout.areas} areas")
        return layout

    @property
    def all_years(self) -> range:
        return range(self.years.start, self.forecast.stop)

    @property
    def shape(self) -> tuple[int, ...]:
        """[year, season, area, morph, age]"""
        morphs = len(self.morphs["morph"])
        return len(self.all_years), len(self.durations), self.areas, morphs, self.ages

    def number(self, key: str, default: float) -> float:
        """A number that DEFINITIONS states, in the versions that do."""
        try:
            return float(self.stated[key][0])
        except (KeyError, ValueError, IndexError):
            return default

    def places(self, table: Table, *names: str) -> tuple[Integers, ...]:
        """Each row's position along the axes of these columns."""
        axes = {
            "yr": np.array(self.all_years),
            "seas": 1 + np.arange(len(self.durations)),
            "morph": self.morphs["morph"],
            "fleet": 1 + np.arange(len(self.fleets)),
        }
        found = []
        for name in names:
            labels, given = axes.get(name, 1 + np.arange(self.areas)), table.integers(name)
            for row in np.flatnonzero(~np.isin(given, labels))[:1]:
                raise table.error(f"the model has no {name} {given[row]}", row)
            found.append(np.searchsorted(labels, given))
        return tuple(found)

    def in_years(self, table: Table) -> Table:
        """The rows of the data and the forecast."""
        return table.where(np.isin(table.integers("yr"), self.all_years))


def _definitions(sections: Sections) -> tuple[dict[str, list[str]], list[list[str]]]:
    """Its lines by their first word, and the rows of its table of fleets."""
    stated: dict[str, list[str]] = {}
    rows: list[list[str]] = []
    in_table = False
    for count, (_, words) in enumerate(sections.lines("DEFINITIONS")):
        ended = not words and (rows or "survey_error" in stated)
        if ended or count > _MOST_LINES or words[:1] == ["LIKELIHOOD"]:
            break
        if in_table and words and words[0].isdecimal():
            rows.append(words)
        elif words:
            in_table = not rows and "survey_units" in " ".join(words[1:]).lower()
            stated.setdefault(re.split(r"[:(]", words[0].lower())[0], words[1:])
    return stated, rows


def _fleets(stated: dict[str, list[str]], rows: list[list[str]], fishing: list[int]) -> list[Fleet]:
    """From the table of 3.30, with or without the fleets' numbers; or from the lines of 3.24."""
    names = stated.get("fleet_names") or stated.get("fleet_name")
    if not rows:
        errors = stated.get("catch_error", ["0"] * len(fishing))  # It is -1 for bycatch.
        kinds = {n: BYCATCH if float(errors[n]) < 0 else CATCH for n in fishing}
        columns = (stated[key] for key in ("fleet_area", "survey_units", "survey_error"))
        rows = [
            [
                str(kinds.get(n, SURVEY)),
                "-1" if n in fishing else "1",
                area,
                "",
                "",
                *rest,
            ]
            for n, (area, *rest) in enumerate(zip(*columns, strict=True))
        ]
    elif "#" not in rows[0][7:8]:
        rows = [row[1:] for row in rows]
    fleets: list[Fleet] = []
    for n, (kind, timing, area, _, _, units, error, *rest) in enumerate(rows):
        name = names[n] if names else rest[-1]
        name = f"fleet_{name}" if name.isdigit() else name  # A number would be taken for a year.
        name += f"_{n + 1}" * any(name == other.name for other in fleets)
        numbers = int(units), int(float(error))
        fleets.append(Fleet(name, int(kind), max(int(area), 1) - 1, float(timing) < 0, *numbers))
    return fleets


def carried_on(values: Floats) -> Floats:
    """Fill each year's gaps from the year before."""
    for year in range(1, len(values)):
        values[year] = np.where(np.isnan(values[year]), values[year - 1], values[year])
    return values
