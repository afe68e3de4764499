"""Finding the stocks among a file's objects, and giving each a name."""

from collections import Counter
from collections.abc import Iterator, Sequence

from mse.findings import listed
from mse.readers.r_files.objects import RObject

Place = tuple[str, ...]
"""The names of the lists that lead to an object, and then its own."""
_DEEPEST = 20
_KINDS = {"numbers": "numbers", "text": "text", "list": "a list", "function": "a function"}


def is_flstock(found: RObject) -> bool:
    """Known by its slots, as a file does not say what a class inherits from."""
    return found.kind == "S4" and {"stock.n", "stock.wt", "harvest"} <= found.attributes.keys()


def is_sam_fit(found: RObject) -> bool:
    return "sam" in found.classes or (is_sam_data(found["data"]) and bool(found["pl"]))


def is_sam_data(found: RObject) -> bool:
    return {"fleetTypes", "logobs"} <= set(found.names)


def walk(found: RObject, place: Place = ()) -> Iterator[tuple[Place, RObject]]:
    """Every stock and set of SAM data, at any place within lists."""
    if is_flstock(found) or is_sam_fit(found) or is_sam_data(found):
        yield place, found
    # The items of a multi-stock fit are the single fits from which it started, not its results.
    elif len(place) < _DEEPEST and "msam" not in found.classes:
        for label, item in zip(_labels(found), found.items, strict=True):
            if item.kind in ("list", "S4"):
                yield from walk(item, (*place, label))


def _labels(found: RObject) -> list[str]:
    """The name of each item of a list, or its position if it has no name of its own."""
    names = [name for name, _ in found.named_items()]
    counts = Counter(names)
    return [name if name and counts[name] == 1 else str(n) for n, name in enumerate(names, 1)]


def endings(place: Place) -> list[str]:
    """The ways to write a place, from the shortest."""
    return ["$".join(place[-length:]) for length in range(1, len(place) + 1)]


def short_names(places: Sequence[Place]) -> list[str]:
    """For each place, the shortest name that fits no other."""
    counts = Counter(name for place in places for name in endings(place))
    names = [next((x for x in endings(at) if counts[x] == 1), "$".join(at)) for at in places]
    if len(set(names)) < len(names):  # As when an item is named for another's position.
        return [f"{name}#{n}" for n, name in enumerate(names, 1)]
    return names


def contents(found: RObject, is_workspace: bool) -> str:
    """What a file holds, in words."""
    if is_workspace:
        return listed(f"{name} ({_kind(item)})" for name, item in found.named_items()) or "nothing"
    plain_list = found.kind == "list" and found.names and not found.classes
    return f"a list of {listed(found.names)}" if plain_list else _kind(found)


def _kind(found: RObject) -> str:
    if found.classes:
        return f"an object of class {found.classes[0]}"
    return _KINDS.get(found.kind, "an object of another kind")
