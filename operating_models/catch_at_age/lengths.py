"""The lengths of the catch-at-age model's fish, by sex and age."""

import numpy as np

from mse.ground.errors import InputError
from mse.population.lengths import AT_F_OF_M, Lengths, catch_at_f_of_m, recent_catch
from operating_models.catch_at_age.posterior import Posterior


def lengths_by_sex(posterior: Posterior) -> Lengths:
    """They are those at which the fish are weighed. M is at the middle of its prior."""
    data, sexes = posterior.data, len(posterior.settings.sexes)
    if data.lengths is None:
        problem = "it needs the lengths of the catch, and a sex of the model has only weights"
        mend = "Give each sex `growth` or `lengths`, with `length_weight`."
        raise InputError("", problem, mend)
    ages = np.tile(np.array(data.ages, dtype=float), sexes)
    cycle = posterior.run(np.zeros((len(posterior.parameters.free), 1))).cycle
    mortality = -np.log(cycle.to_catch * cycle.after_catch) * np.ones_like(ages)
    if data.age_data:
        caught, source = recent_catch(data.age_data.proportions), "recent catch"
        caught = np.tile(caught, len(ages) // len(caught))
    else:
        by_sex = (each.reshape(sexes, -1) for each in (mortality, cycle.selectivity))
        caught, source = catch_at_f_of_m(*by_sex).ravel(), AT_F_OF_M
    return Lengths(ages, data.lengths[..., None], caught, source, by_age=False)
