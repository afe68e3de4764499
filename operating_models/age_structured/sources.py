"""Settings that give values by year and age: written in the scenario, or named in a file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import PlainSerializer, PlainValidator, TypeAdapter

from mse.findings import Finding, caution, listed, note
from mse.ground.arrays import Floats
from mse.ground.errors import InputError
from mse.ground.settings import Settings, Words, held, validate
from mse.population.ogives import Ogive, tabulate
from mse.readers import lowestoft, r_files
from mse.readers.age_tables import AgeTable, age_table
from mse.readers.files import DataFiles, is_workbook
from operating_models.age_structured import from_r, parts

# Other names for the columns of a long table: FLR's, and plain ones.
_ALIASES = {
    "catch_numbers": ("catch.n", "catch"),
    "landings_numbers": ("landings.n", "landings"),
    "discard_numbers": ("discards.n", "discards"),
    "catch_weights": ("catch.wt", "catch_weight"),
    "landings_weights": ("landings.wt", "landings_weight"),
    "discard_weights": ("discards.wt", "discard_weight"),
    "weights": ("stock.wt", "stock_weight", "weight"),
    "natural_mortality": ("m",),
    "maturity": ("mat",),
    "f_before_spawning": ("harvest.spwn",),
    "m_before_spawning": ("m.spwn",),
    "numbers": ("stock.n", "n"),
    "f": ("harvest",),
}


class Column(Settings):
    """A column of a table."""

    file: str
    """The table, relative to the scenario file."""
    column: str
    """The column that holds the values."""


class _Curve(Settings):
    curve: Ogive


def _check(source: Any) -> Any:
    def is_row(row: Any) -> bool:
        cells = row if isinstance(row, list) and row else [row]
        return all(type(x) in (int, float) and 0 <= x < np.inf for x in cells)

    if isinstance(source, Mapping) and "type" in source:
        try:
            return validate(_Curve, {"curve": source}, "").curve
        except InputError as error:
            error.place = error.place.removeprefix("curve").lstrip(".")
            raise
    if isinstance(source, Mapping) and not all(str(key).isdigit() for key in source):
        return validate(Column, source, "")
    if isinstance(source, Mapping) and source and all(map(is_row, source.values())):
        return {int(year): row for year, row in source.items()}
    rows = (
        isinstance(source, list)
        and source
        and all(isinstance(r, list) and is_row(r) for r in source)
    )
    if isinstance(source, str) or is_row(source) or rows:
        return source
    mend = "Give a file, a number of 0 or more, a list of them by age, or such lists by year."
    raise InputError("", f"{source!r} is not allowed", mend)


Source = Annotated[
    Any,
    PlainValidator(_check),
    PlainSerializer(
        lambda source: TypeAdapter(Any).dump_python(source, mode="json", exclude_none=True)
    ),
    Words("values by year and age"),
]


@dataclass
class Sources:
    """Finds each kind of data: under its own key, else in the Lowestoft files, else in `data`."""

    files: DataFiles
    given: dict[str, Any]
    warnings: list[str] = field(default_factory=list)
    used: dict[str, str] = field(default_factory=dict)
    """The file from which each kind of data came."""
    samples: Sequence[str] = ()
    """The names of the samples, which every table by sample must share."""
    later: dict[str, Any] = field(default_factory=dict)
    """The sources that have values for years after the model's last."""
    parts: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """The labels of `sex` and of `fleet`, where the tables are divided by either."""
    part: Mapping[str, str] = field(default_factory=dict)
    """The sex and the fleet that are being read."""
    stocks: dict[str, r_files.RStock] = field(default_factory=dict)
    """Those read from R files, by name. They are kept, as a fit may run where the file is not."""

    @classmethod
    def of(cls, settings: Any, files: DataFiles) -> "Sources":
        given: dict[str, Any] = {}
        warnings: list[str] = []
        stocks: dict[str, r_files.RStock] = {}
        if settings.data and r_files.is_r_file(settings.data):
            stock = stocks[settings.data] = r_files.read_stock(files, settings.data)
            given = {key: Column(file=settings.data, column=key) for key in stock.tables}
            warnings += [*stock.findings, *from_r.check_keys(stock, settings)]
        elif settings.data:
            table = files.table(settings.data)
            for key in (*_ALIASES, "landed_fraction"):
                for column in [name for name in (key, *_ALIASES.get(key, ())) if name in table][:1]:
                    given[key] = Column(file=settings.data, column=column)
        own = {key: value for key, value in settings if value is not None}
        if not settings.lowestoft:
            return cls(files, given | own, warnings, stocks=stocks)
        fleets = getattr(settings, "fleets", {}).values()
        has_fleets = any(x.effort or x.numbers or x.biomass for x in fleets)
        collection = lowestoft.look_through(
            files, settings.lowestoft, {*own} - (set() if has_fleets else {"fleets"})
        )
        named = [Path(each).name for each in own.values() if isinstance(each, str)]
        given |= collection.found | own
        warnings += [*collection.findings, *lowestoft.defaults(collection, given)]
        if left := [name for each in collection.left if (name := Path(each).name) not in named]:
            warnings.append(note("unused", f"These Lowestoft files are not used: {listed(left)}."))
        return cls(files, given, warnings, stocks=stocks)

    def __contains__(self, key: str) -> bool:
        return key in self.given

    def read(self, key: str, source: Any = None) -> AgeTable:
        """Data that must come from a file, because they set the years and ages."""
        table = self._read(key, source or self.given.get(key))
        self.samples = self.samples or table.samples or ()
        if table.samples and table.samples != self.samples:
            mend = "Give every table by sample the same samples."
            raise InputError(key, "its samples differ from another table's", mend, file=table.file)
        return table

    def unused_years(self, last_year: int) -> list[Finding]:
        """Name the biology that is given for later years: as a caution, if the scenario has it."""
        keys = [key for key in self.later if not key.startswith("fleets.")]
        if not keys:
            return []
        level = caution if any(isinstance(self.later[key], dict) for key in keys) else note
        text = (
            f"Values of {listed(keys)} after {last_year} are not used: the future takes the mean "
            "of the last average_years. To change M, use projection.mortality_multiplier."
        )
        return [level("unused", text)]

    def summary(self) -> list[str]:
        """Which file gave what."""
        names = dict.fromkeys(self.used.values())
        return [
            f"{Path(name).name}: {', '.join(k for k, v in self.used.items() if v == name)}"
            for name in names
        ]

    def _read(self, key: str, source: Any) -> AgeTable:
        if not isinstance(source, str | Column):
            raise InputError(
                f"model.{key}", "a file is needed here", "Name a table or a Lowestoft file."
            )
        name = source if isinstance(source, str) else source.file
        self.used[key] = name
        last = key.rpartition(".")[2]
        if r_files.is_r_file(name):
            wanted = source.column if isinstance(source, Column) else last
            slot = next((x for x, others in _ALIASES.items() if wanted in others), wanted)
            if name not in self.stocks:
                self.stocks[name] = r_files.read_stock(self.files, name)
            table = from_r.table(self.stocks[name], slot, f"model.{key}")
        elif isinstance(source, Column):
            self.files.table(name).cells(source.column)
            table = self._by_age(name, key, [source.column])
        elif not is_workbook(name) and lowestoft.is_data_file(text := self.files.text(name)):
            table = lowestoft.read_data(text, self.files.path(name), self.warnings)
        else:
            table = self._by_age(name, key, [last, *_ALIASES.get(last, ())])
        self.warnings[:] = dict.fromkeys(self.warnings)
        return table

    def _by_age(self, name: str, key: str, columns: list[str]) -> AgeTable:
        table = self.files.table(name)
        if self.part:
            return parts.part_of(table, key, columns, self.part, self.parts, self.warnings)
        return age_table(table, columns, self.warnings)

    def r_stock(self, *keys: str) -> r_files.RStock | None:
        """The stock in an R file that gave all these kinds of data, if one did."""
        name, *others = {self.used.get(key, "") for key in keys}
        return None if others else self.stocks.get(name)

    def labels(self, key: str, column: str) -> list[str]:
        """The fleets or the sexes by which the table of some data is divided."""
        source = self.given.get(key)
        name = source.file if isinstance(source, Column) else source
        if not isinstance(name, str) or r_files.is_r_file(name):
            return []
        if not is_workbook(name) and lowestoft.is_data_file(self.files.text(name)):
            return []
        return parts.labels(self.files.table(name), column, self.warnings)

    def table(
        self, key: str, years: range, age_choices: Sequence[range], source: Any = None
    ) -> AgeTable:
        """Data from any source. A list by age must fit one of `age_choices`."""
        source = self.given.get(key) if source is None else source
        if source is None:
            mend = "Give it here, as a column of `data`, or as a Lowestoft file."
            raise InputError(f"model.{key}", "this key is missing", mend)
        if isinstance(source, str | Column):
            table = self.read(key, source)
            if (table.last_year or 0) > years[-1]:
                self.later[key] = source
            idle = [x for x in table.ages or () if not any(x in own for own in age_choices)]
            if idle and not key.startswith("fleets.") and key != "oldest_f":
                text = f"Values of {key} for age {listed(idle)} are not used"
                self.warnings.append(note("unused", f"{text}: the model has no such age."))
            return table
        if isinstance(source, Settings):
            ages = max(age_choices, key=len)
            values = tabulate(source, np.array(ages, float), None, years, f"model.{key}")  # type: ignore[arg-type]
            return AgeTable(values[..., None], years, ages)
        if isinstance(source, dict):
            if max(source) > years[-1]:
                self.later[key] = source
            rows = [held(source, year) if year >= min(source) else np.nan for year in years]
        else:
            rows = (
                source
                if isinstance(source, list) and isinstance(source[0], list)
                else [source] * len(years)
            )
        if len(rows) != len(years):
            mend = f"Give {len(years)}, for {years[0]}-{years[-1]}, or a table by year."
            raise InputError(f"model.{key}", f"it has {len(rows)} rows", mend)
        lengths = {len(row) for row in rows if isinstance(row, list)}
        for ages in age_choices:
            if lengths <= {len(ages)}:
                values = np.array([np.broadcast_to(row, len(ages)) for row in rows], dtype=float)
                return AgeTable(values[..., None], years, ages)
        first = age_choices[0]
        mend = f"Give {len(first)}: one for each age from {first[0]} to {first[-1]}."
        raise InputError(
            f"model.{key}", f"it has {max(lengths - {len(first)})} values by age", mend
        )


