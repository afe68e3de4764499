"""Which Lowestoft file holds what.

A file says so in three ways: by the kind code in its header, by its name, and by its place in an
index file. FLCore goes by the code, and so does an index file here. SAM reads no code, so its
users' codes may be anything, and in a folder the usual names come first.
"""

import re
from collections import Counter
from collections.abc import Container, Iterator
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath

import numpy as np

from mse.findings import CHOICE, Finding, caution, listed, note
from mse.ground.errors import InputError
from mse.readers.files import DataFiles, decode, is_workbook
from mse.readers.lowestoft.formats import is_tuning_file, kind_code, read_data

TUNING = "tuning_file"
_CODES = {
    1: "total_landings", 2: "landings_numbers", 3: "landings_weights", 4: "weights",
    5: "natural_mortality", 6: "maturity", 7: "f_before_spawning", 8: "m_before_spawning",
    9: "oldest_f", 10: "terminal_f", 21: "total_discards", 22: "discard_numbers",
    23: "discard_weights", 24: "total_catch", 25: "catch_numbers", 26: "catch_weights",
}  # fmt: skip
# Where there are no discards, the codes of the landings serve for the catch.
_WHOLE = {
    "total_landings": "total_catch",
    "landings_numbers": "catch_numbers",
    "landings_weights": "catch_weights",
}
# What each line of an index file names in the VPA suite, from the third on.
_PLACES = (*(_WHOLE.get(_CODES[code], _CODES[code]) for code in range(1, 11)), TUNING)
_ENDINGS = {
    "total_catch": ("caton", "la"),
    "catch_numbers": ("canum", "cn"),
    "catch_weights": ("weca", "cw"),
    "weights": ("west", "sw"),
    "natural_mortality": ("natmor", "nm"),
    "maturity": ("matprop", "mo"),
    "f_before_spawning": ("fprop", "pf"),
    "m_before_spawning": ("mprop", "pm"),
    "landed_fraction": ("lf",),
    "landings_weights": ("lw",),
    "discard_weights": ("dw",),
    TUNING: ("fleet", "survey", "tun", "ef"),
}
_PARTS = "landings_numbers", "discard_numbers"
_OPENING = 40_000


@dataclass(frozen=True)
class _File:
    name: str
    """Relative to the scenario."""
    coded: str | None
    """What its header says that it holds."""
    is_lowestoft: bool

    @property
    def short(self) -> str:
        return Path(self.name).name

    @property
    def named(self) -> str | None:
        """What its name says."""
        stem = Path(self.name).stem.lower()
        return next((key for key, endings in _ENDINGS.items() if stem.endswith(endings)), None)

    @property
    def plainly_named(self) -> bool:
        """Whether that is a word of its name, as in "cod-cn", and so is no chance."""
        last = re.split(r"[\W_]+", Path(self.name).stem.lower())[-1]
        return last in _ENDINGS.get(self.named or "", ())

    def agrees(self, key: str | None) -> bool:
        """Whether its code allows it to hold this."""
        return bool(self.coded and key and key in (self.coded, _WHOLE.get(self.coded)))


@dataclass
class Collection:
    """The file for each kind of data, the Lowestoft files that are left, and any doubts."""

    found: dict[str, str] = field(default_factory=dict)
    left: list[str] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    seen: list[str] = field(default_factory=list)
    """Every file in the folder, or each line of the index file: "" where that names none."""


def find_files(files: DataFiles, name: str) -> dict[str, str]:
    """The file for each kind of data, from an index file or a folder."""
    return look_through(files, name).found


def is_collection(files: DataFiles, name: str) -> bool:
    """Whether a name is that of a folder or an index file. One data file alone is refused."""
    if is_workbook(name) or files.path(name).is_dir():
        return not is_workbook(name)
    if _look(files, name).is_lowestoft:
        problem = "it is one Lowestoft file, and a stock needs several"
        raise InputError("", problem, "Name its folder, or its index file.", file=files.path(name))
    lines = _opening(files.path(name)).split("\n")[2:40]
    return any(each.is_lowestoft for each in _listed(files, name, lines))


def look_through(files: DataFiles, name: str, own: Container[str] = ()) -> Collection:
    """Assign the files of an index file or a folder. The scenario itself gives `own` keys."""
    collection, folder = Collection(), files.path(name)
    if folder.is_dir():
        inside = sorted(path.name for path in folder.iterdir() if not path.name.startswith("."))
        every = [_look(files, (Path(name) / each).as_posix()) for each in inside]
        _from_folder(every, collection, folder, own)
    else:
        lines = [x for x in files.text(name).split("\n")[1:100] if not x.lstrip().startswith("#")]
        every = _listed(files, name, lines)
        # The second line should hold a number, but is sometimes left out.
        every = every if every and every[0].is_lowestoft else every[1:]
        _from_index(every, collection, folder)
    _settle_parts(files, collection, own)
    collection.seen = [each.name for each in every]
    used = collection.found.values()
    collection.left = [
        *dict.fromkeys(x.name for x in every if x.is_lowestoft and x.name not in used)
    ]
    return collection


