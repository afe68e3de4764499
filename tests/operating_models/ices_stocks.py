"""A made-up ICES stock, as an R file with a scenario."""

import mse
from tests.helpers import write_scenario
from tests.readers import made_up_r

MIXTURE = {"recruitment": ["segmented", "ricker", "beverton_holt"]}
DRAWN = {"average_years": 5, "drawn_by_year": ["biology", "selectivity"]}
LEVEL = {"recruitment": "geometric_mean"}


def scenario(folder, stock=None, changes=None, **model):
    """The loaded scenario of an FLStock, or of another `stock`. Its data end in 2020."""
    made_up_r.write_rds(folder / "stock.rds", stock or made_up_r.flstock())
    path = write_scenario(
        folder / "stock.toml",
        model={"type": "assessment", "data": "stock.rds", "fbar_ages": [3, 6]} | model,
        projection={"last_year": 2026, "replicates": 8},
        strategies={"S": {"type": "constant_f", "f": 0.3}},
        performance={"limit_biomass": made_up_r.BREAK},
    )
    return mse.load(path, changes)