def refuse_cells(
    key: str,
    table: AgeTable,
    bad: Any,
    years: Sequence[int],
    ages: Sequence[int],
    fault: str,
    mend: str,
) -> None:
    """Name the first year and age at which `bad` [year, age, ...] holds, if any."""
    for year, age, *_ in np.argwhere(bad)[:1]:
        problem = f"the value for {years[year]}, age {ages[age]}, {fault}"
        raise InputError(key if table.file else f"model.{key}", problem, mend, file=table.file)


def complete(key: str, table: AgeTable, years: Sequence[int], ages: Sequence[int]) -> Floats:
    """A table's values [year, age, sample or 1], with none missing."""
    values = table.on(years, ages)
    refuse_missing(key, table, values, years, ages)
    return values


def refuse_missing(
    key: str, table: AgeTable, values: Floats, years: Sequence[int], ages: Sequence[int]
) -> None:
    """Name the first of a table's `values` that is missing, if any."""
    missing, mend = np.isnan(values), "Give it, or narrow the model's years or ages."
    if table.samples and (lacking := missing.any(axis=(0, 1))).any() and not lacking.all():
        sample = table.samples[int(lacking.argmax())]
        fault, mend = f"is missing in sample {sample}", "Give it, or leave that sample out."
        refuse_cells(key, table, missing[..., lacking.argmax()], years, ages, fault, mend)
    refuse_cells(key, table, missing, years, ages, "is missing", mend)
