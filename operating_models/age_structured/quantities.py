"""The management quantities of an age-structured stock."""

from mse.ground.arrays import Flags, Floats, Integers
from mse.model import NAMED_REFERENCES, Reference
from mse.population import reference_points
from operating_models.age_structured.ensemble import AgeEnsemble


def management_quantities(
    stocks: AgeEnsemble, with_fmax: bool = False
) -> tuple[dict[str, Floats], dict[str, Flags]]:
    """Reference points and next year's TACs [member], and flags for those that do not exist."""
    references = dict(NAMED_REFERENCES)
    if with_fmax:
        references["fmax"] = Reference("slope", 0.0)
    rates = {name: stocks.reference_f(reference) for name, reference in references.items()}
    unfished, at_msy = stocks.unfished, stocks.sustained(rates["fmsy"])
    quantities = {
        "msy": at_msy.landings,
        "b0": unfished.biomass,
        "bmsy": at_msy.biomass,
        **rates,
        "tac_f01": stocks.tac_at(rates["f01"]),
        "tac_status_quo": stocks.tac_at_age_specific(stocks.past_f[-1]),
        "ssb0": unfished.ssb,
        "ssb_msy": at_msy.ssb,
    }
    capped = f"below max_f = {stocks.max_f:g}, which stands in for it"
    flags = {f"had no {references[name]} {capped}": f >= stocks.max_f for name, f in rates.items()}
    return quantities, flags


def replacement_yield(stocks: AgeEnsemble, weight: Floats) -> Floats:
    """Next year's catch that leaves sum(weight x numbers) level; 0 if it falls even unfished."""

    def surplus(f: Floats, members: Integers) -> Floats:
        some = stocks.take(members)
        return (weight * (some.fished_at(f)[0].numbers - some.stock.numbers)).sum(axis=0)

    return stocks.tac_at(reference_points.first_root(surplus, stocks.size, stocks.max_f))