def defaults(collection: Collection, given: Container[str]) -> Iterator[Finding]:
    """Say what stands in for each kind of data that is not given, lest a file was missed."""
    stand_ins = {
        "weights": "the weights in the catch serve",
        "catch_weights": "the weights in the stock serve",
        "f_before_spawning": "it is taken as 0",
        "m_before_spawning": "it is taken as 0",
    }
    for key in (key for key in stand_ins if key not in given):
        level = caution if key.endswith("weights") or collection.left else note
        yield level(CHOICE, f"No Lowestoft file gives {key}, so {stand_ins[key]}.")


def _opening(path: Path) -> str:
    try:
        if not path.is_file():
            return ""
        with path.open("rb") as file:
            start = file.read(_OPENING)
    except (OSError, ValueError):
        return ""
    return decode(start)


def _look(files: DataFiles, name: str) -> _File:
    text = _opening(files.path(name)) if name else ""
    if (code := kind_code(text)) is not None:
        return _File(name, _CODES.get(code), True)
    return _File(name, TUNING, True) if is_tuning_file(text) else _File(name, None, False)


def _listed(files: DataFiles, index: str, lines: list[str]) -> list[_File]:
    """The file on each of these lines of an index file."""
    folder = files.path(index).parent
    # Index files from other machines name their folders, and ignore case.
    beside = {each.name.lower(): each.name for each in folder.iterdir()} if lines else {}
    return [_look(files, _named_on(line, index, folder, beside)) for line in lines]


def _named_on(line: str, index: str, folder: Path, beside: dict[str, str]) -> str:
    """The file that a line names; "" for none."""
    line = line.strip(" \t,\x1a")
    if not line.strip("*") or not line.replace("\t", " ").isprintable():
        return ""
    texts = line.replace("\t", " "), line.partition("#")[0].strip(), line.split()[0]
    paths = [
        Path(PureWindowsPath(text.strip("\"'").replace("\t", " ")[:250]).as_posix())
        for text in texts
    ]
    for path in paths:
        if (folder / path).is_file() or path.name.lower() in beside:
            there = path if (folder / path).is_file() else beside[path.name.lower()]
            return (Path(index.replace("\\", "/")).parent / there).as_posix()
    return (Path(index).parent / paths[0]).as_posix()


def _from_index(every: list[_File], collection: Collection, index: Path) -> None:
    """By code. Name and place decide only where codes repeat, or where both contradict one."""
    places = dict(zip(range(len(every)), _PLACES, strict=False))
    counts = Counter(each.coded for each in set(every))
    sound = {n: x for n, x in enumerate(every) if x.coded and counts[x.coded] == 1}
    misplaced = [n for n, each in sound.items() if n < 8 and not each.agrees(places[n])]
    for n, each in list(sound.items()):
        twice = any(x == each and x.agrees(places.get(m)) for m, x in enumerate(every) if m != n)
        says = [x for x in (each.named, places.get(n)) if x and not each.agrees(x)]
        of_sam = each.plainly_named and each.named in says and each.named not in _PLACES
        if (twice and says) or of_sam or says == [each.named] * 2:
            del sound[n]
        elif each.named in says or (n in misplaced and len(misplaced) <= 2 and not each.named):
            text = f"{each.short} is read as {each.coded}, as the kind code on its second line says"
            hint = f"its {'name' if each.named else 'place in the index'} suggests {says[0]}"
            collection.findings.append(caution(CHOICE, f"{text}, though {hint}."))
    in_order = not set(misplaced) & set(sound)
    found = collection.found = {str(each.coded): each.name for each in sound.values()}
    for n, each in enumerate(every):
        if n in sound or not each.name:
            continue
        key = (places.get(n) if in_order else None) or each.named
        if each.coded and each.named and every.count(each) == 1:
            key = each.named
        # Results have codes of their own, and a tuning file is known by its form.
        if each.is_lowestoft and (key == TUNING) != (each.coded == TUNING):
            key = None
        if each.is_lowestoft and not each.coded and not (each.named or n < 8):
            key = None
        if key and key not in found:
            found[key] = each.name
            if each.is_lowestoft and not each.agrees(key):
                text = f"{each.short} is read as {key}, by its name or its place in {index.name}"
                level = note if key == each.named == places.get(n) else caution
                collection.findings.append(level(CHOICE, f"{text}, against its kind code."))
        elif each.coded and each.name not in found.values() and counts[each.coded] > 1:
            if each.coded == TUNING:
                problem, mend = "it lists more than one tuning file", "Put the fleets in one."
                raise InputError("", problem, mend, file=index)
            twins = listed(dict.fromkeys(x.short for x in every if x.coded == each.coded))
            problem = f"{twins} have the same kind code, which says {each.coded}"
            mend = "Mend the second number on line 2 of the wrong one, or take it out of the index."
            raise InputError("", problem, mend, file=index)
        elif not each.is_lowestoft:
            text = f"{index.name} lists {each.short}, which is absent or is no Lowestoft file."
            collection.findings.append(caution("unused", text))


