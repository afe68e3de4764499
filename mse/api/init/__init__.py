"""`mse init`: a scenario to start from."""

import logging
import math
import os
from collections.abc import Sequence
from pathlib import Path

from mse.api.init.draft import Draft, safe_stem
from mse.api.init.from_table import Beliefs, from_table
from mse.api.init.named_series import Names, as_texts
from mse.findings import announce, over_models
from mse.ground import plugins
from mse.ground.errors import InputError, suggest
from mse.readers import lowestoft, r_files
from mse.readers.files import DataFiles
from mse.readers.stock_synthesis import locating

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
    reference_set: bool = False,
    index_errors: Names = None,
    resilience: str | None = None,
    depletion: str | Sequence[float] | None = None,
    stock: str | None = None,
    blim: float | None = None,
    btrigger: float | None = None,
) -> Path:
    """Write a scenario and its data into a folder, and return the new scenario file.

    `name` is a bundled scenario; your own table of year, catch and one or more indices; a folder or
    an index file of Lowestoft files; an R file with an FLStock or a SAM fit; or a Stock Synthesis
    report, or a folder of them. Several reports are samples, or with `reference_set` weighted
    variants. `stock` chooses among several in an R file. For that file or Lowestoft files, `blim`
    and `btrigger` are the stock's agreed Blim and MSY B_trigger.

    `year`, `catch`, `index` and `effort` name the table's columns, where there is doubt: several
    catches are summed. `index` may also name a file of indices, or a Lowestoft tuning file.
    `index_errors` names the columns or the file that hold the indices' log standard errors.
    `decimal` is the table's decimal mark, if its numbers leave it in doubt.

    `resilience` sets the prior on r: "high", "medium", "low" or "very-low". `depletion` gives the
    bounds of a prior on the last year's biomass over B0, as in (0.2, 0.6).

    The role of each column or file, and any findings, go to the logger "mse".
    """
    made = prepare(
        name,
        decimal=decimal,
        year=year,
        catch=catch,
        index=index,
        effort=effort,
        reference_set=reference_set,
        index_errors=index_errors,
        resilience=resilience,
        depletion=depletion,
        stock=stock,
        blim=blim,
        btrigger=btrigger,
    )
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
    reference_set: bool = False,
    index_errors: Names = None,
    resilience: str | None = None,
    depletion: str | Sequence[float] | None = None,
    stock: str | None = None,
    blim: float | None = None,
    btrigger: float | None = None,
) -> Draft:
    """What `init` would write."""
    name, bundled = os.fspath(name), plugins.bundled_scenarios()
    files = DataFiles(Path(), decimal=decimal)
    of_tables = {"index-errors": index_errors, "resilience": resilience, "depletion": depletion}
    options = {"year": year, "catch": catch, "index": index, "effort": effort, "decimal": decimal}
    levels, of_ices = {"blim": blim, "trigger": btrigger}, {"blim": blim, "btrigger": btrigger}
    for option, value in of_ices.items():
        if value is not None and not 0 < value < math.inf:
            raise InputError(f"--{option}", f"{value:g} is not allowed", "Give a biomass above 0.")
    if r_files.is_r_file(name):
        _refuse("an R file", **options, **of_tables, **{"reference-set": reference_set})
        return plugins.find("models", "assessment").draft(files, name, stock, **levels)
    _refuse("anything but an R file", stock=stock)
    if name not in bundled and locating.is_output(files, name):
        _refuse("Stock Synthesis output", **options, **of_tables, **of_ices)
        return plugins.find("models", "stock_synthesis").draft(files, name, reference_set)
    _refuse("anything but Stock Synthesis reports", **{"reference-set": reference_set})
    if name in bundled:
        _refuse(
            "a bundled scenario",
            year=year,
            catch=catch,
            index=index,
            effort=effort,
            **of_tables,
            **of_ices,
        )
        others = set(bundled.values()) - {bundled[name]}
        beside = sorted(set(bundled[name].parent.iterdir()) - others)
        return Draft(name, files={x.name: x.read_bytes() for x in beside if x.is_file()})
    if not (Path(name).suffix or files.path(name).exists()):
        problem = f"'{name}' is neither a table, a folder nor a bundled scenario"
        raise InputError("", problem, suggest(name, bundled))
    if lowestoft.is_collection(files, name):
        _refuse(
            "Lowestoft files", year=year, catch=catch, effort=effort, decimal=decimal, **of_tables
        )
        tuning = as_texts(index)
        if len(tuning) > 1:
            raise InputError("--index", "there can be one tuning file", "Put the fleets in one.")
        return plugins.find("models", "vpa").draft(files, name, *tuning, **levels)
    _refuse("a table of catches", **of_ices)
    beliefs = Beliefs(resilience, depletion)
    return from_table(files.table(name), year, catch, index, effort, index_errors, beliefs, files)


def write(draft: Draft, folder: Place) -> Path:
    """Write a draft's files, none of which may be there already, and return its scenario file."""
    target = Path(folder).expanduser()
    stem = safe_stem(target.resolve().name) if draft.named_after_folder else draft.stem
    files = {
        f"{stem}.toml" if x == f"{draft.stem}.toml" else x: own for x, own in draft.files.items()
    }
    for name in files:
        if (target / name).exists():
            raise InputError("", "it is already there", "Give another folder.", file=target / name)
    try:
        for name, content in files.items():
            (target / name).parent.mkdir(parents=True, exist_ok=True)
            (target / name).write_bytes(content)
    except OSError as error:
        problem = f"files cannot be written here ({error.strerror})"
        raise InputError("", problem, "Give another folder.", file=target) from None
    return target / f"{stem}.toml"


def _refuse(what: str, **options: object) -> None:
    for option in (key for key, value in options.items() if value):
        raise InputError(f"--{option}", f"it has no use with {what}", "Leave it out.")
