"""R's binary format (XDR, versions 2 and 3). Data are kept; code is passed over, and never run."""

import codecs
from collections.abc import Generator
from contextlib import suppress
from typing import Any, TypeAlias

import numpy as np

from mse.ground.arrays import Floats
from mse.ground.errors import InputError
from mse.readers.r_files.objects import NULL, RObject
from mse.readers.r_files.unpacking import SAVE_ALONE, Bytes, damaged, past_limit

MOST_NUMBERS, MOST_OBJECTS, MOST_DEPTH = 30_000_000, 2_000_000, 10_000

# The codes of R's types. Those from 238 up are found only in files.
_SYMBOL, _PAIRS, _CLOSURE, _ENVIRONMENT, _PROMISE, _CALL, _SPECIAL, _BUILTIN = range(1, 9)
_STRING, _LOGICAL, _INTEGER, _REAL, _COMPLEX, _TEXT, _DOTS = 9, 10, 13, 14, 15, 16, 17
_LIST, _EXPRESSIONS, _BYTE_CODE, _POINTER, _WEAK_REFERENCE, _RAW, _S4 = range(19, 26)
_ALTREP, _PAIRS_WITH_ATTRIBUTES, _CALL_WITH_ATTRIBUTES = 238, 239, 240
_SHARED_AGAIN, _SHARED, _NULL, _REFERENCE = 243, 244, 254, 255
_BARE = (241, 242, 250, 251, 252, 253)  # R's own environments, and its marks for "no value".
_BY_NAME = (247, 248, 249)  # Packages and the like, of which only the name is saved.
_CHAINS = {_PAIRS: "list", _CLOSURE: "function", _PROMISE: "code", _CALL: "code", _DOTS: "code"}
_CODE_CELLS = (_PAIRS, _CALL, _PAIRS_WITH_ATTRIBUTES, _CALL_WITH_ATTRIBUTES, _SHARED, _SHARED_AGAIN)
_HAS_ATTRIBUTES, _HAS_TAG, _IS_LATIN1, _IS_UTF8 = 1 << 9, 1 << 10, 1 << 14, 1 << 15
_OTHER = RObject("other")

_Step: TypeAlias = Generator["_Step", Any, Any]
"""The reading of one thing. It yields the step for each thing within, and is sent the result."""


def parse(content: bytes) -> tuple[RObject, bool]:
    """What a file holds, and whether that is a workspace: a list of the objects that were saved."""
    source = Bytes(content)
    form = source.take(2)
    is_workspace = form == b"RD"
    if is_workspace:
        form = source.take(5)[3:]
    if form in (b"A\n", b"A\r", b"B\n"):
        problem = "it was saved with ascii = TRUE or xdr = FALSE, which cannot be read"
        raise InputError("", problem, SAVE_ALONE)
    if form != b"X\n":
        raise InputError("", "it is not a file of R's save() or saveRDS()", SAVE_ALONE)
    found = _run(_Reader(source).item())
    source.finish()
    return found, is_workspace


def _run(first: _Step) -> RObject:
    """Take steps on a stack of our own, as R's objects can nest deeper than Python's calls."""
    stack, result = [first], None
    while True:
        try:
            stack.append(stack[-1].send(result))
            result = None
        except StopIteration as done:
            stack.pop()
            if not stack:
                return done.value
            result = done.value
        if len(stack) > MOST_DEPTH:
            raise past_limit(f"{MOST_DEPTH:,} objects one within another")