def _from_folder(
    every: list[_File], collection: Collection, folder: Path, own: Container[str]
) -> None:
    """By name, and then by code for the files whose names say nothing."""
    found, counts = collection.found, Counter(each.coded for each in every)
    usual = [x for x in every if Path(x.name).suffix.lower() in (".dat", ".txt")]

    def take(key: str, matches: list[_File]) -> None:
        if len(matches) > 1:
            problem = f"{' and '.join(x.short for x in matches)} could each hold {key}"
            mend = "Move one away, name an index file, or name the files one by one."
            raise InputError("", problem, mend, file=folder)
        found.update((key, each.name) for each in matches)

    def by_chance(each: _File) -> bool:
        """Whether its name only ends as a kind's does, while the codes tell another story."""
        if each.plainly_named or each.coded in (None, "total_landings") or each.agrees(each.named):
            return False
        rival = any(x.agrees(each.named) and not x.named for x in every)
        needed = not any(each.agrees(x.named) for x in usual)
        return rival or needed

    usual = [each for each in usual if not by_chance(each)]
    for key, endings in _ENDINGS.items():
        named = [x for x in usual if Path(x.name).stem.lower() in endings]
        named = named or [x for x in usual if x.named == key]
        named = [x for x in named if x.is_lowestoft] or named
        if len(named) == 1 and not named[0].is_lowestoft and counts[key] == 1:
            continue  # Its name ends so by chance.
        if not (key in own and len(named) > 1):
            take(key, named)
        for each in (x for x in named if x.coded and not x.agrees(key)):
            # SAM writes the code 1 in any file that it makes up.
            if counts[each.coded] == 1 and each.coded != "total_landings" and key in _PLACES:
                text = f"{each.short} is read as {key} by its name, but its kind code says"
                collection.findings.append(caution(CHOICE, f"{text} {each.coded}."))
    rest = [each for each in every if each.coded and each.name not in found.values()]
    for key in dict.fromkeys(str(each.coded) for each in rest):
        matches, whole = [x for x in rest if x.coded == key], _WHOLE.get(key)
        needless = whole in found and "discard_numbers" not in counts
        if key in found or key in own or key == "oldest_f" or needless:
            continue
        if not (key == TUNING and "fleets" in own) and (len(matches) == 1 or whole not in found):
            take(key, [x for x in matches if x.named in (key, whole)] or matches)


def _settle_parts(files: DataFiles, collection: Collection, own: Container[str]) -> None:
    """Keep landings and discards apart where they are whole, and otherwise use the catch alone."""
    found = collection.found

    def values(key: str) -> np.ndarray:
        return read_data(files.text(found[key]), files.path(found[key]), []).values

    def drop(*keys: str) -> None:
        for key in keys:
            found.pop(key, None)

    def is_empty(key: str) -> bool:
        try:
            return bool(np.isnan(values(key)).all())
        except InputError:  # It is refused later, if it is used.
            return False

    # FLCore writes a file of NA for whatever a stock lacks.
    for key in [key for key in found if key != TUNING and key not in own and is_empty(key)]:
        text = f"{Path(found.pop(key)).name} has only missing values, so it gives no {key}."
        collection.findings.append(note("unused", text))
    shared_out = "landed_fraction" in own or "landed_fraction" in found
    if "catch_numbers" in own or (shared_out and "catch_numbers" in found):
        drop(*_PARTS)
    if all(key in found for key in ("catch_numbers", *_PARTS)):
        catch, landed, discarded = map(values, ("catch_numbers", *_PARTS))
        if not (
            catch.shape == landed.shape == discarded.shape
            and np.allclose(
                landed + discarded, catch, 0.01, 1e-4 * np.nanmax(catch), equal_nan=True
            )
        ):
            names = listed(Path(found[key]).name for key in _PARTS)
            text = f"{names} do not add up to {Path(found['catch_numbers']).name}, and are not used"
            collection.findings.append(
                caution("unused", f"{text}: all the catch counts as landed.")
            )
            drop(*_PARTS)
    elif "catch_numbers" in found:
        if "discard_numbers" in found:
            catch_file, part = (Path(found[key]).name for key in ("catch_numbers", _PARTS[1]))
            text = f"{part} is not used, as {catch_file} is taken for the whole catch by its name."
            mend = "If that holds only the landings, rename it."
            collection.findings.append(caution("unused", f"{text} {mend}"))
        drop(*_PARTS)
    if "discard_numbers" not in found and "discard_numbers" not in own:
        if "landings_numbers" in found:
            found["catch_numbers"] = found.pop("landings_numbers")
        if "total_landings" in found:
            found.setdefault("total_catch", found["total_landings"])
    if "catch_weights" not in found and "landings_weights" in found:
        if "discard_numbers" in found and "discard_weights" not in found:
            text = "No file gives the discards' weights, so they are taken to be the landings'."
            collection.findings.append(caution(CHOICE, text))
        found["catch_weights"] = found["landings_weights"]
        if "discard_weights" not in found:
            drop("landings_weights")
    drop("total_landings", "total_discards")
