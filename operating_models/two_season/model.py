"""Conditioning the two-season model."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr
from scipy.sparse.csgraph import connected_components

from mse.fisheries import Fisheries
from mse.ground.arrays import Floats, Integers, spread
from mse.ground.errors import InputError
from mse.ground.streams import Streams
from mse.ground.workers.execution import Workers
from mse.inference.importance import Resample, resample
from mse.model import Conditioned, IndexSeries, Lengths, Reference
from mse.outcome import Outcome
from mse.population.lengths import AT_F_OF_M, catch_at_f_of_m
from mse.readers import plausibility
from mse.readers.files import DataFiles
from mse.sections import Projection, Uncertainty
from operating_models.bases import WithStatedAges
from operating_models.two_season import reading
from operating_models.two_season.checks import check_sample, check_settings
from operating_models.two_season.ensemble import Population, TwoSeasonEnsemble
from operating_models.two_season.keys import TwoSeasonKeys
from operating_models.two_season.posterior import Parameters, Posterior
from operating_models.two_season.step import Stocks, Structure, Year

_PRIOR_DRAWS = 4096


@dataclass(frozen=True)
class TwoSeason(WithStatedAges):
    """The model with its data. `whole` is the posterior of all the stocks together."""

    settings: TwoSeasonKeys
    whole: Posterior
    length: Floats

    methods = ("sir",)
    spreads_its_work = True
    f_is_share_of_biomass = False

    @classmethod
    def read(cls, settings: TwoSeasonKeys, files: DataFiles) -> "TwoSeason":
        catches = reading.read_catches(settings, files)
        priors = [
            reading.read_priors(name, stock, files) for name, stock in settings.stocks.items()
        ]
        used = [name for name, index in settings.indices.items() if index.use]
        indices = [reading.read_index(name, settings, files, catches.years) for name in used]
        structure, length = reading.read_structure(settings, indices)
        if settings.recruitment_correlation * (len(priors) - 1) <= -1:
            mend = f"Keep it above {-1 / (len(priors) - 1):.3g}."
            raise InputError("model.recruitment_correlation", "so many stocks cannot have it", mend)
        for area, present in zip(
            settings.areas,
            structure.lives_in.sum(axis=0),
            strict=True,
        ):
            if not present:
                raise InputError(
                    f"model.areas.{area}",
                    "no stock is ever there",
                    "Remove it, or place fish in it.",
                )
        caps = catches.open_share * [area.max_exploitation for area in settings.areas.values()]
        whole = Posterior(
            settings.stocks,
            priors,
            structure,
            catches,
            caps,
            indices,
            settings.ages[0],
            settings.recruitment_correlation,
        )
        return cls(settings, whole, length)

    @property
    def status(self) -> str:
        return f"mid-season {'spawning' if self.status_is_spawning else 'recruited'} biomass"

    @property
    def stocks(self) -> list[str]:
        return list(self.settings.stocks)

    @property
    def years(self) -> range:
        return self.whole.catches.years

    @property
    def fisheries(self) -> Fisheries:
        return Fisheries(tuple(self.settings.areas), reading.SEASONS, self.whole.catches.catch[-1])

    @property
    def variables(self) -> list[str]:
        return ["start_biomass", *(["large_share_by_mass"] if self.settings.large_length else [])]

    @property
    def index_years(self) -> dict[str, list[int]]:
        return {x.name: [self.years[row] for row in x.likelihood.rows] for x in self.whole.indices}

    @property
    def greatest_catch(self) -> float:
        return float(self.whole.catches.catch.sum(axis=(1, 2)).max())

    def slips(self) -> Iterator[str]:
        return plausibility.in_series(
            "catch", self.years, self.whole.catches.catch.sum(axis=(1, 2))
        )

    def summary(self) -> list[str]:
        lines = [f"years: {self.years[0]}-{self.years[-1]}"]
        for name, (early, late) in zip(
            self.settings.areas, self.whole.catches.catch[-1], strict=True
        ):
            lines.append(
                f"area {name}: last catch {early:g} before spawning and {late:g} during it"
            )
        lines += [
            f"index {each.name}: {len(each.likelihood.rows)} values" for each in self.whole.indices
        ]
        return lines + [f"conditioned together: {group.target.name}" for _, group in self.groups()]

    def check(self, uncertainty: Uncertainty, projection: Projection | None) -> list[str]:
        warnings = [
            f"No index covers {group.target.name}, so only the priors and the catches inform it."
            for _, group in self.groups()
            if not group.indices
        ]
        return [*warnings, *check_settings(self.settings, self.whole, uncertainty, projection)]

    def varies_by_itself(self) -> bool:
        return True

    def groups(self) -> list[tuple[Integers, Posterior]]:
        """The sets of stocks that share an area or their recruitment, each with its posterior."""
        lives_in = self.whole.structure.lives_in
        _, labels = connected_components((lives_in @ lives_in.T) | bool(self.whole.correlation))
        groups = [np.flatnonzero(labels == label) for label in np.unique(labels)]
        return [
            (stocks, self.part(stocks, np.flatnonzero(lives_in[stocks].any(axis=0))))
            for stocks in groups
        ]

    def part(self, stocks: Integers, areas: Integers) -> Posterior:
        """The posterior of some stocks, in their areas."""
        whole, s, names = self.whole, self.whole.structure, self.stocks
        inside = [index.area in areas for index in whole.indices]
        surveyed = [
            keep
            for keep, index in zip(inside, whole.indices, strict=True)
            if index.settings.follows == "year_end"
        ]
        arrays = (
            *(x[stocks] for x in (s.weight, s.vulnerability, s.spawns, s.spawning_fraction)),
            *(x[stocks][:, areas] for x in (s.pre_spawning, s.spawning)),
            s.max_f[areas],
            s.surveys[np.array(surveyed, dtype=bool)][:, stocks],
        )
        catch, open_share, caps = (
            np.take(x, areas, axis=1)
            for x in (whole.catches.catch, whole.catches.open_share, whole.caps)
        )
        return replace(
            whole,
            stocks={names[k]: whole.stocks[names[k]] for k in stocks},
            priors=[whole.priors[k] for k in stocks],
            structure=Structure(*(np.ascontiguousarray(x) for x in arrays)),
            catches=reading.Catches(self.years, catch, open_share),
            caps=caps,
            indices=[
                replace(x, area=list(areas).index(x.area)) for x in whole.indices if x.area in areas
            ],
        )

    def condition(self, uncertainty: Uncertainty, seed: int, workers: Workers) -> Conditioned:
        """Resample each group of stocks, then run the samples of all through the history."""
        scores = np.empty((len(self.stocks), sum(self.whole.layout), uncertainty.samples))
        resamples: dict[int, Resample] = {}
        warnings: list[str] = []
        for stocks, group in self.groups():
            found = resample(group.target, uncertainty, seed, workers)
            scores[stocks] = found.scores.reshape(len(stocks), -1, uncertainty.samples)
            resamples |= dict.fromkeys(stocks.tolist(), found)
            warnings += check_sample(group, found, uncertainty)
        each = [resamples[k] for k in range(len(self.stocks))]
        # There is no best fit, so the first sample stands in for it.
        members = np.append(0, np.arange(uncertainty.samples))
        conditioned = self.run_history(
            self.whole.parameters(scores.reshape(-1, uncertainty.samples)[:, members]), seed
        )
        return replace(
            conditioned,
            details=xr.merge([conditioned.details, self._prior_draws(seed)]),
            groups=np.array([found.draws[members] for found in each]),
            warnings=warnings,
            diagnostics={
                "effective_sample_size": np.array([found.effective_size for found in each]),
                "largest_weight": np.array([found.largest_weight for found in each]),
                "draws": np.array([found.total_draws for found in each], dtype=float),
            },
        )

    def run_history(self, drawn: Parameters, seed: int) -> Conditioned:
        """The history and the quantities of a batch of draws."""
        whole = self.whole
        last_open = whole.catches.open_share[-1]
        index_rows = {
            each.name: (
                row,
                last_open[each.area] if each.settings.follows == "open_spawners" else 1.0,
            )
            for each, row in zip(whole.indices, whole.rows, strict=True)
        }
        population = Population(
            self.settings, whole.structure, self.length, drawn.rates, index_rows
        )
        outcomes, series = [], []
        for past in self._past_years(population, drawn):
            stocks, year, outcome = past
            outcomes.append(Outcome(outcome.variables, outcome.taken, outcome.f))
            series.append(year.indices)
        early = np.divide(year.f, outcome.f, out=np.full_like(year.f, 0.5), where=outcome.f > 0)
        past_f = np.array([each.f for each in outcomes])
        ensemble = TwoSeasonEnsemble(
            population, self.years.stop, stocks, drawn.recruitment_sd, whole.caps[-1], early, past_f
        )
        fmsy = ensemble.reference_f(Reference("msy"))
        equilibria = [ensemble.equilibria(k) for k in range(len(self.stocks))]

        def sustained(rates: Floats) -> Floats:
            pairs = zip(equilibria, rates, strict=True)
            return np.swapaxes([x.sustained(x.curve(drawn.rates), f) for x, f in pairs], 0, 1)

        (ssb_msy, bmsy, msy), ssb0 = sustained(fmsy), sustained(0 * fmsy)[0]
        quantities = {"msy": msy, "bmsy": bmsy, "fmsy": fmsy, **self._named(drawn)}
        f01 = ensemble.reference_f(Reference("slope", 0.1))
        quantities |= {"f01": f01, "ssb0": ssb0, "ssb_msy": ssb_msy}
        if self.status_is_spawning:
            quantities |= {"b0": ssb0, "bmsy": ssb_msy}
        catchabilities, indices, details = self._index_fit(whole.followed(np.array(series)), seed)
        history = {
            name: np.stack([x.variables[name] for x in outcomes], axis=1)
            for name in outcome.variables
        }
        return Conditioned(
            ensemble,
            quantities | catchabilities,
            history,
            details=details,
            bayesian=True,
            parameters=drawn,
            taken=np.array([each.taken for each in outcomes]),
            indices=indices
            | {
                name: IndexSeries(history["biomass"][stock], stock=stock)
                for name, stock in zip(
                    self.fisheries.surveys, whole.structure.main_stocks, strict=True
                )
                if name not in indices
            },
        )

    def _past_years(
        self, population: Population, drawn: Parameters
    ) -> Iterator[tuple[Stocks, Year, Outcome]]:
        """What `advance` gives in each year of the data."""
        whole, stocks = self.whole, drawn.start
        for deviation, catch, caps in zip(
            drawn.deviations, whole.catches.catch, whole.caps, strict=True
        ):
            target = spread(catch[..., None], *catch.shape, drawn.b0.shape[1])
            stocks, year, outcome = population.advance(stocks, deviation, target, False, caps)
            yield stocks, year, outcome

    def lengths(self) -> Lengths:
        """By stock, sex and age. Like weight, length is constant through the year."""
        middling = self.whole.parameters(np.zeros((len(self.stocks) * sum(self.whole.layout), 1)))
        mortality = spread(middling.rates.mortality, *self.length.shape)
        caught = catch_at_f_of_m(mortality, self.whole.structure.vulnerability)
        ages = spread(np.array(self.ages), *self.length.shape).ravel()
        mean = self.length.reshape(1, -1, 1)
        return Lengths(ages, mean, caught.ravel(), AT_F_OF_M, by_age=False)

    def caught_by_class(self, conditioned: Conditioned) -> Floats:
        assert isinstance(conditioned.ensemble, TwoSeasonEnsemble)
        years = self._past_years(conditioned.ensemble.population, conditioned.parameters)
        return np.array([x.caught_by_class() for _, _, x in years if x.caught_by_class])

    def _named(self, drawn: Parameters) -> dict[str, Floats]:
        sexes = next(iter(self.settings.stocks.values())).sexes
        named = {
            "recruited_b0" if self.status_is_spawning else "b0": drawn.b0,
            "steepness": drawn.steepness,
            "recruitment_sd": drawn.recruitment_sd,
        }
        return named | {f"m_{sex}": drawn.rates.mortality[:, x] for x, sex in enumerate(sexes)}

    def _index_fit(
        self, followed: list[Floats], seed: int
    ) -> tuple[dict[str, Floats], dict[str, IndexSeries], xr.Dataset]:
        """Each catchability, under the stocks that its index covers, and the mean fit."""
        indices, s = self.whole.indices, self.whole.structure
        observed, fitted = np.full((2, len(indices), len(self.years)), np.nan)
        catchabilities, series = {}, {}
        for row, (index, biomass) in enumerate(zip(indices, followed, strict=True)):
            uniform = (
                Streams(seed, 0, 1)
                .generator(f"catchability of {index.name}")
                .random(biomass[0].shape)
            )
            q = index.likelihood.draw_catchability(biomass, uniform)
            covered = s.lives_in[:, index.area]
            catchabilities[f"q_{index.name}"] = np.where(covered[:, None], q, np.nan)
            observed[row, index.likelihood.rows], fitted[row] = (
                index.likelihood.values,
                (q * biomass).mean(axis=1),
            )
            sd = np.sqrt(np.log1p(index.likelihood.cv**2).mean())
            series[index.name] = IndexSeries(biomass, observed[row], q, np.full_like(q, sd))
        if not indices:
            return {}, {}, xr.Dataset()
        return (
            catchabilities,
            series,
            xr.Dataset(
                {
                    "index_observed": (("index", "year"), observed),
                    "index_fitted": (("index", "year"), fitted),
                },
                coords={"index": [index.name for index in indices], "year": list(self.years)},
            ),
        )

    def _prior_draws(self, seed: int) -> xr.Dataset:
        """Draws that ignore the indices. Those that cannot take the catches are NaN."""
        by_stock: dict[int, Floats] = {}
        for stocks, group in self.groups():
            target = group.target
            drawn = group.parameters(
                Streams(seed, 0, _PRIOR_DRAWS).normal(
                    f"prior of {target.name}", 0, (target.parameters,)
                )
            )
            _, biomass, missed = group.run(drawn)
            sizes = {"b0": drawn.b0, "b_current": biomass, "b_current_over_b0": biomass / drawn.b0}
            named = ({} if self.status_is_spawning else sizes) | self._named(drawn)
            values = np.where(missed > 0, np.nan, list(named.values()))
            by_stock |= {k: values[:, row] for row, k in enumerate(stocks.tolist())}
        draws = np.stack([by_stock[k] for k in range(len(self.stocks))], axis=1)
        return xr.Dataset(
            {"prior": (("parameter", "stock", "prior_draw"), draws)},
            coords={"parameter": list(named)},
        )
