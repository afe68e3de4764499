"""A VPA's scenario, from a folder or an index file of Lowestoft files."""

from pathlib import Path

import numpy as np

from mse.api.init.draft import Draft, safe_stem
from mse.findings import CHOICE, caution, listed, note, serious
from mse.ground.arrays import Floats
from mse.ground.errors import InputError
from mse.ground.settings import validate
from mse.readers import lowestoft
from mse.readers.files import DataFiles, read_bytes
from mse.readers.lowestoft.formats import kind_code
from mse.scenario.toml_tables import changed, split_key
from operating_models.age_structured.draft import Keys, Levels, future
from operating_models.age_structured.sources import Sources
from operating_models.vpa.keys import VpaKeys
from operating_models.vpa.model import Vpa
from operating_models.vpa.tuning import AdHoc

_NEEDED = "catch_numbers", "catch_weights", "natural_mortality", "maturity"
_BY_YEAR = (*_NEEDED, "landings_numbers", "discard_numbers", "weights")
_NOT_TABLES = "total_catch", "tuning_file"
_FEWEST_YEARS = 6
_F_CODES = 11, 12, 27  # Those that other programs give their estimates of F.
_PLACEHOLDER_F, _PLACEHOLDER_SD = 0.3, 0.3


def draft(
    files: DataFiles, name: str, tuning_file: str | None = None, levels: Levels | None = None
) -> Draft:
    """Copy the files, choose years and ages for which they are whole, and try the fit."""
    source = files.path(name)
    folder = source if source.is_dir() else source.parent
    title = source.resolve().name if source.is_dir() else source.stem
    made, collection = Draft(safe_stem(title)), lowestoft.look_through(files, name)
    found, keys = collection.found, Keys()
    _refuse_absent(found, source)
    keys["lowestoft"] = name, "a copy of your files"
    if not (tuning_file or "tuning_file" in found or source.is_dir()):
        tuning_file = _tuning_beside(files, folder, made)
    if tuning_file:
        collection.left += [found["tuning_file"]] if "tuning_file" in found else []
        found["tuning_file"] = tuning_file
        keys["tuning_file"] = tuning_file, "the fleets and surveys"
    _choose_frame(files, keys, made)
    if "tuning_file" not in found:
        _untuned(files, collection, keys, made)
    model = _choose_tuning(files, keys)
    keys["plus_group"] = model.ages[-1], "the oldest that the catches allow"
    past = model.analysis.past(model.analysis.best_fit().stock)
    values = future(past, levels or Levels(), keys, made)

    copies = _copy(files, name, collection, made)
    given = {key: x for key, x in found.items() if key in (*model.sources.used, *_NOT_TABLES)}
    given |= {key: x for key, (x, _) in keys.items() if key == "terminal_f" and isinstance(x, str)}
    for each in dict.fromkeys([*found.values(), *collection.left, *filter(None, collection.seen)]):
        known = each in (*found.values(), *collection.left)
        reason = "left out: not needed" if known else "left out: no Lowestoft data"
        roles = [key for key, own in given.items() if own == each]
        made.roles.append((Path(each).name, ", ".join(roles) or reason))
    made.render(
        "by_age.toml",
        model.catch_weight,
        model="vpa",
        title=title,
        source=source.resolve().name,
        units="",
        keys=[
            (key, copies.get(x, x) if isinstance(x, str) else x, why)
            for key, (x, why) in keys.items()
        ],
        fleets=[fleet.name for fleet in model.analysis.fleets],
        method="bootstrap",
        samples=500,
        **values,
    )
    return made


def _copy(
    files: DataFiles, name: str, collection: lowestoft.Collection, made: Draft
) -> dict[str, str]:
    """Put the Lowestoft files in one folder beside the scenario. Returns each one's new name."""
    folder = f"{made.stem}-data"
    copies = {name: folder}
    if files.path(name).is_file():  # Its own lines may lead back to the user's folders.
        copies[name] = f"{folder}/{files.path(name).name}"
        lines = [made.stem, "1", *(Path(each).name or "****" for each in collection.seen)]
        made.files[copies[name]] = "\n".join(lines).encode() + b"\n"
    for each in [*collection.found.values(), *collection.left]:
        path = files.path(each)
        if path.is_file():
            copies[each], content = f"{folder}/{path.name}", read_bytes(path)
            if made.files.setdefault(copies[each], content) != content:
                problem = "another of the stock's files has the same name"
                raise InputError("", problem, "Rename one.", file=path)
    return copies


def _refuse_absent(found: dict[str, str], source: Path) -> None:
    have = {*found, *["catch_numbers"] * ("landings_numbers" in found)}
    have |= {"catch_weights"} if "weights" in found else set()
    if absent := [key for key in _NEEDED if key not in have]:
        raise InputError(
            "",
            f"no Lowestoft file here gives {listed(absent)}",
            "Add each, with its kind code on line 2. For a table, name the file itself.",
            file=source,
        )


def _tuning_beside(files: DataFiles, folder: Path, made: Draft) -> str | None:
    """The one tuning file in the folder of an index file that lists none."""
    try:
        name = lowestoft.find_files(files, str(folder)).get("tuning_file")
    except InputError:
        return None
    if name:
        text = f"The index file lists no tuning file, so {Path(name).name}, beside it, is used."
        made.findings.append(caution(CHOICE, text))
    return name


def _settings(keys: Keys) -> VpaKeys:
    changes = [(split_key(key), value) for key, (value, _) in keys.items()]
    return validate(VpaKeys, changed({"type": "vpa"}, changes), "model")


