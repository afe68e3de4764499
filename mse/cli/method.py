"""`mse method`: any function of `mse.methods`, with its arguments from a table and from options."""

import inspect
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from mse import methods
from mse.ground.errors import InputError, suggest
from mse.methods.from_table import arguments_from_all
from mse.readers.files import DataFiles
from mse.report.csv_files import write_csv
from mse.scenario.toml_tables import parse_assignment

_OWN_WAY = {"compare_assumptions", "relative_sensitivities"}  # `mse assumptions`, --sensitivity-to.
NAMES = [name for name in methods.__all__ if name not in _OWN_WAY]


def catalogue() -> str:
    """The methods, one to a line."""
    lines = [
        f"  {name.replace('_', '-'):<25} {str(_function(name).__doc__).splitlines()[0]}"
        for name in NAMES
    ]
    return "\n".join(
        [
            "Usage: mse method NAME [TABLE]... [--ARGUMENT VALUE]... [--out FILE.csv]",
            "",
            "--sensitivity-to A,B gives the results' relative sensitivities to those arguments.",
            "",
            *lines,
        ]
    )


def call(name: str, words: list[str]) -> None:
    """Run a method, and print its result as CSV."""
    function = _function(name.replace("-", "_"))
    parameters = inspect.signature(function).parameters
    if "--help" in words:
        print(
            inspect.getdoc(function),
            "",
            "Give each argument as an option, or as a column of TABLE:",
            sep="\n",
        )
        for key, parameter in parameters.items():
            default = (
                "required"
                if parameter.default is parameter.empty
                else f"default {parameter.default}"
            )
            print(f"  --{key.replace('_', '-'):<24} {default}")
        return
    tables, options = _parse(words)
    decimal = options.pop("decimal", None)
    out, varied = options.pop("out", None), options.pop("sensitivity_to", None)
    if "scenario" in parameters and tables:
        options["scenario"] = tables.pop()
    for key in options.keys() - parameters.keys():
        raise InputError(f"--{key}", "there is no such argument", suggest(key, parameters))
    read = (DataFiles(Path(), decimal=decimal).table(table) for table in tables)
    arguments = arguments_from_all(read, function, options) | options
    for key, parameter in parameters.items():
        if key not in arguments and parameter.default is parameter.empty:
            mend = f"Give --{key.replace('_', '-')}, or a table with the column '{key}'."
            raise InputError(key, "it is missing", mend)
    if varied is None:
        _write(function(**arguments), out)
        return
    names = [
        str(each).replace("-", "_") for each in (varied if isinstance(varied, list) else [varied])
    ]
    defaults = {key: each.default for key, each in parameters.items()}
    _write(methods.relative_sensitivities(function, defaults | arguments, names), out)


def _function(name: str) -> Callable[..., xr.Dataset]:
    if name not in NAMES:
        raise InputError("", f"there is no method '{name}'", suggest(name, NAMES))
    return getattr(methods, name)


def _parse(words: list[str]) -> tuple[list[str], dict[str, Any]]:
    """The files named, and the options."""
    tables, options, rest = [], {}, iter(words)
    for word in rest:
        if not word.startswith("--"):
            tables.append(word)
            continue
        key, equals, value = word[2:].partition("=")
        value = value if equals else next(rest, "")
        options[key.replace("-", "_")] = parse_value(value)
    return tables, options


def parse_value(text: str) -> Any:
    """TOML, a bare word, or a list with commas."""
    parts = [text] if text.startswith(("[", "{", ",")) else text.split(",")
    values = [parse_assignment(f"value={part}")[1] for part in parts]
    return values if len(values) > 1 else values[0]


def _working(figures: xr.Dataset) -> str:
    """The figures of a method that shows its working, one to a row and with all their digits."""
    rows = [(name, x.item(), x.long_name, x.basis) for name, x in figures.items()]
    return write_csv(pd.DataFrame(rows, columns=["quantity", "value", "meaning", "basis"]), None)


def _write(result: xr.Dataset, out: str | None) -> None:
    """One table for each set of dimensions, with a blank line between."""
    groups: dict[tuple[Any, ...], list[Any]] = {}
    for name, values in result.items():
        groups.setdefault(values.dims, []).append(name)
    texts, numbers = [], "%.6g"
    if any("basis" in values.attrs for values in result.values()):
        texts, numbers = [_working(result[groups.pop(())])], "%.12g"
    for dims, names in groups.items():
        part = result[names] if dims else result[names].expand_dims("row")
        texts.append(write_csv(part.to_dataframe().reset_index(drop=not dims), None, numbers))
    if out is None:
        sys.stdout.write("\n".join(texts))
        return
    try:
        with Path(str(out)).open("x", encoding="utf-8") as file:
            file.write("\n".join(texts))
    except OSError as error:
        raise InputError(
            "--out", f"{out} cannot be written ({error.strerror})", "Give a new file's name."
        ) from None
