"""What each strategy and each model is, and what was done with them."""

from collections.abc import Iterator

from mse.ground import phrases
from mse.performance.reference_set import BASE, POOLED
from mse.report.decisions import of_stock
from mse.report.tables import LONG, Cell, Grid, headline_model
from mse.report.words import Words, listed, shown


def study(words: Words) -> str:
    """What was simulated, in a sentence or two."""
    results = words.results
    base, fit = next(iter(results.fits.items()))
    projection, count = (
        results.settings[base]["projection"],
        len(results.settings[base]["strategies"]),
    )
    who = f"Each of {count} strategies" if count > 1 else "The strategy"
    said = (
        f"{who} was tried on {'the same ' * (count > 1)}"
        f"{phrases.count(projection['replicates'], 'simulated future')}, from "
        f"{int(fit['year'][-1]) + 1} to {projection['last_year']}."
    )
    if fixed := projection["fixed_catch"]:
        catches = (f"{phrases.amount(x, results.units)} in {year}" for year, x in fixed.items())
        said += f" Whatever the strategy, the catch is {phrases.joined(catches)}."
    if fleets := results.words["models"].get(base, {}).get("fixed_f"):
        said += f" Besides the TAC, these fleets fish on at a fixed F: {phrases.joined(fleets)}."
    if others := len(results.fits) - 1:
        said += f" That is the base case, and {phrases.count(others, 'other model')} "
        said += f"{'test' if others > 1 else 'tests'} its assumptions."
    return said


def catch_course(words: Words, strategy: str) -> str:
    """A strategy's first catch, its lowest and its last, as medians in the base case."""
    results, said = words.results, []
    for stock, catches in words.median_catches.get(strategy, {}).items():
        first, last, lowest = min(catches), max(catches), min(catches, key=catches.__getitem__)
        size = max(catches.values())
        figures = {
            x: f"{shown(catches[x], 0, '', size).text} {results.units}".strip()
            for x in (first, lowest, last)
        }
        if figures[lowest] in (figures[first], figures[last]):
            figures = {year: figures[year] for year in (first, last)}
        steps = (
            f"{x} {'at its lowest ' * (first < year < last)}in {year}"
            for year, x in figures.items()
        )
        said.append(f"the median catch{of_stock(results, stock)} is {phrases.joined(steps)}")
    return "; ".join(said) + " (base case)" * bool(said and len(results.fits) > 1)


def tables(words: Words) -> Iterator[Grid]:
    """The strategies, and the models if there are several or the one is described."""
    results = words.results

    def course(name: str) -> str:
        said = "" if words.brief(name) else catch_course(words, name)
        if name not in results.settings[BASE]["strategies"]:
            where = (x for x, own in results.settings.items() if name in own["strategies"])
            said = f"it is tried only in {listed(map(words.model, where))}"
        return said and phrases.sentence(said)

    # In a long sweep, the decision table may say all that there is to say.
    named = results.words["strategies"]
    told = len(named) > LONG and all(words.about("strategies", x) == words.brief(x) for x in named)
    if named and not told and not results.performance.empty:
        rows = [
            [
                Cell(label, name * (name not in label)),
                Cell(words.about("strategies", name), course(name)),
            ]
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
