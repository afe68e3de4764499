"""A Stock Synthesis assessment as an operating model."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import xarray as xr

from mse.findings import Finding, caution, listed, note, over_strategies, unused
from mse.ground.arrays import Floats
from mse.ground.errors import InputError
from mse.ground.workers.execution import Workers
from mse.model import Conditioned, Lengths
from mse.population import cycle_equilibrium
from mse.population.equilibrium import sustained
from mse.readers.files import DataFiles
from mse.readers.stock_synthesis import locating
from mse.readers.stock_synthesis.covariance import Covariance, read_covariance
from mse.readers.stock_synthesis.report import read_report
from mse.sections import Projection, Uncertainty
from operating_models import shared_findings
from operating_models.age_structured.fleets import FleetHistory, WithFleets
from operating_models.age_structured.past import details_at_age
from operating_models.age_structured.quantities import management_quantities
from operating_models.stock_synthesis import features, lengths, members
from operating_models.stock_synthesis.doubts import of_folders, proxy
from operating_models.stock_synthesis.imported import Imported
from operating_models.stock_synthesis.keys import StockSynthesisKeys

_MOST_APART = 0.1
_MOST_DRAWN = 6  # Indices in the figure of the fit.


@dataclass(frozen=True)
class StockSynthesis(WithFleets):
    """The reports, each replayed. The first stands for them all where one is wanted."""

    settings: StockSynthesisKeys
    runs: list[Imported]
    names: list[str]
    covariance: Covariance | InputError | None
    """That of a single report, or what is wrong with its file."""
    methods: tuple[str, ...] = ("none",)
    left_out: tuple[Finding, ...] = ()

    status_is_spawning = True

    @classmethod
    def read(cls, settings: StockSynthesisKeys, files: DataFiles) -> "StockSynthesis":
        named = [settings.report] if isinstance(settings.report, str) else settings.report
        found = locating.runs(files, named)
        runs = [Imported.of(read_report(files, each), settings) for each in found]
        model = cls.of(settings, files, found, runs)
        return replace(model, left_out=tuple(of_folders(files, named)))

    @classmethod
    def of(
        cls,
        settings: StockSynthesisKeys,
        files: DataFiles,
        found: list[locating.Run],
        runs: list[Imported],
    ) -> "StockSynthesis":
        """From reports that have been imported, and the names of their files."""
        members.refuse_unlike(runs)
        names, covariance = [each.report for each in found], None
        if len(runs) > 1:
            return cls(settings, runs, names, None, ("given", "none"))
        if found[0].covariance:
            try:
                covariance = read_covariance(files, found[0].covariance, runs[0].report)
            except InputError as error:
                return cls(settings, runs, names, error, ("none", "covariance"))
        methods = ("covariance", "none") if covariance else ("none", "covariance")
        return cls(settings, runs, names, covariance, methods)

    @property
    def ages(self) -> range:
        return range(self.runs[0].report.layout.ages)

    @property
    def biomass_units(self) -> str | None:
        unnamed = None if self.runs[0].report.output_is_weight else "SS3's spawning units"
        return self.settings.spawning_units or unnamed

    @property
    def status(self) -> str:
        if self.biomass_units:
            return f"spawning output (in {self.biomass_units})"
        two_sexes = self.runs[0].report.layout.morphs["sex"].max() > 1
        return f"spawning output ({'female' if two_sexes else 'a'} biomass)"

    @cached_property
    def history(self) -> FleetHistory:  # type: ignore[override]
        return members.side_by_side([run.history for run in self.runs])

    @property
    def recent_years(self) -> int:
        return self.settings.recent_years

    @cached_property
    def index_years(self) -> dict[str, list[int]]:  # type: ignore[override]
        years, indices = np.array(self.years), self.runs[0].indices
        names = members.shared_indices(self.runs)
        return {name: years[np.isfinite(indices[name].observed)].tolist() for name in names}

    def varies_by_itself(self) -> bool:
        return any(np.any(run.stocks.recruitment_sd) for run in self.runs)

    def lengths(self) -> Lengths:
        return lengths.of_reports([run.report for run in self._members], self.settings)

    def caught_by_class(self, conditioned: Conditioned) -> Floats:
        """Samples that are drawn from a covariance share the best fit's."""
        caught = [lengths.caught(run.report, self.settings) for run in self._members]
        return np.stack(caught, axis=-1)

    @property
    def _members(self) -> list[Imported]:
        return [self.runs[0], *self.runs] if len(self.runs) > 1 else self.runs

    def summary(self) -> list[str]:
        first, layout = self.runs[0], self.runs[0].report.layout
        _, seasons, areas, morphs, ages = layout.shape
        what = "SS3's forecast" if layout.forecast[1:] else "the last years"
        return [
            f"Stock Synthesis {first.report.version}: {listed(self.names)}",
            f"results: {self.years[0]}-{self.years[-1]}, ages 0-{ages - 1}+, seasons: {seasons}, "
            f"areas: {areas}, morphs: {morphs}, recruitment: {features.CURVES[first.report.curve]}",
            f"fleets: {', '.join(self.history.names)}",
            f"indices: {', '.join(self.index_years) or 'none'}",
            f"replay of {what}, {first.replayed[0]}-{first.replayed[-1]}: SSB within "
            f"{max(run.miss for run in self.runs):.1e} of SS3's",
        ]

    def check(self, uncertainty: Uncertainty, projection: Projection | None) -> list[str]:
        if uncertainty.method == "covariance" and not isinstance(self.covariance, Covariance):
            mend = 'Put it there, or set the method to "none".'
            raise self.covariance or InputError(
                "uncertainty.method", "there is no covar.sso beside the report", mend
            )
        by_report = {name: run.findings for name, run in zip(self.names, self.runs, strict=True)}
        if uncertainty.method != "given":
            by_report = {self.names[0]: self.runs[0].findings}
        several = len(by_report)
        found = over_strategies(by_report, lambda x: f"In {listed(x)}: " * (len(x) < several))
        return [
            *self.left_out,
            *found,
            *self._of_uncertainty(uncertainty),
            *self._of_future(projection),
            *self.history.choices(self.settings.recent_years),
        ]

    def _of_uncertainty(self, uncertainty: Uncertainty) -> Iterator[Finding]:
        if len(self.runs) > 1:
            if uncertainty.method == "none":
                yield caution(
                    "chance",
                    f"Only the first of the {len(self.runs)} reports is used, and it is taken as "
                    'known exactly, so risk will be too low. Set uncertainty.method to "given".',
                )
            if left := {x for run in self.runs for x in run.indices} - set(self.index_years):
                text = f"Only some reports have {listed(sorted(left))}, so it does not carry on."
                yield note("unused", text)
        elif uncertainty.method == "covariance":
            yield note(
                "chance",
                "The samples differ in their numbers and their stock-recruit curve, but not in M, "
                "growth or selectivity. For that, give several reports.",
            )
        elif not isinstance(self.covariance, Covariance):
            ssb, sd = self.runs[0].report.derived.get(f"ssb_{self.years[-1]}", (1, 0))
            why = (
                f"{self.covariance.file} cannot be used: {self.covariance.problem}"
                if self.covariance
                else "there is no covar.sso beside the report"
            )
            cv = (" SS3's own CV of the last SSB is ", sd / ssb, ".") if sd > 0 else ()
            yield caution(
                "chance", f"The stock is taken as known exactly, so risk will be too low: {why}. "
                "Give that file, or several reports.", *cv,
            )  # fmt: skip

    def _of_future(self, projection: Projection | None) -> Iterator[Finding]:
        report = self.runs[0].report
        steepness = report.parameters[features.curve_labels(report)[1]].value
        if report.curve == 4 or (
            report.curve in (3, 6) and steepness > shared_findings.FLAT_STEEPNESS
        ):
            mend = "Add a run of SS3 with a lower steepness as a variant."
            yield shared_findings.level_recruitment("SS3's curve is level", mend)
        if not self.history.has_discards:
            yield from unused(
                "model", self.settings, ["tac_limits"], "nothing is discarded", "note"
            )
        rho = report.parameters.get("sr_autocorr")
        if projection and rho and rho.value and not projection.recruitment_autocorrelation:
            yield caution(
                "recruitment", "SS3's recruits have an autocorrelation of ", rho.value,
                ", and the future's have none. Set projection.recruitment_autocorrelation.",
            )  # fmt: skip

    def condition(self, uncertainty: Uncertainty, seed: int, workers: Workers) -> Conditioned:
        """Member 0 is the first report."""
        first, given = self.runs[0], uncertainty.method == "given"
        if uncertainty.method == "covariance":
            assert isinstance(self.covariance, Covariance)
            made = members.drawn(first, self.covariance, uncertainty.samples, seed)
        else:
            made = members.of_reports([first, *self.runs] if given else [first])
        stocks = made.stocks
        quantities, flags = management_quantities(stocks)
        if not quantities["b0"].all():
            raise features.refuse(first.report, "a forecast in which the unfished stock dies out")
        if made.history.has_discards:
            unit = cycle_equilibrium.per_recruit(stocks.biology, quantities["fmsy"], "catch")
            quantities["catch_at_msy"] = sustained(unit, stocks.curve).landings
        series = {
            "biomass": made.ssb,
            "ssb": made.ssb,
            "f": stocks.past_f[:, 0],
            "recruits": made.recruits,
        }
        catches, of_fleets = made.history.conditioned(stocks.size)
        diagnostics = self._diagnostics(self.runs if given else [first])
        bmsy = quantities["bmsy"][1:].mean() if given else quantities["bmsy"][0]
        return Conditioned(
            stocks,
            {name: values[None] for name, values in quantities.items()},
            {name: values[None] for name, values in series.items()} | catches,
            flags,
            self._details(),
            diagnostics,
            bayesian=given,
            indices=made.indices,
            warnings=list(_against_ss3(bmsy, diagnostics, first.report.curve)),
            **of_fleets,
        )

    @staticmethod
    def _diagnostics(runs: list[Imported]) -> dict[str, Floats | float]:
        """SS3's own figures, to stand beside ours: the means over the reports."""
        lead = "ss3_proxy" if any(proxy(run.report) for run in runs) else "ss3"
        labels = {"ss3_ssb_virgin": "ssb_virgin", f"{lead}_ssb_msy": "ssb_msy"}
        if runs[0].history.has_discards:
            labels |= {f"{lead}_msy": "ret_catch_msy", f"{lead}_catch_at_msy": "dead_catch_msy"}
        else:
            labels[f"{lead}_msy"] = "dead_catch_msy"
        found: dict[str, Floats | float] = {"forecast_miss": max(run.miss for run in runs)}
        for name, label in labels.items():
            values = np.array([run.report.derived.get(label, (0.0,))[0] for run in runs])
            found |= {name: values.mean()} if (values > 0).all() else {}
        return found

    def _details(self) -> xr.Dataset:
        """The first report's numbers, its curve, and its fit to the indices that end last."""
        run, years = self.runs[0], len(self.years)
        report, ssb = run.report, run.report.ssb[:years]
        numbers = report.numbers[:years, 0].sum(axis=(1, 2))
        numbers[:, 0] = report.recruits[:years]
        details = details_at_age(
            self.years,
            self.ages,
            numbers=numbers,
            f=run.f_at_age,
            parents=ssb,
            informs=np.ones(years, dtype=bool),
            curve=run.stocks.curve,
            most_ssb=ssb.max(),
        )
        names = sorted(self.index_years, key=lambda name: -self.index_years[name][-1])[:_MOST_DRAWN]
        if names:
            details["index_observed"] = ("index", "year"), [run.indices[x].observed for x in names]
            details["index_fitted"] = ("index", "year"), [run.indices[x].fitted for x in names]
            details.coords["index"] = names
        return details


def _against_ss3(bmsy: float, theirs: dict[str, Floats | float], curve: int) -> Iterator[Finding]:
    """Say if our B_MSY is far from an SSB_MSY of SS3's that is no proxy."""
    ratio = float(bmsy / theirs.get("ss3_ssb_msy", bmsy))
    why = "SS3's has its own benchmark settings, and may count dead discards as yield."
    if curve == 7:
        why = "On the survival-based curve, SS3's formula may not give that curve's equilibrium."
    if abs(ratio - 1) > _MOST_APART:
        yield caution(
            "reference", "B_MSY here is ", ratio, " times SS3's SSB_MSY. Ours gives the most "
            f"landings, at the fleets' recent mix and the forecast's biology. {why}",
        )  # fmt: skip
