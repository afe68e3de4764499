"""The lengths of an assessment's fish, by season, morph and age."""

from collections.abc import Sequence

import numpy as np

from mse.ground.arrays import Floats
from mse.population.lengths import Lengths, recent_catch
from mse.readers.stock_synthesis.growth import mid_season
from mse.readers.stock_synthesis.report import Report
from operating_models.stock_synthesis.biology import Translation
from operating_models.stock_synthesis.keys import StockSynthesisKeys

_EMPIRICAL = (
    "SS3 was given its weights at age, so its growth curve may be a stand-in that was never "
    "fitted. The mean length of the catch rests on that curve."
)


def of_reports(reports: Sequence[Report], settings: StockSynthesisKeys) -> Lengths:
    """Each report is a member. Its last year's lengths hold in every year."""
    first, layout = reports[0], reports[0].layout
    tables = [mid_season(each.growth, each.layout, each.file) for each in reports]
    ages, mean, sd = np.stack(tables, axis=-1).reshape(3, 1, -1, len(reports))
    return Lengths(
        ages[0, :, 0],
        mean,
        recent_catch(caught(first, settings)),
        by_age=False,
        sd=sd,
        doubts=(_EMPIRICAL,) if layout.number("empirical_wt_at_age", 0) else (),
    )


def caught(report: Report, settings: StockSynthesisKeys) -> Floats:
    """The numbers killed by fishing in the years of the data, [year, season x morph x age]."""
    translation, years = Translation(report, settings), len(report.layout.years)
    shares = [f * translation.past.dying(season, f) for season, f in enumerate(translation.fishing)]
    killed = report.numbers * np.moveaxis(np.array(shares), -1, 0)
    return killed[:years].sum(axis=2).reshape(years, -1)
