"""The catch-at-age model's stocks at the end of the data, on the age-structured engine.

Each sex is a morph, and the catch is Pope's. F is -log(1 - u), where u is the share of a fully
selected age that is caught.
"""

import numpy as np

from mse.ground.arrays import Floats
from mse.population.life_cycle import Fleets, Gauge, LifeCycle
from operating_models.age_structured.ensemble import AgeEnsemble
from operating_models.age_structured.step import Stock
from operating_models.catch_at_age.density import Run
from operating_models.catch_at_age.posterior import Posterior


def ensemble(posterior: Posterior, run: Run, past_f: Floats) -> AgeEnsemble[LifeCycle]:
    """The members of a run, whose F was `past_f` [year, member]."""
    data = posterior.data
    *earlier, steady = (_year(posterior, run, each) for each in data.weights[len(data.years) :])
    return AgeEnsemble(
        first_year=data.years.stop,
        stock=Stock(*run.past.stock),
        biology=steady,
        curve=run.curve,
        max_f=float(-np.log1p(-run.cycle.max_exploitation)),
        past_f=past_f[:, None],
        first_recruits_vary=True,
        resampled=run.strengths[:-1][posterior.layout.averaged],
        earlier=tuple(earlier),
        sd_replaces_resampling=True,
        selectivity_varies=False,
    )


def _year(posterior: Posterior, run: Run, weight: Floats) -> LifeCycle:
    """One with these weights [class]. Fish spawn and are surveyed once half the catch is taken."""
    cycle, opening = run.cycle, posterior.settings.m_to_catch

    def by_sex(values: Floats) -> Floats:
        return values.reshape(cycle.sexes, len(weight) // cycle.sexes, -1)

    selectivity, weights, one = by_sex(cycle.selectivity), by_sex(weight), np.ones((1, 1, 1))
    mortality = -np.log(cycle.to_catch * cycle.after_catch) * np.ones_like(selectivity)
    indices = {}
    for index in posterior.data.indices:
        selected = selectivity if index.settings.follows == "vulnerable" else 1.0
        indices[index.name] = [Gauge((weights * by_sex(index.counted) * selected)[None])]
    return LifeCycle(
        natural_mortality=mortality[None, None],
        fecundity=weights * by_sex(cycle.maturity),
        settlement=np.full((1, cycle.sexes, 1), 1 / cycle.sexes),
        fleets=Fleets(
            (0,), selectivity[None, None], (selectivity * weights)[None, None], None, one, one[None]
        ),
        m_before_spawning=opening * one,
        f_before_spawning=one / 2,
        opening=opening,
        pope=True,
        indices=indices,
    )
