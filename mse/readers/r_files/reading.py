"""From a name such as "stocks.rda:saiNS" to a stock."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mse.findings import listed
from mse.ground.errors import InputError
from mse.readers.files import DataFiles
from mse.readers.r_files import finding
from mse.readers.r_files.flstock import read_flstock
from mse.readers.r_files.objects import RObject
from mse.readers.r_files.sam import NOT_FITTED, read_sam_fit
from mse.readers.r_files.serialization import parse
from mse.readers.r_files.stock import RStock, no_results

_NAME = re.compile(r"(.*?\.(?:rdata|rda|rds))(?::(.+))?", re.IGNORECASE | re.DOTALL)


class _Held(NamedTuple):
    """What is kept of a file."""

    stocks: list[tuple[finding.Place, RObject]]
    has_sam_data: bool
    contents: str


def is_r_file(name: str) -> bool:
    """Whether a name is that of an R file, or of an object in one."""
    return bool(_NAME.fullmatch(name))


def split_name(name: str) -> tuple[str, str | None]:
    """The file, and the object in it if one is named after a colon."""
    match = _NAME.fullmatch(name)
    return (match[1], match[2]) if match else (name, None)


def stocks_in(files: DataFiles, name: str) -> list[str]:
    """The names of all the FLStocks and SAM fits in a file."""
    file, _ = split_name(name)
    with _about(files.path(file)):
        return _names(_held(files.content(file)), files.path(file))


def read_stock(files: DataFiles, name: str) -> RStock:
    """The stock that is named after the colon, or else the file's only one."""
    file, wanted = split_name(name)
    path = files.path(file)
    with _about(path):
        held = _held(files.content(file))
        names = _names(held, path)
        position = _choose(held, names, file, wanted)
    place, found = held.stocks[position]
    read = read_flstock if finding.is_flstock(found) else read_sam_fit
    with _about(path, names[position] if place else ""), np.errstate(all="ignore"):
        return read(found, names[position], path)


@contextmanager
def _about(file: Path, place: str = "") -> Iterator[None]:
    """Name the file, and the object in it, in any error."""
    try:
        yield
    except InputError as error:
        error.file, error.place = file, place
        raise


@lru_cache(maxsize=2)
def _held(content: bytes) -> _Held:
    whole, is_workspace = parse(content)
    found = list(finding.walk(whole))
    stocks = [(place, each) for place, each in found if not finding.is_sam_data(each)]
    return _Held(stocks, len(found) > len(stocks), finding.contents(whole, is_workspace))


def _names(held: _Held, file: Path) -> list[str]:
    """A stock that was saved alone has no name, and takes the file's."""
    return finding.short_names([place or (file.stem,) for place, _ in held.stocks])


def _choose(held: _Held, names: list[str], file: str, wanted: str | None) -> int:
    """The position of the stock that is meant."""
    if not names and held.has_sam_data:
        raise no_results("there are SAM data, and no fit", NOT_FITTED)
    if not names:
        problem = f"it has no FLStock or SAM fit, but holds {held.contents}"
        raise InputError("", problem, 'In R, save one: saveRDS(stock, "stock.rds").')
    if wanted in names:
        return names.index(wanted)
    places = [place for place, _ in held.stocks]
    fitting = [n for n, at in enumerate(places) if wanted is None or wanted in finding.endings(at)]
    if len(fitting) == 1:
        return fitting[0]
    choices = [names[n] for n in fitting] or names
    problem = f"it holds {len(fitting)} stocks" if fitting else f"it has no stock '{wanted}'"
    mend = f'Name one, as in "{file}:{choices[0]}". Choose from: {listed(choices)}.'
    raise InputError("", problem, mend)
