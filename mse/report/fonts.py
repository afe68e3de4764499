"""Installed fonts for the characters that Matplotlib's own lacks."""

import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cache

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

UNKNOWN = "\ufffd"
# The first has a box for every character, and the second has pictures that Matplotlib cannot draw.
_OF_NO_USE = re.compile("last ?resort|color emoji", re.IGNORECASE)


def cover(figure: Figure) -> set[str]:
    """Give each text the fonts that it needs. Returns the characters that none has, which become
    `UNKNOWN`.
    """
    lacking = set()
    for text in (each for each in _texts(figure) if not each.get_text().isascii()):
        usual = font_manager.get_font(font_manager.findfont(text.get_fontproperties()))
        others = [x for x in text.get_text() if x != "\n" and not usual.get_char_index(ord(x))]
        families = {x: _family(x) for x in others}
        found = filter(None, families.values())
        text.set_fontfamily(list(dict.fromkeys([*text.get_fontfamily(), *found])))
        absent = {x for x, family in families.items() if not family}
        text.set_text(text.get_text().translate(dict.fromkeys(map(ord, absent), UNKNOWN)))
        lacking |= absent
    return lacking


def _texts(figure: Figure) -> Iterator[Text]:
    """Those that may hold a user's words. Searching for all would make every tick."""
    yield from figure.texts
    for key in figure.legends:
        yield from key.get_texts()
    for panel in figure.axes:
        yield from (panel.title, panel.xaxis.label, panel.yaxis.label, *panel.texts)


@cache
def _family(character: str) -> str | None:
    """The first installed font that has a character, which Matplotlib is then told of."""
    for path, name, characters in _installed():
        if ord(character) in characters:
            if all(known.fname != path for known in font_manager.fontManager.ttflist):
                font_manager.fontManager.addfont(path)
            return name
    return None


@cache
def _installed() -> list[tuple[str, str, frozenset[int]]]:
    """Each font's file, family and characters, with plain sans-serif ones first.

    Matplotlib's own list would miss any that came after it was made.
    """
    found = []
    for path in font_manager.findSystemFonts():
        with suppress(OSError, RuntimeError):  # It is damaged, or of a kind that cannot be read.
            font = FT2Font(path)
            if font.scalable and not _OF_NO_USE.search(font.family_name):
                styled = font.style_name not in ("Regular", "Book", "Normal", "Roman")
                rank = styled, "Sans" not in font.family_name, path
                found.append((rank, font.family_name, frozenset(font.get_charmap())))
    return [(rank[-1], name, characters) for rank, name, characters in sorted(found)]
