"""`mse init`: a scenario to start from."""

import logging
import os
from pathlib import Path

from mse.api.init.draft import Draft
from mse.api.init.from_table import Names, from_table
from mse.findings import announce, over_models
from mse.ground import plugins
from mse.ground.errors import InputError, suggest
from mse.readers import lowestoft
from mse.readers.files import DataFiles

Place = str | os.PathLike[str]


def init(
    name: Place,
    folder: Place,
    *,
    decimal: str | None = None,
    year: str | None = None,
    catch: Names = None,
    index: Names = None,
    effort: str | None = None,
) -> Path:
    """Write a scenario and its data into a folder, and return the new scenario file.

    `name` is a bundled scenario; your own table of year, catch and one or more indices; or a folder
    or an index file of Lowestoft files. `year`, `catch`, `index` and `effort` name the table's
    columns, where there is doubt: several catches are summed. With Lowestoft files, `index` may
    name a tuning file. `decimal` is the table's decimal mark, if its numbers leave it in doubt.

    The role of each column or file, and any findings, go to the logger "mse".
    """
    made = prepare(name, decimal=decimal, year=year, catch=catch, index=index, effort=effort)
    path = write(made, folder)
    for line in made.lines():
        logging.getLogger("mse").info("%s", line)
    announce(over_models({"": made.findings}))
    return path


def prepare(
    name: Place,
    *,
    decimal: str | None = None,
    year: str | None = None,
    catch: Names = None,
    index: Names = None,
    effort: Names = None,
) -> Draft:
    """What `init` would write."""
    name, bundled = os.fspath(name), plugins.bundled_scenarios()
    files = DataFiles(Path(), decimal=decimal)
    if name in bundled:
        _refuse("a bundled scenario", year=year, catch=catch, index=index, effort=effort)
        others = set(bundled.values()) - {bundled[name]}
        beside = sorted(set(bundled[name].parent.iterdir()) - others)
        return Draft(name, files={x.name: x.read_bytes() for x in beside if x.is_file()})
    if not (Path(name).suffix or files.path(name).exists()):
        problem = f"'{name}' is neither a table, a folder nor a bundled scenario"
        raise InputError("", problem, suggest(name, bundled))
    if lowestoft.is_collection(files, name):
        _refuse("Lowestoft files", year=year, catch=catch, effort=effort, decimal=decimal)
        tuning = [os.fspath(index)] if isinstance(index, str | os.PathLike) else list(index or ())
        if len(tuning) > 1:
            raise InputError("--index", "there can be one tuning file", "Put the fleets in one.")
        return plugins.find("models", "vpa").draft(files, name, *tuning)
    return from_table(files.table(name), year, catch, index, effort)


def write(draft: Draft, folder: Place) -> Path:
    """Write a draft's files, none of which may be there already, and return its scenario file."""
    target = Path(folder).expanduser()
    for name in draft.files:
        if (target / name).exists():
            raise InputError("", "it is already there", "Give another folder.", file=target / name)
    try:
        for name, content in draft.files.items():
            (target / name).parent.mkdir(parents=True, exist_ok=True)
            (target / name).write_bytes(content)
    except OSError as error:
        problem = f"files cannot be written here ({error.strerror})"
        raise InputError("", problem, "Give another folder.", file=target) from None
    return target / f"{draft.stem}.toml"


def _refuse(what: str, **options: object) -> None:
    for option in (key for key, value in options.items() if value):
        raise InputError(f"--{option}", f"it has no use with {what}", "Leave it out.")
