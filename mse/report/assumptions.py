"""The table and the figure of `mse assumptions`."""

from pathlib import Path

import matplotlib
import xarray as xr

from mse.report import style
from mse.report.csv_files import write_csv
from mse.report.tables import Cell, Grid, number
from mse.store.folder import replacing_files

_CURVES = "forecast", "long_term_yield", "relative_yield", "relative_ssb"


def table(compared: xr.Dataset) -> Grid:
    """One row for each set of assumptions."""
    summary = compared.drop_dims("multiplier")
    rows = [
        [Cell(m), Cell(d), *map(Cell, map(number, x))]
        for (m, d), x in summary.to_dataframe().iterrows()
    ]
    headings = ["M", "Discards", *(each.attrs["long_name"] for each in summary.values())]
    return Grid(
        "Each set of assumptions",
        headings,
        rows,
        f"Multipliers run up to {float(compared['multiplier'].max()):g}.",
    )


def write(compared: xr.Dataset, folder: Path) -> None:
    """Write assumptions.csv, assumptions-curves.csv and assumptions.png."""
    with replacing_files(folder) as work:
        _write(compared, work)


def _write(compared: xr.Dataset, folder: Path) -> None:
    write_csv(
        compared.drop_dims("multiplier").to_dataframe().reset_index(), folder / "assumptions.csv"
    )
    write_csv(
        compared[list(_CURVES)].to_dataframe().reset_index(), folder / "assumptions-curves.csv"
    )
    with matplotlib.rc_context(style.PARAMETERS):
        figure, axes = style.panels(len(_CURVES), columns=2, share_y=False)
        for panel, name in zip(axes, _CURVES, strict=True):
            for row, m in enumerate(compared["mortality"].values):
                for column, dashes in enumerate(("-", "--")[: compared.sizes["discards"]]):
                    words = f"M {style.short(m, 18)}" + ", no discards" * column
                    colour = style.line_style(row)["color"]
                    panel.plot(
                        compared["multiplier"],
                        compared[name][row, column],
                        dashes,
                        color=colour,
                        label=words,
                    )
            units = (
                f" ({compared.attrs['units']})"
                if compared.attrs["units"] and "relative" not in name
                else ""
            )
            panel.set(title=compared[name].attrs["long_name"] + units, ylim=(0, None))
        figure.supxlabel("F / status quo F")
        style.legend(figure, axes[0], side=True)
        style.save(figure, folder / "assumptions.png")
