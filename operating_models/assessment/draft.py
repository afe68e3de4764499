"""An assessment's scenario, from an FLStock or a SAM fit in an R file."""

from typing import Any

import numpy as np

from mse.api.init.draft import Draft, Rivals, safe_stem
from mse.findings import CHOICE, caution, listed
from mse.ground.errors import InputError
from mse.ground.settings import validate
from mse.readers import r_files
from mse.readers.files import DataFiles
from operating_models.age_structured.draft import Keys, Levels, future
from operating_models.assessment.keys import AssessmentKeys
from operating_models.assessment.model import GivenAssessment

_WHOLE = "numbers", "f", "natural_mortality", "maturity"
_FEWEST_YEARS = 6


def draft(files: DataFiles, name: str, stock: str | None, levels: Levels) -> Draft:
    """Copy the file, and give its stock a future."""
    file, named = r_files.split_name(name)
    path, names = files.path(file), r_files.stocks_in(files, file)
    if named and stock and named != stock:
        raise InputError("--stock", f"the file's name already chooses '{named}'", "Give it once.")
    if not (chosen := stock or named) and len(names) > 1:
        raise Rivals("stock", names, f"it holds {len(names)} stocks", path, "")
    name = f"{file}:{chosen}" if chosen else file
    found = r_files.read_stock(files, name)
    made = Draft("stock", named_after_folder=True)
    keys: Keys = {"data": (name, f"a copy of your {found.kind}")}
    _choose_first_year(found, keys, made)
    if found.fbar_ages:
        keys["fbar_ages"] = list(found.fbar_ages), "every F is the mean over these ages"
    else:
        text = "The file names no ages for mean F that it has, so F is the highest at any age."
        made.findings.append(caution(CHOICE, f"{text} Set model.fbar_ages."))
    if found.process_sd is not None:
        keys["process_sd"] = "fitted", "ASSUMED: SAM's error in survival carries on. EqSim has none"
    model = _read(files, keys)
    if model.past.biology.has_discards:
        keys["tac_limits"] = "catch", 'ASSUMED: landings and discards. Or "landings"'
    past = model.members(sampled=False)[0]
    values = future(past, levels, keys, made)
    method = _read(files, keys).methods[0]

    copy = f"{safe_stem(path.stem)}{path.suffix}"
    made.files[copy] = files.content(file)
    keys["data"] = copy + f":{found.name}" * (len(names) > 1), keys["data"][1]
    years, ages = model.years, model.ages
    role = f"{found.kind}: {years[0]}-{years[-1]}, ages {ages[0]}-{ages[-1]}+"
    made.roles.append((found.name, role + f", {model.samples} samples" * (model.samples > 1)))
    if others := [each for each in names if each != found.name]:
        made.roles.append((listed(others), "left out"))
    made.render(
        "by_age.toml",
        past.series()["catch"][:, 0],
        model="assessment",
        title=found.title.strip() or found.name,
        source=path.name,
        units=found.units,
        keys=[(key, *each) for key, each in keys.items()],
        fleets=[],
        method=method,
        samples=1000,
        **values,
    )
    return made


def _read(files: DataFiles, keys: Keys) -> GivenAssessment:
    table: dict[str, Any] = {"type": "assessment"} | {key: x for key, (x, _) in keys.items()}
    return GivenAssessment.read(validate(AssessmentKeys, table, "model"), files)


def _choose_first_year(stock: r_files.RStock, keys: Keys, made: Draft) -> None:
    """Leave out the first years, if the results or the weights are not whole there."""
    tables = stock.tables
    years = list(tables["numbers"].years or ())
    gaps: dict[str, Any] = {
        key: np.isnan(tables[key].values).any(axis=(1, 2)) for key in _WHOLE if key in tables
    }
    for key in {"weights", "catch_weights"} & tables.keys():
        gaps[key] = np.isnan(tables[key].values).all(axis=(1, 2))
    start = int(np.any(list(gaps.values()), axis=0).argmin())
    if start and len(years) - start >= _FEWEST_YEARS:
        what = f"{listed(sorted(x for x, own in gaps.items() if own[:start].any()))} before then"
        keys["first_year"] = years[start], f"there are gaps in {what}"
        text = f"The model's first_year is {years[start]}, as there are gaps in {what}."
        made.findings.append(caution("data", text))
