"""The tables and the figure of `mse reference-points`."""

import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, PercentFormatter

from mse.performance.long_term import LIMIT_RISK, RISK
from mse.report import style
from mse.report.csv_files import write_csv
from mse.report.tables import Cell, Grid, decimals, number
from mse.store.folder import replacing_files
from mse.store.scanned import POINTS, WAYS, Scanned

STEM = "reference-points"
_COLOURS = dict(zip(WAYS, (style.BLUE, style.VERMILION, style.GREEN), strict=True))


def tables(scanned: Sequence[Scanned], units: str) -> Iterator[Grid]:
    """One for each model and stock."""
    for each in scanned:
        rows = pd.DataFrame(each.point_rows())
        discards = not rows["catch"].equals(rows["landings"])
        headings = {"f": "F"} | ({"landings": _with_units("Landings", units)} if discards else {})
        headings["catch"] = _with_units("Catch", units)
        headings |= {"biomass": _with_units("Biomass", each.biomass_units), "risk": "Risk"}
        columns = [_cells(rows[name], rows[f"{name}_mc_se"]) for name in headings]
        names = [Cell(POINTS[name].label) for name in rows["point"]]
        yield Grid(
            f"Reference points{_which(each, scanned)}",
            ["", *headings.values()],
            [list(row) for row in zip(names, *columns, strict=True)],
            f"Medians in the long run, ± Monte Carlo errors. Biomass is {each.status}. Risk is the "
            f"chance in a year that it is below the limit of {number(each.limit)}. The trigger is "
            f"{number(each.trigger)}, and acts in the capped rows too. F_lim has no error on F."
            + f" F is {each.f_means}."
            * bool(each.f_means),
        )


def figure(scanned: Sequence[Scanned], units: str) -> Figure:
    """Yield, biomass and risk against F, with a row for each model and stock."""
    shown = scanned[: style.MOST_PANELS // 3]
    with style.applied():
        page, axes = style.panels(3 * len(shown), columns=3, share_y=False)
        for row, each in enumerate(shown):
            landings, biomass, risk = axes[3 * row : 3 * row + 3]
            _draw(each, landings, biomass, risk)
            which = style.short(_which(each, scanned).strip(" ()"), 30)
            landings.set(title=_with_units("Landings", units), ylabel=which)
            status = each.status.rpartition("year ")[2].rpartition("season ")[2].capitalize()
            biomass.set(title=_with_units(status, each.biomass_units))
            risk.set(title="Risk of being below the limit")
        left_out = f"; the first {len(shown)} of {len(scanned)}" * (len(shown) < len(scanned))
        page.supxlabel(f"F. Lines are medians, and shading holds 90% of years{left_out}")
        style.legend(page, axes[0])
    return page


def write(named: Mapping[str, pd.DataFrame], page: Figure, folder: Path) -> None:
    """Write the tables, under the endings of their files' names, and the figure."""
    with replacing_files(folder) as work, style.applied():
        for ending, table in named.items():
            write_csv(table, work / f"{STEM}{ending}.csv", "%.7g")
        style.save(page, work / f"{STEM}.png")


def _draw(stock: Scanned, landings: Axes, biomass: Axes, risk: Axes) -> None:
    f = {name: own[0] for name, own in stock.points.items()}
    known = [x for x in f.values() if np.isfinite(x)]
    widest = max(curves.f[-1] for curves in stock.curves.values())
    for name, panel in (("landings", landings), ("biomass", biomass), ("risk", risk)):
        for way, curves in stock.curves.items():
            panel.plot(curves.f, curves.versions[name][0], color=_COLOURS[way], label=WAYS[way])
        plain = stock.curves["no_trigger"]
        if name in plain.bands:
            panel.fill_between(plain.f, *plain.bands[name], color=style.BLUE, alpha=0.15, lw=0)
            panel.yaxis.set_major_formatter(EngFormatter(sep=""))
        panel.axvline(f["fmsy"], color="black", linewidth=0.8, label="F_MSY and its range")
        for end in ("fmsy_lower", "fmsy_upper"):
            panel.axvline(f[end], color="black", linewidth=0.8, linestyle=":")
        panel.set(xlim=(0, min(widest, 1.4 * max(known, default=widest))), ylim=(0, None))
    biomass.set_ylim(0, min(biomass.get_ylim()[1], _top(stock, f["fmsy_lower"])))
    for level, words in ((stock.limit, "limit"), (stock.trigger, "trigger")):
        biomass.axhline(level, color=style.GREY, linewidth=0.8, linestyle="--")
        side = "top" if words == "limit" else "bottom"
        biomass.text(0.02, level, words, transform=biomass.get_yaxis_transform(), va=side, size=8)
    for name, level in (("fp05_no_trigger", RISK), ("fp05", RISK), ("flim", LIMIT_RISK)):
        risk.plot(f[name], level, "o", color=_COLOURS[POINTS[name].way], markersize=5)
    for level, words in ((RISK, "F_p05"), (LIMIT_RISK, "F_lim")):
        risk.axhline(level, color=style.GREY, linewidth=0.8, linestyle="--")
        risk.text(0.02, level, words, transform=risk.get_yaxis_transform(), va="bottom", size=8)
    risk.set_ylim(0, 0.7)
    risk.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))


def _top(stock: Scanned, f: float) -> float:
    """A biomass that leaves room to see the limit, where the unfished stock is far above it."""
    plain = stock.curves["no_trigger"]
    near = np.interp(np.nan_to_num(f), plain.f, plain.versions["biomass"][0])
    return float(max(2 * near, 1.5 * stock.trigger, 1.5 * stock.limit))


def _cells(values: pd.Series, errors: pd.Series) -> list[Cell]:
    places = decimals(top) if math.isfinite(top := values.max()) else 3
    places += bool(values.name == "f")
    return [
        Cell(number(x, places), "" if math.isnan(se) else f"±{number(se, places)}")
        for x, se in zip(values, errors, strict=True)
    ]


def _with_units(words: str, units: str) -> str:
    return f"{words} ({units})" if units else words


def _which(one: Scanned, scanned: Sequence[Scanned]) -> str:
    """Words that tell a model and stock from the others, where there are others."""
    parts = [
        getattr(one, x) for x in ("model", "stock") if len({getattr(y, x) for y in scanned}) > 1
    ]
    return f" ({', '.join(parts)})" if parts else ""
