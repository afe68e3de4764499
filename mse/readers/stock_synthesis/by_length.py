"""Selectivity at age for the surveys of 3.24, which prints theirs by length alone."""

import itertools

import numpy as np

from mse.ground.arrays import Floats
from mse.ground.errors import InputError
from mse.readers.stock_synthesis.layout import Layout, carried_on
from mse.readers.stock_synthesis.sections import Sections

SECTIONS = "LEN_SELEX", "AGE_LENGTH_KEY", "BIOLOGY"


def from_lengths(sections: Sections, layout: Layout, fleets: list[int]) -> tuple[Floats, Floats]:
    """Some fleets' selectivity and mean weight, each [year, season, fleet, morph, age].

        selectivity = that by age x the mean of that by length, over the lengths at that age

    They are NaN if the report lacks what they are made of.
    """
    years, seasons, _, morphs, ages = layout.shape
    unknown = np.full((years, seasons, len(fleets), morphs, ages), np.nan)
    try:
        biology = sections.table("BIOLOGY", "gp", "bin")
        biology = biology.where(biology.integers("gp") == 1)
        male = "wt_len_m" if "wt_len_m" in biology.header else biology.header[4]
        weights = np.array([biology.numbers(name) for name in (biology.header[4], male)])
        by_length = _by_year(sections, layout, "LEN_SELEX", "Lsel", weights.shape[1])
        by_age = _by_year(sections, layout, "AGE_SELEX", "Asel", ages)
        keys = _keys(sections, layout, weights.shape[1])
    except (InputError, ValueError, IndexError):  # The indices are then named as left out.
        return unknown, unknown
    sexes = (layout.morphs["sex"] > 1).astype(int)
    by_length, by_age = by_length[:, fleets][:, :, sexes], by_age[:, fleets][:, :, sexes]
    selected, weighed = (
        np.einsum("yfml,smla->ysfma", each, keys)
        for each in (by_length, by_length * weights[sexes])
    )
    return selected * by_age[:, None], weighed / selected.clip(1e-300)


def _by_year(sections: Sections, layout: Layout, section: str, factor: str, width: int) -> Floats:
    """A factor's rows, [year, fleet, sex, length or age]. Each holds until the next."""
    table = layout.in_years(sections.table(section, "factor", "fleet", starting={factor}))
    values = np.full((len(layout.all_years), len(layout.fleets), 2, width), np.nan)
    places = *layout.places(table, "yr", "fleet"), table.integers("sex") - 1
    values[places] = np.array([cells[-width:] for cells in table.whole().rows], dtype=float)
    return carried_on(values)


def _keys(sections: Sections, layout: Layout, lengths: int) -> Floats:
    """The shares at each length in mid-season, [season, morph, length, age]."""
    _, seasons, _, morphs, ages = layout.shape
    found: dict[tuple[int, int], list[Floats]] = {}
    lines = (words for _, words in sections.lines("AGE_LENGTH_KEY"))
    for words in lines:
        if words[:1] == ["AGE_AGE_KEY"]:
            break
        if len(words) > 3 and words[0].lower().startswith("seas"):
            rows = list(itertools.islice(lines, 1, lengths + 1))[::-1]  # They run long to short.
            key = np.array([row[1:] for row in rows], dtype=float).reshape(lengths, ages)
            found.setdefault((int(words[1]) - 1, int(words[-1])), []).append(key)
    keys = np.full((seasons, morphs, lengths, ages), np.nan)
    for (season, morph), within in found.items():
        keys[season, layout.morphs["morph"] == morph] = within[len(within) // 2]
    return keys