class _Reader:
    """Reads the objects that follow a file's first line."""

    def __init__(self, source: Bytes) -> None:
        self.take, self.integer = source.take, source.integer
        self.references: list[RObject] = []
        self.objects = self.numbers = 0
        self.encoding = "utf-8"
        version = self.integer()
        self.take(8)  # The versions of R that wrote it and that can read it.
        if version not in (2, 3):
            raise InputError("", f"version {version} of R's format cannot be read", SAVE_ALONE)
        if version == 3:
            with suppress(LookupError, ValueError):
                name = codecs.lookup(self.take(self.integer() & 255).decode()).name
                if name.startswith(("cp", "iso8859", "gb", "euc", "big5", "shift", "koi")):
                    self.encoding = name

    def item(self, flags: int | None = None) -> _Step:
        """Any object. It starts with flags, whose last byte is its type."""
        flags = self.integer() if flags is None else flags
        code = flags & 255
        self._count(objects=1)
        if code == _NULL or code in _BARE:
            return NULL if code == _NULL else _OTHER
        if code == _REFERENCE:
            return self._referred_to(flags >> 8 or self.integer())
        if code == _SYMBOL:
            self.references.append(RObject("symbol", self._string(self.integer())))
            return self.references[-1]
        if code == _ENVIRONMENT or code in _BY_NAME:
            return (yield from self._environment(code))
        if code in _CHAINS:
            return (yield from self._chain(flags))
        if code == _ALTREP:
            return (yield from self._compact())
        kind, value = yield from self._body(flags)
        attributes = (yield self.item()) if flags & _HAS_ATTRIBUTES else NULL
        return RObject(kind, value, dict(attributes.named_items()))

    def _body(self, flags: int) -> _Step:
        """The kind and the value of an object whose attributes come last."""
        code = flags & 255
        if code in (_LOGICAL, _INTEGER, _REAL):
            return "numbers", self._numbers(code)
        if code == _TEXT:
            return "text", self._strings()
        if code in (_LIST, _EXPRESSIONS):
            return "list", (yield from self._items(self._length()))
        if code in (_RAW, _COMPLEX, _SPECIAL, _BUILTIN):
            self.take(self._length() * (16 if code == _COMPLEX else 1))
        elif code == _STRING:
            self._string(flags)
        elif code == _BYTE_CODE:
            self.integer()
            yield self._byte_code()
        elif code in (_POINTER, _WEAK_REFERENCE):
            self.references.append(_OTHER)
            yield from self._items(2 if code == _POINTER else 0)
        elif code != _S4:
            raise damaged(f"R has no type {code}")
        return "S4" if code == _S4 else "other", None

    def _count(self, objects: int = 0, numbers: int = 0) -> None:
        self.objects += objects
        self.numbers += numbers
        if self.objects > MOST_OBJECTS:
            raise past_limit(f"{MOST_OBJECTS // 10**6} million objects and strings")
        if self.numbers > MOST_NUMBERS:
            raise past_limit(f"{MOST_NUMBERS // 10**6} million numbers")

    def _length(self) -> int:
        length = self.integer()
        if length < -1:
            raise damaged("a length is negative")
        return int.from_bytes(self.take(8)) if length == -1 else length

    def _referred_to(self, position: int) -> RObject:
        if not 1 <= position <= len(self.references):
            raise damaged("it refers to an object that it lacks")
        return self.references[position - 1]

    def _items(self, count: int) -> _Step:
        items = []
        for _ in range(count):
            items.append((yield self.item()))
        return items

    def _numbers(self, code: int) -> Floats:
        length = self._length()
        self._count(numbers=length)
        stored = np.dtype(">f8" if code == _REAL else ">i4")
        values = np.frombuffer(self.take(length * stored.itemsize), stored)
        numbers = values.astype(float)
        # R's own NA is a signalling NaN, of which NumPy would warn at every use.
        numbers[np.isnan(numbers) if code == _REAL else values == -(2**31)] = np.nan
        return numbers

    def _strings(self) -> list[str | None]:
        length = self._length()
        self._count(objects=length)
        return [self._string(self.integer()) for _ in range(length)]

    def _string(self, flags: int) -> str | None:
        length = self.integer()
        if flags & 255 != _STRING or length < -1:
            raise damaged("a string is not where it should be")
        if length == -1:
            return None
        content = self.take(length)
        if not flags & _IS_LATIN1:
            with suppress(UnicodeError):
                return content.decode("utf-8" if flags & _IS_UTF8 else self.encoding)
        return content.decode("cp1252", errors="replace")

    def _environment(self, code: int) -> _Step:
        """Pass over an environment. It is noted first, as what it holds may refer to it."""
        self.references.append(found := RObject("environment"))
        self.integer()
        if code == _ENVIRONMENT:
            yield from self._items(4)  # Its parent, its contents in two forms, its attributes.
        else:
            self._strings()
        return found

    def _chain(self, flags: int) -> _Step:
        """Linked cells, each with a tag and a value. Only those of a pairlist are kept."""
        kind, names, items = _CHAINS[flags & 255], [], []
        while flags & 255 in _CHAINS:
            if flags & _HAS_ATTRIBUTES:
                yield self.item()
            tag = (yield self.item()) if flags & _HAS_TAG else NULL
            names.append(tag.value if tag.kind == "symbol" else None)
            items.append((yield self.item()))
            flags = self.integer()
        if end := (yield self.item(flags)):
            items.append(end)
        if kind != "list":
            return RObject(kind)
        return RObject(kind, items, {"names": RObject("text", names)})

    def _byte_code(self) -> _Step:
        """Pass over compiled code: its instructions, then its constants, each after its type."""
        yield self.item()
        for _ in range(self._length()):
            code = self.integer()
            yield self._byte_code() if code == _BYTE_CODE else self._constant(code)

    def _constant(self, code: int) -> _Step:
        """Pass over a constant of compiled code. Calls have a form of their own there."""
        while code in _CODE_CELLS:
            self._count(objects=1)
            if code in (_SHARED, _SHARED_AGAIN):
                self.integer()
                if code == _SHARED_AGAIN:
                    return
                code = self.integer()
            if code in (_PAIRS_WITH_ATTRIBUTES, _CALL_WITH_ATTRIBUTES):
                yield self.item()
            yield self.item()  # The tag.
            yield self._constant(self.integer())
            code = self.integer()
        yield self.item()

    def _compact(self) -> _Step:
        """A vector that was saved as a recipe (ALTREP): its class, its state and its attributes."""
        about, state, attributes = yield from self._items(3)
        name = next((each.value for each in about.items if each.kind == "symbol"), None) or ""
        inner, made = next(iter(state.items), NULL), _OTHER
        if name in ("compact_intseq", "compact_realseq"):
            made = self._sequence(state.numbers)
        elif name.startswith("wrap_"):
            made = inner
        elif name == "deferred_string":
            self._count(objects=inner.numbers.size)
            made = RObject("text", [None if x != x else f"{x:.15g}" for x in inner.numbers])
        return RObject(made.kind, made.value, dict(attributes.named_items()))

    def _sequence(self, state: Floats) -> RObject:
        if len(state) != 3 or not (abs(state) < 2**53).all() or state[0] < 0:
            raise damaged("a sequence has no length")
        length, first, step = state
        self._count(numbers=int(length))
        return RObject("numbers", first + step * np.arange(int(length)))