def _choose_frame(files: DataFiles, keys: Keys, made: Draft) -> None:
    """The ages that are caught, and the last run of years in which they are all known."""
    sources = Sources.of(_settings(keys), files)
    tables = {key: sources.read(key) for key in _BY_YEAR if key in sources}
    catch = tables.get("catch_numbers") or tables["landings_numbers"]
    if not (catch.years and catch.ages and catch.last_year):
        return
    years, ages = list(catch.years), list(catch.ages)
    numbers = catch.values[..., 0]
    if "catch_numbers" not in tables and "discard_numbers" in tables:
        numbers = numbers + tables["discard_numbers"].on(years, ages)[..., 0]
    known = np.isfinite(numbers).any(axis=1)
    first = next((n for n in range(len(ages) - 2) if (numbers[known, n] > 0).mean() > 0.2), 0)
    why = "few years, if any, have a catch of them"
    runs = [_last_run(numbers[:, n:]) for n in (first, first + 1)]
    if 1.5 * runs[0] < runs[1] and len(ages) - first > 3:
        first, why = first + 1, "some of their catches are missing"
    if first:
        keys["first_age"] = ages[first], f"younger fish are left out: {why}"
        text = f"Ages below {ages[first]} are left out: {why}."
        made.findings.append(note(CHOICE, text))
    lacking: dict[int, str] = {}
    for key, table in tables.items():
        gaps = np.isnan(table.on(years, [x for x in ages[first:] if x in (table.ages or ages)]))
        # A weight is not needed where nothing was caught.
        rows = gaps.any(axis=(1, 2))
        if key.endswith("weights"):
            rows = gaps.all(axis=(1, 2)) & (numbers != 0).any(axis=1)
        lacking = {years[row]: key for row in np.flatnonzero(rows)} | lacking
    whole = [year for year in years if year not in lacking]
    if not whole or not lacking:
        return
    start = max((year + 1 for year in lacking if year < whole[-1]), default=years[0])
    if whole[-1] - start + 1 < _FEWEST_YEARS:
        return  # The model refuses the gap, by name.
    for key, year, absent in (
        ("first_year", start, [x for x in sorted(lacking) if x < start]),
        ("last_year", whole[-1], [x for x in sorted(lacking) if whole[-1] < x <= catch.last_year]),
    ):
        if absent:
            what = f"{listed(dict.fromkeys(lacking[x] for x in absent))} in {listed(absent)}"
            keys[key] = year, f"there is no {what}"
            text = f"The model's {key} is {year}, as there is no {what}."
            made.findings.append(caution("data", f"{text} Fill that in to use the other years."))


def _last_run(catch: Floats) -> int:
    """The length of the last run of years in which a catch [year, age] is whole."""
    backwards = np.trim_zeros(np.isfinite(catch.sum(axis=1)), "b")[::-1]
    return int(np.cumprod(backwards).sum())


def _untuned(files: DataFiles, collection: lowestoft.Collection, keys: Keys, made: Draft) -> None:
    """With nothing to tune to, the last year's F comes from a file, or else is a placeholder."""
    mend = "To estimate it, give a tuning_file."
    given = collection.found.get("terminal_f")
    for name in () if given else collection.left:
        # One program's code for F is another's for numbers.
        if kind_code(text := files.text(name)) in _F_CODES:
            values = lowestoft.read_data(text, files.path(name), []).values
            given = name if 0 < np.nanmax(values, initial=0) < 10 else given
    if given:
        keys["terminal_f"] = given, "ASSUMED to be right"
        text = f"The last year's F, which sets the stock's size, is taken from {Path(given).name}."
        made.findings.append(caution(CHOICE, f"{text} {mend}"))
    else:
        keys["terminal_f"] = _PLACEHOLDER_F, "ASSUMED: a placeholder, not an estimate"
        text = "There is no tuning file, so the last year's F, and the stock's size, are made up."
        made.findings.append(serious(CHOICE, f"{text} Give your own terminal_f. {mend}"))
    keys["terminal_f_sd"] = _PLACEHOLDER_SD, "ASSUMED: the log SD of its error"


def _choose_tuning(files: DataFiles, keys: Keys) -> Vpa:
    """Add the tuning that the fleets allow, and read the model."""
    try:
        model = Vpa.read(_settings(keys), files)
    except InputError as error:
        if error.place != "model.fleets" or "terminal_f" in keys:
            raise
        try:
            return _by_adapt(files, keys)
        except InputError:
            raise error from None
    method, fleets = model.analysis.method, model.analysis.fleets
    if isinstance(method, AdHoc):
        if method.tuned_ages().sum() < 2 and any(fleet.biomass is not None for fleet in fleets):
            return _by_adapt(files, keys)
        keys["tuning"] = model.settings.tuning.method, 'ASSUMED; or "hybrid", or "adapt"'
    return model


def _by_adapt(files: DataFiles, keys: Keys) -> Vpa:
    """Where few ages have an index in the last year, estimate one F: at the age most caught."""
    analysis = Vpa.read(_settings(keys | {"terminal_f": (_PLACEHOLDER_F, "")}), files).analysis
    age = analysis.ages[int(analysis.weight_caught[-1, :-1].argmax())]
    # The last years' F hangs on the placeholder, so the pattern is taken from before them.
    pattern = analysis.unshrunk.f[: -len(analysis.ages) // 2, :-1, 0][-5:].mean(axis=0)
    selectivity = np.maximum(pattern / pattern.max(), 0.01).round(2).tolist()
    keys["tuning.method"] = "adapt", "too few ages have an index in the last year for another"
    keys["tuning.estimated_ages"] = [age], "ASSUMED"
    keys["tuning.selectivity.type"] = "table", "ASSUMED: the last year's is as in earlier years"
    keys["tuning.selectivity.values"] = selectivity, "by age, below the plus group"
    return Vpa.read(_settings(keys), files)
