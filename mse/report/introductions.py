"""What each strategy and each model is, and what was done with them."""

from collections.abc import Iterator

from mse.ground import phrases
from mse.performance.reference_set import BASE, POOLED
from mse.report.tables import Cell, Grid, headline_model
from mse.report.words import Words


def study(words: Words) -> str:
    """What was simulated, in a sentence or two."""
    results = words.results
    base, fit = next(iter(results.fits.items()))
    projection, count = results.settings[base]["projection"], len(results.strategy_labels)
    who = f"Each of {count} strategies" if count > 1 else "The strategy"
    models = f", in each of {len(results.fits)} models of the stock" * (len(results.fits) > 1)
    said = (
        f"{who} was tried on {'the same ' * (count > 1)}"
        f"{phrases.count(projection['replicates'], 'simulated future')}, from "
        f"{int(fit['year'][-1]) + 1} to {projection['last_year']}{models}."
    )
    if fixed := projection["fixed_catch"]:
        catches = (f"{phrases.amount(x, results.units)} in {year}" for year, x in fixed.items())
        said += f" Whatever the strategy, the catch is {phrases.joined(catches)}."
    return said


def tables(words: Words) -> Iterator[Grid]:
    """The strategies, and the models if there are several or the one is described."""
    results = words.results
    if results.words["strategies"] and not results.performance.empty:
        rows = [
            [Cell(label, name * (name not in label)), Cell(words.about("strategies", name))]
            for name, label in results.strategy_labels.items()
        ]
        yield Grid("The strategies", ["Strategy", "What it does"], rows, kind="text")
    if not any(words.about("models", name) for name in results.fits):
        return
    weights = {name: own["weight"] or 0 for name, own in results.settings.items()}
    pooled, rows = headline_model(results) == POOLED, []
    for name, weight in weights.items():
        label, about = words.model(name), words.about("models", name)
        role = "The main result" if name == BASE and not pooled else "A test"
        if pooled and weight:
            role = f"{100 * weight / sum(weights.values()):.3g}% of the reference set"
        usual = "The main assumptions." * (name == BASE)
        rows.append(
            [Cell(label, name * (name not in (label, BASE))), Cell(about or usual), Cell(role)]
        )
    note = "Each model after the first is the base case with these changes." * (len(rows) > 1)
    note += " The main results pool the reference set by its weights. Tests stand apart." * pooled
    yield Grid("The models", ["Model", "What it assumes", "Its part"], rows, note, kind="text")
