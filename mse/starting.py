"""`mse init`: a scenario to start from."""

import json
import os
import re
from pathlib import Path

import jinja2
import numpy as np
import pandas as pd

from mse import plugins
from mse.arrays import Floats
from mse.errors import InputError, suggest
from mse.io.files import DataFiles
from mse.io.numbers import is_number
from mse.io.tables import Table

_CATCH = re.compile(r"(total |annual )?(catch(es)?|landings|yield)(?![a-z])(?!.*(rate|per\b|/))")
_INDEX = re.compile(r"[cl]pue|index|indices|survey|abundance|biomass|catch.?(rate|per)")
_NOT_INDEX = re.compile(
    r"(?<![a-z])(cv|se|sd|error|lower|upper|tac|quota|discards?|effort|year)(?![a-z])"
)
_FEWEST_VALUES = 5


def init(
    name: str | os.PathLike[str], folder: str | os.PathLike[str], *, decimal: str | None = None
) -> Path:
    """Write a scenario and its data into a folder, and return the new scenario file.

    `name` is a bundled scenario, or your own table of year, catch and one or more indices.
    `decimal` is that table's decimal mark, if its numbers leave it in doubt.
    """
    bundled, target = plugins.bundled_scenarios(), Path(folder).expanduser()
    if str(name) in bundled:
        scenario = bundled[str(name)]
        _write(
            {
                path.name: path.read_bytes()
                for path in sorted(scenario.parent.iterdir())
                if path.is_file()
            },
            target,
        )
        return target / scenario.name
    if not (Path(name).suffix or Path(name).is_file()):
        raise InputError(
            "", f"'{name}' is neither a table nor a bundled scenario", suggest(name, bundled)
        )
    table = DataFiles(Path(), decimal=decimal).table(str(name))
    stem = re.sub(r"[^\w-]+", "-", table.file.stem).strip("-") or "stock"
    data = f"{stem}-data.csv"
    _write(
        {
            key: text.encode()
            for key, text in zip((f"{stem}.toml", data), _from_table(table, data), strict=True)
        },
        target,
    )
    return target / f"{stem}.toml"


def _from_table(table: Table, data_file: str) -> tuple[str, str]:
    """The text of a scenario, and of a clean copy of its data."""
    years, table = table.by_year()
    numeric = [name for name in table.header if name and any(map(is_number, table.cells(name)))]
    catches = ["catch"] if "catch" in table else [name for name in numeric if _CATCH.match(name)]
    if len(catches) != 1:
        raise InputError(
            "header",
            "it is not clear which column is the catch",
            "Name that column 'catch'.",
            file=table.file,
        )
    catch, source = table.numbers(catches[0]), table.header[table.position(catches[0])]
    indices = _indices(table, [name for name in numeric if name != source], catch)
    recent = float(catch[catch > 0][-3:].mean()) if catch.any() else 0.0
    unit = re.search(r"[(\[](.+)[)\]]", source)
    environment = jinja2.Environment(loader=jinja2.PackageLoader("mse"), keep_trailing_newline=True)
    environment.filters["toml"] = lambda value: json.dumps(value, ensure_ascii=False)
    scenario = environment.get_template("scenario.toml").render(
        title=table.file.stem,
        source=table.file.name,
        units=unit[1] if unit else "",
        data=data_file,
        catch=source,
        indices=list(indices),
        unused=[
            name for name in numeric if name not in ("year", source) and _plain(name) not in indices
        ],
        last_year=years[-1],
        tacs=list(
            dict.fromkeys(float(f"{recent * share:.3g}") for share in (0, 0.5, 0.75, 1, 1.25))
        ),
    )
    return scenario, pd.DataFrame({"year": years, "catch": catch, **indices}).to_csv(
        index=False, lineterminator="\n"
    )


def _plain(name: str) -> str:
    return re.sub(r"\W+", "_", name).strip("_") or "index"


def _indices(table: Table, columns: list[str], catch: Floats) -> dict[str, Floats]:
    """The columns named like indices; or else catch over effort; or else all the others."""
    others = [name for name in columns if not _NOT_INDEX.search(name.replace("unit effort", ""))]
    named = [name for name in others if _INDEX.search(name)]
    efforts = [name for name in columns if "effort" in name]
    found: dict[str, Floats]
    if not named and len(efforts) == 1:
        effort = table.numbers(efforts[0], gaps=True)
        found = {"catch_per_effort": catch / np.where(effort * catch > 0, effort, np.nan)}
    else:
        found = {
            _plain(name): table.numbers(name, gaps=True, zeros=False) for name in named or others
        }
    found = {name: x for name, x in found.items() if np.isfinite(x).sum() >= _FEWEST_VALUES}
    if not found:
        mend = f"Add a column such as 'cpue' or 'effort', with at least {_FEWEST_VALUES} values."
        raise InputError("header", "there is no index of abundance", mend, file=table.file)
    return found


def _write(files: dict[str, bytes], target: Path) -> None:
    for name in files:
        if (target / name).exists():
            raise InputError("", "it is already there", "Give another folder.", file=target / name)
    try:
        target.mkdir(parents=True, exist_ok=True)
        for name, content in files.items():
            (target / name).write_bytes(content)
    except OSError as error:
        problem = f"files cannot be written here ({error.strerror})"
        raise InputError("", problem, "Give another folder.", file=target) from None
